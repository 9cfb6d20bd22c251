import { evaluateSolution } from "../../analysis/checker/evaluate.js";
import { progressLog } from "../../faim/text/progress-log.js";
import { evaluationText } from "../../faim/utilities/evaluation.js";
import { namingFile } from "../../formats/files.js";
import { readIterate } from "../../jobs/solved-model.js";
import type { Run } from "../command.js";
import { printProgress, printWarning, writeOutput } from "./io.js";
import type { EVALUATE_FLAGS } from "./n88evaluate.js";

export const run: Run<typeof EVALUATE_FLAGS> = async ([path], { json }) => {
  const warnings: string[] = [];
  const onWarning = (warning: string): void => {
    warnings.push(warning);
    printWarning(warning);
  };
  const log = progressLog(json ? undefined : (text) => printProgress(` ${text}`));
  log.step(`Reading N88 Model file: ${path}`);
  const model = await readIterate(path, { fields: ["Displacement", "PlasticStrain"], onWarning });
  log.step("Calculating forces.");
  const evaluation = await namingFile(path, async () => evaluateSolution(model, { onWarning }));
  const report = json
    ? `${JSON.stringify({ schema: 1, ...evaluation, warnings }, null, 2)}\n`
    : evaluationText(evaluation);
  await writeOutput(report, { inputs: [path] });
};
