import { encodeAim } from "../formats/aim/write.js";
import { saveFile } from "../formats/files.js";
import { sampleImage } from "../image/sample.js";
import type { Run } from "./command.js";
import type { SAMPLE_FLAGS } from "./commands.js";
import { say } from "./process.js";

export const run: Run<typeof SAMPLE_FLAGS> = async ([path], { force, ...options }) => {
  const image = sampleImage(options);
  await saveFile(path, encodeAim(image), { replace: force === true });
  const content = "struts (label 100) inside a cortical shell (label 127)";
  say(`Wrote ${path}: ${image.dims.join(" x ")} voxels, ${content}.`);
};
