import { deriveFile } from "../../faim/solver/file.js";
import type { Run } from "../command.js";
import { printProgress, printWarning } from "./io.js";
import type { DERIVE_FLAGS } from "./n88derivedfields.js";

export const run: Run<typeof DERIVE_FLAGS> = async ([path], { quiet, ...options }) => {
  await deriveFile(path, { ...options, onText: quiet ? undefined : printProgress, onWarning: printWarning });
};
