import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";

export const EXTRACT_FIELDS_FLAGS = {
  output_file: { type: "text", short: "o", help: "Write to this file, not to standard output" },
} as const satisfies OptionTable;

export const n88extractfields = defineCommand({
  name: "n88extractfields",
  positionals: "<fields> <input_file>",
  summary: "Print solution fields and geometry as tab-separated text, a line for each node or element",
  options: EXTRACT_FIELDS_FLAGS,
  examples: [
    "NodeNumber,NodeCoordinates,Displacement radius.n88model",
    "-o stress.txt ElementNumber,MaterialID,ElementCoordinates,Topology,Stress radius.n88model",
  ],
  load: () => import("./n88extractfields.run.js"),
});
