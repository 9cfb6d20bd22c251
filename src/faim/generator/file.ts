import { modelOutputFormatOf, writeModel } from "../../formats/model-output.js";
import { analysisFileOf, setReportAside } from "../../jobs/report-files.js";
import { UsageError } from "../../model/errors.js";
import { isSameFile } from "../../platform/folders.js";
import { openToEdit, storeModel } from "../model-file.js";
import { progressLog } from "../text/progress-log.js";
import { type GenerateOptions, generateLogged } from "./generate.js";

const FORMAT_NAMES = { n88model: "Numerics88 Model", abaqus: "Abaqus input", faim5: "Faim 5 input", vtu: "VTK grid" };

/** What `n88modelgenerator` does. `onText` hears its progress. */
export async function generateFile(
  input: string,
  outputFile: string,
  options: GenerateOptions,
  onText?: (text: string) => void,
): Promise<void> {
  const format = modelOutputFormatOf(outputFile);
  if (!format) throw new UsageError(`${outputFile}: the output's name must end in .n88model, .inp or .vtu. Rename it.`);
  const edited =
    format === "n88model" && (await isSameFile(input, outputFile)) ? await openToEdit(outputFile) : undefined;
  const log = progressLog(onText);
  const model = await generateLogged(input, options, { log, outputFile });
  log.step(`Writing ${FORMAT_NAMES[format]} file ${outputFile} .`);
  const writing = { onWarning: options.onWarning };
  await (edited ? storeModel(edited, model, writing) : writeModel(outputFile, model, writing));
  if (format === "n88model") await setReportAside(analysisFileOf(outputFile), onText);
  log.step("Done.");
}
