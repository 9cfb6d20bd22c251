import { evaluateSolution } from "../../analysis/evaluate.js";
import { namingFile } from "../../formats/files.js";
import { evaluationText } from "../../reports/evaluation.js";
import { progressLog } from "../../reports/progress-log.js";
import { readIterate } from "../../workflows/solved-model.js";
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
