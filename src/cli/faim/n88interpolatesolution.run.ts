import { interpolateFile } from "../../faim/coarsen/files.js";
import type { Run } from "../command.js";
import { printWarning } from "./io.js";

export const run: Run<Record<never, never>> = ([full, reduced]) =>
  interpolateFile(full, reduced, { onWarning: printWarning });
