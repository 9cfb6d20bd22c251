import { closeSync, openSync, writeFileSync } from "node:fs";
import type { SolveProgress } from "../../engine/types.js";
import { KINDS } from "../../formats/kinds.js";
import { TrabeculaError } from "../../model/errors.js";
import { ITERATIONS_HEADING, iterationLine } from "../solver/log.js";
import { checkDestination } from "./output.js";

/**
 * Runs a solve while its iterations go to a file, line by line so that it can be watched. The file is not touched
 * before the solve starts, and a fault in writing it is reported only after the solution has been stored.
 */
export async function withIterationsFile(
  path: string | null | undefined,
  input: string,
  job: (onProgress?: (progress: SolveProgress) => void) => Promise<unknown>,
): Promise<void> {
  if (!path) return void (await job());
  await checkDestination({ outputFile: path, inputs: [input] }, KINDS.text);
  let file: number | undefined;
  let fault: Error | undefined;
  let started: number | undefined;
  const record = (progress: SolveProgress): void => {
    started ??= performance.now();
    try {
      file ??= openSync(path, "w");
      if (progress.stage === "setup") writeFileSync(file, ITERATIONS_HEADING);
      if (progress.stage !== "iterate" || progress.iteration === 0) return;
      writeFileSync(file, iterationLine((performance.now() - started) / 1000, progress));
    } catch (error) {
      fault ??= error as Error;
    }
  };
  try {
    await job(record);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  if (fault)
    throw new TrabeculaError(
      `${path}: the iterations could not be written (${fault.message}). The solution is stored.`,
    );
}
