import { type AnalyzeProgress, analyze } from "../jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../jobs/analyze/options.js";
import { UsageError } from "../model/errors.js";
import { formatSummary } from "../reports/summary.js";
import type { Run } from "./command.js";
import type { ANALYZE_FLAGS } from "./commands.js";
import { oneLine } from "./process.js";
import { progressDisplay } from "./progress.js";
import { withTermination } from "./termination.js";

const ACTIVITIES: Readonly<Record<AnalyzeProgress["stage"], string>> = {
  read: "Reading the input",
  mesh: "Meshing",
  setup: "Setting up the solver",
  iterate: "Solving",
  fields: "Computing stresses",
  analysis: "Gathering the results",
};

export function activity({ stage, iteration, error, loadFactor }: AnalyzeProgress): string {
  if (stage !== "iterate" || iteration === 0) return ACTIVITIES[stage];
  const estimate = Number.isFinite(error) ? `, error ${error.toExponential(1)}` : "";
  if (loadFactor === undefined) return `Iteration ${iteration}${estimate}`;
  const step = `Load ${Number((100 * loadFactor).toFixed(2))} %`;
  // A log gets a line for each step, not for each of hundreds of iterations.
  return process.stderr.isTTY ? `${step}, iteration ${iteration}${estimate}` : step;
}

export const run: Run<typeof ANALYZE_FLAGS> = async (_, flags) => {
  const { input_file: path, config: _config, json, quiet, ...options } = flags;
  if (!path) throw new UsageError("No image or model was given. Usage: trabecula analyze <input_file> [options]");
  const display = progressDisplay(process.stderr, { quiet: quiet === true });
  const result = await withTermination(({ interrupt, beginSaving }) =>
    analyze(path, {
      ...options,
      interrupt,
      onProgress(progress) {
        if (options.out && progress.stage === "setup") beginSaving();
        display.update(progress.fraction, activity(progress));
      },
      onResume: () => quiet || display.print(`Continuing from the checkpoint in ${options.out}`),
      onWarning: (warning) => display.print(`Warning: ${path}: ${warning}`),
    }),
  ).finally(display.close);
  const text = json
    ? `${JSON.stringify(result, null, 2)}\n`
    : `${oneLine(path)}\n\n${formatSummary(result, ANALYZE_OPTIONS)}`;
  process.stdout.write(text);
};
