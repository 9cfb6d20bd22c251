/* The commands that print tables of a solved model. */

import { FAILURE_OPTIONS } from "../../analysis/failure/options.js";
import { UsageError } from "../../model/errors.js";
import { type Command, defineCommand, JSON_FLAG, jsonText } from "../../options/command.js";
import { printWarning } from "../../platform/terminal.js";
import { POST_PROCESSING_OPTIONS } from "../options.js";

const OUTPUT_FILE = { type: "text", short: "o", help: "Write to this file, not to standard output" } as const;

const n88postfaim = defineCommand({
  name: "n88postfaim",
  positionals: "<input_file>",
  summary: "Report the strains, stresses, forces and load sharing of a solved model",
  options: { output_file: OUTPUT_FILE, ...POST_PROCESSING_OPTIONS, json: JSON_FLAG },
  examples: ["-o radius_analysis.txt radius.n88model", "--sets face_x0,face_x1 --json radius.n88model"],
  async run([path], { output_file, json, ...options }) {
    const { postProcessFile } = await import("../postfaim/numbers.js");
    const { postfaimText } = await import("../postfaim/text.js");
    await (await import("./output.js")).writeReport(path, output_file, async () => {
      const report = await postProcessFile(path, { ...options, onWarning: printWarning });
      return json ? jsonText(report) : postfaimText(report, report.filename ?? path);
    });
  },
});

const n88tabulate = defineCommand({
  name: "n88tabulate",
  positionals: "[...input_files]",
  summary: "Collect values from the reports of n88postfaim and n88pistoia into one table",
  options: {
    variables: {
      type: "text",
      short: "V",
      help: "The values to collect, with commas between (default: the usual ones)",
    },
    from: { type: "text", short: "f", help: "Take the variables from the first line of this file instead" },
    header: { type: "flag", short: "H", help: "Print the variables' names first" },
    delimiter: { type: "text", short: "d", default: "\t", help: "What separates the columns" },
    output_file: OUTPUT_FILE,
  },
  examples: ["-H -o summary.txt *_analysis.txt", "-H -d , -V pis_stiffz,pis_fz_fail *_pistoia.txt"],
  async run(patterns, { variables, from, header, delimiter, output_file }) {
    if (patterns.length === 0 && !header) {
      throw new UsageError("No report was given. Name some, or give --header to list the variables.");
    }
    const { readVariableNames, tabulate, tabulationText } = await import("../tabulate/tabulate.js");
    const paths = patterns.flatMap((await import("../../platform/wildcards.js")).expandWildcards);
    const names = from ? await readVariableNames(from) : variables?.match(/[^\s,]+/g);
    const table = await tabulate(paths, { variables: names, onWarning: printWarning });
    // A tab is hard to type, and Faim's help spells it so.
    const text = tabulationText(table, { header: header ?? false, delimiter: delimiter?.replaceAll("\\t", "\t") });
    // A table with a header may replace the one that it took its variables from.
    const inputs = from && !header ? [...paths, from] : paths;
    await (await import("./output.js")).writeOutput(text, { outputFile: output_file, inputs });
  },
});

const n88pistoia = defineCommand({
  name: "n88pistoia",
  positionals: "<input_file>",
  summary: "Estimate the failure load of a solved linear model by Pistoia's criterion",
  options: {
    output_file: OUTPUT_FILE,
    constraint: { ...FAILURE_OPTIONS.constraint, short: "n" },
    rotation_center: { ...FAILURE_OPTIONS.rotation_center, short: "c" },
    include: { ...FAILURE_OPTIONS.include, short: "i" },
    exclude: { ...FAILURE_OPTIONS.exclude, short: "e" },
    critical_volume: { ...FAILURE_OPTIONS.critical_volume, short: "v" },
    critical_strain: { ...FAILURE_OPTIONS.critical_strain, short: "s" },
    json: JSON_FLAG,
  },
  examples: ["radius.n88model", "--exclude 100 --critical_volume 7.5 -o radius_pistoia.txt radius.n88model"],
  async run([path], { output_file, json, ...options }) {
    const { pistoiaReport } = await import("../pistoia/failure.js");
    const { pistoiaText } = await import("../pistoia/text.js");
    await (await import("./output.js")).writeReport(path, output_file, async () =>
      (json ? jsonText : pistoiaText)(await pistoiaReport(path, { ...options, onWarning: printWarning })),
    );
  },
});

const n88extractfields = defineCommand({
  name: "n88extractfields",
  positionals: "<fields> <input_file>",
  summary: "Print solution fields and geometry as tab-separated text, a line for each node or element",
  options: { output_file: OUTPUT_FILE },
  examples: [
    "NodeNumber,NodeCoordinates,Displacement radius.n88model",
    "-o stress.txt ElementNumber,MaterialID,ElementCoordinates,Topology,Stress radius.n88model",
  ],
  async run([fields, input], { output_file }) {
    const { checkDestination, writeOutput } = await import("./output.js");
    const { extractFields } = await import("../utilities/field-table.js");
    const destination = { outputFile: output_file, inputs: [input] };
    await checkDestination(destination, "text");
    const names = fields.split(",").flatMap((name) => name.trim() || []);
    await writeOutput(await extractFields(input, names, { onWarning: printWarning }), destination);
  },
});

export const REPORTING_COMMANDS: readonly Command[] = [n88postfaim, n88tabulate, n88pistoia, n88extractfields];
