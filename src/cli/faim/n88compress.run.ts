import { compressModel } from "../../faim/utilities/copy-model.js";
import type { Run } from "../command.js";
import { printWarning } from "./io.js";

export const run: Run<Record<never, never>> = async (paths) => {
  for (const path of paths) await compressModel(path, { onWarning: printWarning });
};
