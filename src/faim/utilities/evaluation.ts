import type { Evaluation } from "../../analysis/checker/evaluate.js";
import type { YieldEvaluation, YieldGroup } from "../../analysis/checker/yield-function.js";
import { scientific } from "../text/printf.js";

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
