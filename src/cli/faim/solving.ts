import type { SolveModelOptions } from "../../faim/solver/solve.js";
import { withTermination } from "../termination.js";
import { printProgress, printWarning } from "./io.js";
import { withIterationsFile } from "./iterations-file.js";

type Controls = Pick<SolveModelOptions, "interrupt" | "onProgress" | "onText" | "onWarning">;

/** Runs a job that solves the file at `path`, with what `faim` and the solvers print and how they stop. */
export function runSolving(
  path: string,
  { iterations_file, quiet }: { iterations_file?: string | null; quiet?: boolean | null },
  job: (controls: Controls) => Promise<unknown>,
): Promise<void> {
  return withTermination(({ interrupt, beginSaving }) =>
    withIterationsFile(iterations_file, path, (record) =>
      job({
        interrupt,
        onProgress(progress) {
          beginSaving();
          record?.(progress);
        },
        onText: quiet ? undefined : printProgress,
        onWarning: printWarning,
      }),
    ),
  );
}
