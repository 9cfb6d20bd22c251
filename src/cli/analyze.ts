import { analyze } from "../jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../jobs/analyze/options.js";
import { UsageError } from "../model/errors.js";
import { type Flags, jsonText } from "../options/command.js";
import { returnFreedMemory } from "../platform/koffi.js";
import { oneLine, withTermination } from "../platform/terminal.js";
import { formatSummary } from "../reports/summary.js";
import type { ANALYZE_FLAGS } from "./flags.js";
import { withProgress } from "./progress.js";

export async function runAnalyze(flags: Flags<typeof ANALYZE_FLAGS>): Promise<void> {
  const { input_file: path, json, quiet, ...options } = flags;
  if (!path) throw new UsageError("No image or model was given. Usage: trabecula analyze <input_file> [options]");
  returnFreedMemory();
  const result = await withProgress(path, quiet, ({ onProgress, onWarning }, print) =>
    withTermination(({ interrupt, beginSaving }) =>
      analyze(path, {
        ...options,
        interrupt,
        onWarning,
        onProgress(progress) {
          if (options.out && progress.stage === "setup") beginSaving();
          onProgress(progress);
        },
        onResume: () => quiet || print(`Continuing from the checkpoint in ${options.out}`),
      }),
    ),
  );
  process.stdout.write(json ? jsonText(result) : `${oneLine(path)}\n\n${formatSummary(result, ANALYZE_OPTIONS)}`);
}
