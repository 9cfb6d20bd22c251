import { coarsenFile } from "../../faim/coarsen/files.js";
import type { COARSEN_FILE_OPTIONS } from "../../faim/utilities/options.js";
import type { Run } from "../command.js";
import { printWarning } from "./io.js";

export const run: Run<typeof COARSEN_FILE_OPTIONS> = ([input, output], flags) =>
  coarsenFile(input, output, { ...flags, onWarning: printWarning });
