import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";

export const MODEL_INFO_FLAGS = {
  active: { type: "flag", help: "Show the active solution, problem and part" },
  history: { type: "flag", help: "Show the history" },
  log: { type: "flag", aliases: ["comments"], help: "Show the log" },
  materials: { type: "flag", help: "Show the materials" },
  parts: { type: "flag", help: "Show the parts" },
  node_sets: { type: "flag", help: "Show the node sets" },
  element_sets: { type: "flag", help: "Show the element sets" },
  sets: { type: "flag", help: "Show the node sets and the element sets" },
  constraints: { type: "flag", help: "Show the constraints" },
  problems: { type: "flag", help: "Show the problems" },
  solutions: { type: "flag", help: "Show the solutions" },
  json: { type: "flag", help: "Print JSON, with numbers at full precision" },
} as const satisfies OptionTable;

export const n88modelinfo = defineCommand({
  name: "n88modelinfo",
  positionals: "<input_file>",
  summary: "List what an .n88model file holds: all of it, or the sections chosen",
  options: MODEL_INFO_FLAGS,
  examples: ["radius.n88model", "--materials --solutions --json radius.n88model"],
  load: () => import("./n88modelinfo.run.js"),
});
