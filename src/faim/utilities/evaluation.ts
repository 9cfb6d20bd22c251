import { type Evaluation, evaluateSolution } from "../../analysis/checker/evaluate.js";
import type { YieldEvaluation, YieldGroup } from "../../analysis/checker/yield-function.js";
import { namingFile } from "../../formats/files.js";
import { readIterate } from "../../jobs/solved-model.js";
import { collectWarnings, type Warn } from "../../model/errors.js";
import { STATE_FIELDS } from "../../model/solution.js";
import { scientific } from "../text/printf.js";
import { progressLog } from "../text/progress-log.js";

function block(caption: string, rows: Readonly<Record<string, number>>): string {
  const lines = Object.entries(rows).map(([name, value]) => `        ${name.padEnd(18)}: ${scientific(value, 2)}\n`);
  return `    ${caption}\n${lines.join("")}`;
}

function yieldBlock({ unyielded, yielded, maxStress }: YieldEvaluation): string {
  const labels = { minimum: "min F", maximum: "max F", rms: "rms F" };
  const line = (name: string, text: string | number): string => `            ${name.padEnd(18)}: ${text}\n`;
  const part = (caption: string, group: YieldGroup, keys: readonly (keyof typeof labels)[]): string => {
    const rows = (suffix: string, unit: number): string[] =>
      keys.map((key) => line(labels[key] + suffix, group[key] === null ? "-" : scientific(group[key] / unit, 2)));
    return [`        ${caption}\n`, line("count", group.count), ...rows("", 1), ...rows("/max stress", maxStress)].join(
      "",
    );
  };
  return [
    "    Analysis of yield function F:\n",
    part("Unyielded elements with F>0:", unyielded, ["maximum", "rms"]),
    part("Yielded elements:", yielded, ["minimum", "maximum", "rms"]),
  ].join("");
}

/** The report of n88evaluate. Faim leaves four blanks after each block, and so does this. */
export function evaluationText({ boundaryConditions, yieldFunction, residuals }: Evaluation): string {
  const blocks = [
    block("Analysis of solution displacements at boundary conditions:", {
      "max err": boundaryConditions.maxError,
      "rms err": boundaryConditions.rmsError,
    }),
    ...(yieldFunction ? [yieldBlock(yieldFunction)] : []),
    block("Analysis of forces (residuals):", {
      "max err": residuals.maxError,
      "rms err": residuals.rmsError,
      "max err/max force": residuals.maxErrorOverMaxForce,
      "rms err/max force": residuals.rmsErrorOverMaxForce,
    }),
  ];
  return `\n${blocks.join("    \n")}    `;
}

/** What `n88evaluate` finds in a file. It takes an unconverged solution too. */
export async function evaluateFile(
  path: string,
  warn: Warn,
  onText?: (text: string) => void,
): Promise<Evaluation & { schema: 1; warnings: readonly string[] }> {
  const { warnings, warn: onWarning } = collectWarnings(warn);
  const log = progressLog(onText);
  log.step(`Reading N88 Model file: ${path}`);
  const model = await readIterate(path, { fields: STATE_FIELDS, onWarning });
  log.step("Calculating forces.");
  return { schema: 1, ...(await namingFile(path, async () => evaluateSolution(model, { onWarning }))), warnings };
}
