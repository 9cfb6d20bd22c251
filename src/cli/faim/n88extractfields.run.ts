import { extractFields } from "../../faim/utilities/extract-fields.js";
import { KINDS } from "../../formats/kinds.js";
import type { Run } from "../command.js";
import { checkDestination, printWarning, writeOutput } from "./io.js";
import type { EXTRACT_FIELDS_FLAGS } from "./n88extractfields.js";

export const run: Run<typeof EXTRACT_FIELDS_FLAGS> = async ([fields, input], { output_file }) => {
  const destination = { outputFile: output_file, inputs: [input] };
  await checkDestination(destination, KINDS.text);
  const names = fields.split(",").flatMap((name) => name.trim() || []);
  await writeOutput(await extractFields(input, names, { onWarning: printWarning }), destination);
};
