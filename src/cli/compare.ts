import { ANALYZE_OPTIONS } from "../jobs/analyze/options.js";
import { compare } from "../jobs/compare/compare.js";
import type { CompareProgress } from "../jobs/compare/visits.js";
import { type Flags, jsonText } from "../options/command.js";
import { oneLine, withTermination } from "../platform/terminal.js";
import { visitTitle } from "../reports/comparison.js";
import { formatComparison } from "../reports/summary.js";
import type { COMPARE_FLAGS } from "./flags.js";
import { activity, progressDisplay } from "./progress.js";

function activityOf({ stage, visit, ...progress }: CompareProgress): string {
  if (stage === "remodelling") return "Mapping formation and resorption";
  return `${visitTitle(visit)}: ${stage === "register" ? "Registering" : activity({ ...progress, stage })}`;
}

export async function runCompare(paths: readonly string[], flags: Flags<typeof COMPARE_FLAGS>): Promise<void> {
  const { json, quiet, ...options } = flags;
  const display = progressDisplay(quiet === true);
  const comparison = await withTermination(({ interrupt, beginSaving }) =>
    compare(paths, {
      ...options,
      interrupt,
      onWarning: (warning, visit) => display.print(`Warning: ${paths[visit]}: ${warning}`),
      onProgress(progress) {
        if (options.out && progress.stage === "setup") beginSaving();
        display.update(progress.fraction, activityOf(progress));
      },
    }),
  ).finally(display.close);
  const titles = paths.map((path, visit) => `${visitTitle(visit)}: ${oneLine(path)}\n`).join("");
  process.stdout.write(json ? jsonText(comparison) : `${titles}\n${formatComparison(comparison, ANALYZE_OPTIONS)}`);
}
