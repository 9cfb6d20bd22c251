import { FAILURE_OPTIONS } from "../../analysis/failure/options.js";
import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";

export const PISTOIA_FLAGS = {
  output_file: { type: "text", short: "o", help: "Write the report here, not to standard output" },
  constraint: { ...FAILURE_OPTIONS.constraint, short: "n" },
  rotation_center: { ...FAILURE_OPTIONS.rotation_center, short: "c" },
  include: { ...FAILURE_OPTIONS.include, short: "i" },
  exclude: { ...FAILURE_OPTIONS.exclude, short: "e" },
  critical_volume: { ...FAILURE_OPTIONS.critical_volume, short: "v" },
  critical_strain: { ...FAILURE_OPTIONS.critical_strain, short: "s" },
  json: { type: "flag", help: "Give the results as JSON, at full precision" },
} as const satisfies OptionTable;

export const n88pistoia = defineCommand({
  name: "n88pistoia",
  positionals: "<input_file>",
  summary: "Estimate the failure load of a solved linear model by Pistoia's criterion",
  options: PISTOIA_FLAGS,
  examples: ["radius.n88model", "--exclude 100 --critical_volume 7.5 -o radius_pistoia.txt radius.n88model"],
  load: () => import("./n88pistoia.run.js"),
});
