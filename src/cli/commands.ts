/* Trabecula's own commands. */

import { SAMPLE_OPTIONS } from "../image/sample-options.js";
import { CONVERT_OPTIONS, INFO_OPTIONS } from "../jobs/convert/options.js";
import { LOAD_ESTIMATE_OPTIONS } from "../jobs/loads/options.js";
import { MEASURE_OPTIONS } from "../jobs/measure/options.js";
import { SEGMENT_OPTIONS } from "../jobs/segment/options.js";
import { UsageError } from "../model/errors.js";
import { CONFIG, type Command, defineCommand, JSON_FLAG, jsonText, QUIET } from "../options/command.js";
import { oneLine, printWarning, say } from "../platform/terminal.js";
import { ANALYZE_FLAGS, BATCH_FLAGS, COMPARE_FLAGS, VIEW_FLAGS } from "./flags.js";

export const COMMANDS: readonly Command[] = [
  defineCommand({
    name: "analyze",
    positionals: "[input_file]",
    summary: "Find the stiffness and failure load of a scan or a model",
    options: ANALYZE_FLAGS,
    ignoredSettings: ["output_file"],
    examples: [
      "RADIUS_SEG.AIM",
      "RADIUS_SEG.AIM --protocol xtremect2 --out radius --fields sed",
      "cube.aim --test uniaxial --test_axis x --youngs_modulus 10000 --json",
    ],
    run: async (_, flags) => (await import("./analyze.js")).runAnalyze(flags),
  }),
  defineCommand({
    name: "measure",
    positionals: "<image>",
    summary: "Measure a scan's densities, areas, thicknesses and structure, with no solve",
    options: { config: CONFIG, ...MEASURE_OPTIONS, json: JSON_FLAG, quiet: QUIET },
    examples: ["RADIUS.AIM", "RADIUS_SEG.AIM --out radius --fields tb_th,ct_th --json"],
    async run([path], { json, quiet, ...options }) {
      const { measure } = await import("../jobs/measure/measure.js");
      const { formatMeasures } = await import("../reports/summary.js");
      if (!quiet && process.stderr.isTTY) say("Measuring");
      const result = await measure(path, { ...options, onWarning: (warning) => printWarning(`${path}: ${warning}`) });
      process.stdout.write(json ? jsonText(result) : `${oneLine(path)}\n\n${formatMeasures(result, MEASURE_OPTIONS)}`);
    },
  }),
  defineCommand({
    name: "loads",
    positionals: "<image>",
    summary: "Estimate the loads that a scan's bone is adapted to",
    options: { config: CONFIG, ...LOAD_ESTIMATE_OPTIONS, json: JSON_FLAG, quiet: QUIET },
    examples: ["RADIUS_SEG.AIM", "RADIUS_SEG.AIM --cases 3 --protocol xtremect2 --out radius --json"],
    async run([path], { json, quiet, ...options }) {
      const { estimateLoads } = await import("../jobs/loads/estimate-loads.js");
      const { formatLoadEstimate } = await import("../reports/load-estimate.js");
      const estimate = await (await import("./progress.js")).withProgress(path, quiet, (controls) =>
        estimateLoads(path, { ...options, ...controls }),
      );
      process.stdout.write(
        json ? jsonText(estimate) : `${oneLine(path)}\n\n${formatLoadEstimate(estimate, LOAD_ESTIMATE_OPTIONS)}`,
      );
    },
  }),
  defineCommand({
    name: "compare",
    positionals: "<baseline> <...followups>",
    summary: "Register scans of one bone, and give each visit's change over their common region",
    options: COMPARE_FLAGS,
    ignoredSettings: ["input_file", "output_file"],
    examples: [
      "BASELINE.AIM FOLLOWUP.AIM --morphometry --out radius",
      "v1.nii v2.nii v3.nii --threshold 320 --threshold_unit density --mask m1.nii,m2.nii,m3.nii --json",
    ],
    run: async (paths, flags) => (await import("./compare.js")).runCompare(paths, flags),
  }),
  defineCommand({
    name: "batch",
    positionals: "[...inputs]",
    summary: "Analyse many scans, from files, folders or a CSV manifest, into one table",
    options: BATCH_FLAGS,
    ignoredSettings: ["input_file", "output_file", "json"],
    examples: [
      "scans --out results --protocol xtremect2",
      "study.csv --out results --fields sed",
      'scans --out results --slurm --sbatch "--partition=short"',
    ],
    run: async (inputs, flags) => (await import("./batch.js")).runBatchCommand(inputs, flags),
  }),
  defineCommand({
    name: "segment",
    positionals: "<image>",
    summary: "Write a scan's segmentation and its outer, cortical and trabecular masks",
    options: { ...SEGMENT_OPTIONS, quiet: QUIET },
    examples: ["RADIUS.AIM --out masks", "RADIUS.AIM --out masks --format aim --filter laplace_hamming"],
    async run([path], { quiet, ...options }) {
      if (options.out == null) throw new UsageError("segment needs a folder to write into. Give one with --out.");
      const { segment } = await import("../jobs/segment/segment.js");
      const { settings, files } = await segment(path, { ...options, onWarning: printWarning });
      if (quiet) return;
      for (const [name, value] of Object.entries(settings)) say(`${name} = ${value}`);
      for (const file of files) say(`Wrote ${file}.`);
    },
  }),
  defineCommand({
    name: "sample",
    positionals: "<file>",
    summary: "Write a bone-like AIM image to try the program on",
    options: { ...SAMPLE_OPTIONS, force: { type: "flag", help: "Replace the file if it exists" } },
    examples: ["sample.aim", "large.aim --size 200", "baseline.aim --visit baseline"],
    async run([path], { force, ...options }) {
      const image = (await import("../image/sample.js")).sampleImage(options);
      const bytes = (await import("../formats/aim/write.js")).encodeAim(image);
      await (await import("../formats/save.js")).saveFile(path, bytes, { replace: force === true });
      const content = options.visit
        ? "a calibrated grey scan"
        : "struts (label 100) inside a cortical shell (label 127)";
      say(`Wrote ${path}: ${image.dims.join(" x ")} voxels, ${content}.`);
    },
  }),
  defineCommand({
    name: "convert",
    positionals: "<input> <output>",
    summary: "Write an image or a model in the format that the output's extension names",
    options: CONVERT_OPTIONS,
    examples: [
      "RADIUS_SEG.AIM radius.nii.gz",
      "stack.tif stack.mha --spacing 0.082,0.082,0.082",
      "femur.nii.gz shaft.nii.gz --threshold otsu --align axis --crop z=40%:60%",
      "solved.n88model solved.vtu --compress",
      "radius.n88model radius.inp --format faim5",
    ],
    async run([input, output], options) {
      const { convert } = await import("../jobs/convert/convert.js");
      const onThreshold = (threshold: number): void => say(`Otsu's threshold is ${threshold}.`);
      await convert(input, output, { ...options, onWarning: printWarning, onThreshold });
      say(`Wrote ${output}.`);
    },
  }),
  defineCommand({
    name: "info",
    positionals: "[file]",
    summary: "Describe an image or a model, and the memory that solving it would need; or list the GPUs",
    options: {
      ...INFO_OPTIONS,
      adapters: { type: "flag", help: "List the GPU adapters too, as is done when no file is given" },
      json: JSON_FLAG,
    },
    examples: ["RADIUS_SEG.AIM", "radius.n88model --json", "--adapters"],
    async run([path], { json, adapters, ...options }) {
      const [ofFile] = Object.keys(options);
      if (path === undefined && ofFile)
        throw new UsageError(`--${ofFile} describes a file, but none was given. Name the file.`);
      const { fileInfo, machineInfo } = await import("../jobs/convert/info.js");
      const { infoLines, machineLines } = await import("../reports/info.js");
      const onWarning = (warning: string): void => printWarning(`${path}: ${warning}`);
      const info = path === undefined ? undefined : await fileInfo(path, { ...options, onWarning });
      const machine = adapters || !info ? await machineInfo() : undefined;
      const lines = [...(info ? [path, "", ...infoLines(info)] : []), ...(machine ? machineLines(machine) : [])];
      const all = info ? { ...info, adapters: machine?.adapters, adapterAdvice: machine?.adapterAdvice } : machine;
      process.stdout.write(json ? jsonText(all) : `${lines.map(oneLine).join("\n")}\n`);
    },
  }),
  defineCommand({
    name: "view",
    positionals: "[file]",
    summary: "Open the browser app on this computer, with an image or a model if one is named",
    options: VIEW_FLAGS,
    examples: ["solved.n88model", "RADIUS_SEG.AIM --port 8080 --no-open", "--export site", "--paraview"],
    run: async ([file], flags) => (await import("./view/run.js")).runView(file, flags),
  }),
];
