/* The commands that copy, coarsen and list model files. */

import { type Command, defineCommand, JSON_FLAG, jsonText } from "../../options/command.js";
import { printProgress, printWarning } from "../../platform/terminal.js";
import { COARSEN_FILE_OPTIONS, COPY_MODEL_OPTIONS, EXTRACT_SETS_OPTIONS } from "../options.js";
import type { ListingSection } from "../utilities/model-listing.js";

const onWarning = printWarning;

export const UTILITY_COMMANDS: readonly Command[] = [
  defineCommand({
    name: "n88coarsen",
    positionals: "<input_file> <output_file>",
    summary: "Halve the resolution of a model or a segmented image",
    options: COARSEN_FILE_OPTIONS,
    examples: ["radius.n88model radius_coarse.n88model", "RADIUS_SEG.AIM radius_coarse.vti"],
    run: async ([input, output], flags) =>
      (await import("../coarsen/files.js")).coarsenFile(input, output, { ...flags, onWarning }),
  }),
  defineCommand({
    name: "n88interpolatesolution",
    positionals: "<full_model> <reduced_model>",
    summary: "Put the solution of a coarse model into the full one, for the solver to start from",
    options: {},
    examples: ["radius.n88model radius_coarse.n88model"],
    run: async ([full, reduced]) => (await import("../coarsen/files.js")).interpolateFile(full, reduced, { onWarning }),
  }),
  defineCommand({
    name: "n88compress",
    positionals: "<...model>",
    summary: "Compress .n88model files in place",
    options: {},
    examples: ["radius.n88model"],
    async run(paths) {
      for (const path of paths) await (await import("../utilities/copy-model.js")).compressModel(path, { onWarning });
    },
  }),
  defineCommand({
    name: "n88copymodel",
    positionals: "<input> [input2] <output>",
    summary: "Copy, convert or compress a model, or join a Faim 5 .inp and .dat into one",
    options: COPY_MODEL_OPTIONS,
    examples: ["radius.n88model radius.vtu", "--compress old.inp old.dat old.n88model"],
    async run(paths, flags) {
      const { copyModel } = await import("../utilities/copy-model.js");
      const [input, output] = paths.slice(-2);
      await copyModel(input, output, { ...flags, faim5Input: paths.at(-3), onWarning });
    },
  }),
  defineCommand({
    name: "n88extractsets",
    positionals: "<input>",
    summary: "Write a model's constraints and sets beside it as .vtp files, for ParaView",
    options: EXTRACT_SETS_OPTIONS,
    examples: ["radius.n88model", "--constraints radius.n88model"],
    async run([input], flags) {
      printProgress(`Reading N88 Model file : ${input}\n`);
      const onFile = (kind: string, path: string): void => printProgress(`Writing ${kind} : ${path}\n`);
      await (await import("../utilities/extract-sets.js")).extractSets(input, { ...flags, onFile, onWarning });
    },
  }),
  defineCommand({
    name: "n88modelinfo",
    positionals: "<input_file>",
    summary: "List what an .n88model file holds: all of it, or the sections chosen",
    options: {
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
      json: JSON_FLAG,
    },
    examples: ["radius.n88model", "--materials --solutions --json radius.n88model"],
    async run([input], { json, sets, node_sets, element_sets, ...others }) {
      const { modelListing, modelListingText } = await import("../utilities/model-listing.js");
      const flags = { ...others, nodeSets: sets || node_sets, elementSets: sets || element_sets };
      const chosen = (Object.keys(flags) as ListingSection[]).filter((section) => flags[section]);
      const sections = chosen.length > 0 ? chosen : undefined;
      const tree = await (await import("../../formats/model.js")).readModelTree(input);
      process.stdout.write(json ? jsonText(modelListing(tree, sections)) : modelListingText(tree, sections));
    },
  }),
];
