import { GENERATOR_OPTIONS } from "../../jobs/specimen/model-options.js";
import { CONFIG, defineCommand, LICENSE_CHECK, QUIET, requireInput } from "../../options/command.js";
import { printProgress, printWarning } from "../../platform/terminal.js";

export const n88modelgenerator = defineCommand({
  name: "n88modelgenerator",
  positionals: "[input_file] [output_file]",
  summary: "Make the model of a standard mechanical test from a segmented image",
  options: {
    input_file: {
      type: "text",
      help: "A segmented image, a DICOM folder, or a model whose mesh and solution are kept",
    },
    output_file: { type: "text", help: "An .n88model, or an .inp for Abaqus (default: INPUT_TEST.n88model)" },
    config: { ...CONFIG, short: "c" },
    ...GENERATOR_OPTIONS,
    quiet: QUIET,
    license_check: LICENSE_CHECK,
  },
  examples: ["--test=axial RADIUS_SEG.AIM", "--config=bending.conf RADIUS_SEG.AIM bending.n88model"],
  async run(_, { input_file, output_file, quiet, ...options }) {
    const input = requireInput(input_file);
    const [{ generateFile }, { outputStem }] = await Promise.all([
      import("../generator/generate.js"),
      import("./default-names.js"),
    ]);
    const modelOf = (stem: string): string => `${stem}_${options.test ?? GENERATOR_OPTIONS.test.default}.n88model`;
    const output = output_file ?? modelOf(await outputStem(input, modelOf));
    await generateFile(input, output, { ...options, onWarning: printWarning }, quiet ? undefined : printProgress);
  },
});
