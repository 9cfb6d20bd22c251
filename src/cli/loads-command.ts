import { LOAD_ESTIMATE_OPTIONS } from "../jobs/loads/options.js";
import type { OptionTable } from "../options/table.js";
import { CONFIG, defineCommand } from "./command.js";

export const LOADS_FLAGS = {
  config: CONFIG,
  ...LOAD_ESTIMATE_OPTIONS,
  json: { type: "flag", help: "Print the result as JSON" },
  quiet: { type: "flag", short: "q", help: "Show no progress; warnings still appear" },
} as const satisfies OptionTable;

export const LOADS_COMMAND = defineCommand({
  name: "loads",
  positionals: "<image>",
  summary: "Estimate the loads that a scan's bone is adapted to",
  options: LOADS_FLAGS,
  examples: ["RADIUS_SEG.AIM", "RADIUS_SEG.AIM --cases 3 --protocol xtremect2 --out radius --json"],
  load: () => import("./loads.js"),
});
