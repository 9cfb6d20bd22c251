import { readVariableNames, tabulate } from "../../faim/tabulate/tabulate.js";
import { tabulationText } from "../../faim/tabulate/text.js";
import { UsageError } from "../../model/errors.js";
import { expandWildcards } from "../../platform/wildcards.js";
import type { Run } from "../command.js";
import { printWarning, writeOutput } from "./io.js";
import type { TABULATE_FLAGS } from "./n88tabulate.js";

export const run: Run<typeof TABULATE_FLAGS> = async (
  patterns,
  { variables, from, header, delimiter, output_file },
) => {
  if (patterns.length === 0 && !header)
    throw new UsageError("No report was given. Name some, or give --header to list the variables.");
  const paths = patterns.flatMap(expandWildcards);
  const names = from ? await readVariableNames(from) : variables?.match(/[^\s,]+/g);
  const table = await tabulate(paths, { variables: names, onWarning: printWarning });
  // A tab is hard to type, and Faim's help spells it so.
  const text = tabulationText(table, { header: header ?? false, delimiter: delimiter?.replaceAll("\\t", "\t") });
  // A table with a header may replace the one that it took its variables from.
  await writeOutput(text, { outputFile: output_file, inputs: from && !header ? [...paths, from] : paths });
};
