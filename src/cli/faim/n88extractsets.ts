import { EXTRACT_SETS_OPTIONS } from "../../faim/utilities/options.js";
import { defineCommand } from "../command.js";

export const n88extractsets = defineCommand({
  name: "n88extractsets",
  positionals: "<input>",
  summary: "Write a model's constraints and sets beside it as .vtp files, for ParaView",
  options: EXTRACT_SETS_OPTIONS,
  examples: ["radius.n88model", "--constraints radius.n88model"],
  load: () => import("./n88extractsets.run.js"),
});
