import { COPY_MODEL_OPTIONS } from "../../faim/utilities/options.js";
import { defineCommand } from "../command.js";

export const n88copymodel = defineCommand({
  name: "n88copymodel",
  positionals: "<input> [input2] <output>",
  summary: "Copy, convert or compress a model, or join a Faim 5 .inp and .dat into one",
  options: COPY_MODEL_OPTIONS,
  examples: ["radius.n88model radius.vtu", "--compress old.inp old.dat old.n88model"],
  load: () => import("./n88copymodel.run.js"),
});
