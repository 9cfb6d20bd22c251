import { copyModel } from "../../faim/utilities/copy-model.js";
import type { COPY_MODEL_OPTIONS } from "../../faim/utilities/options.js";
import type { Run } from "../command.js";
import { printWarning } from "./io.js";

export const run: Run<typeof COPY_MODEL_OPTIONS> = async (paths, flags) => {
  const [input, output] = paths.slice(-2);
  await copyModel(input, output, { ...flags, faim5Input: paths.at(-3), onWarning: printWarning });
};
