import { generateLogged } from "../../faim/generator/generate.js";
import { openToEdit, storeModel } from "../../faim/model-file.js";
import { progressLog } from "../../faim/text/progress-log.js";
import { modelOutputFormatOf, writeModel } from "../../formats/model.js";
import { analysisFileOf, setReportAside } from "../../jobs/report-files.js";
import { UsageError } from "../../model/errors.js";
import { isSameFile } from "../../platform/same-file.js";
import type { Run } from "../command.js";
import { outputStem } from "./default-names.js";
import { printProgress, printWarning } from "./io.js";
import { GENERATOR_FLAGS } from "./n88modelgenerator.js";

const FORMAT_NAMES = { n88model: "Numerics88 Model", abaqus: "Abaqus input", faim5: "Faim 5 input", vtu: "VTK grid" };

export const run: Run<typeof GENERATOR_FLAGS> = async (_, flags) => {
  const { input_file, output_file, quiet, config: _config, license_check: _check, ...options } = flags;
  if (!input_file) throw new UsageError("No input_file was given. Name it first, or in the configuration file.");
  const modelOf = (stem: string): string => `${stem}_${options.test ?? GENERATOR_FLAGS.test.default}.n88model`;
  const outputFile = output_file ?? modelOf(await outputStem(input_file, modelOf));
  const format = modelOutputFormatOf(outputFile);
  if (!format) throw new UsageError(`${outputFile}: the output's name must end in .n88model, .inp or .vtu. Rename it.`);

  const isInPlace = format === "n88model" && (await isSameFile(input_file, outputFile));
  const edited = isInPlace ? await openToEdit(outputFile) : undefined;
  const onText = quiet ? undefined : printProgress;
  const log = progressLog(onText);
  const model = await generateLogged(input_file, { ...options, onWarning: printWarning }, { log, outputFile });
  log.step(`Writing ${FORMAT_NAMES[format]} file ${outputFile} .`);
  const writing = { onWarning: printWarning };
  await (edited ? storeModel(edited, model, writing) : writeModel(outputFile, model, writing));
  if (format === "n88model") await setReportAside(analysisFileOf(outputFile), onText);
  log.step("Done.");
};
