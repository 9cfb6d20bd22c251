import { extractSets } from "../../faim/utilities/extract-sets.js";
import type { EXTRACT_SETS_OPTIONS } from "../../faim/utilities/options.js";
import type { Run } from "../command.js";
import { printProgress, printWarning } from "./io.js";

export const run: Run<typeof EXTRACT_SETS_OPTIONS> = async ([input], flags) => {
  printProgress(`Reading N88 Model file : ${input}\n`);
  const onFile = (kind: string, path: string): void => printProgress(`Writing ${kind} : ${path}\n`);
  await extractSets(input, { ...flags, onFile, onWarning: printWarning });
};
