// What the Faim commands share of printing and saving.

import { KINDS } from "../../formats/kinds.js";
import { checkWritable, saveStream } from "../../formats/save.js";
import { saveReport, setReportAside } from "../../jobs/report-files.js";
import { UsageError } from "../../model/errors.js";
import { NoResultError } from "../../model/solution.js";
import { isSameFile } from "../../platform/folders.js";
import { printProgress } from "../../platform/terminal.js";

/** A whole text, or pieces that are made only as they are written. Bytes may be reused for the next piece. */
export type Output = string | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

export interface Destination {
  /** Standard output, if absent. */
  readonly outputFile?: string | null;
  /** The files that were read, none of which may be replaced. */
  readonly inputs: readonly string[];
}

/** Saving checks this too. Call it first, with the output's kind, to fail before long work. */
export async function checkDestination({ outputFile, inputs }: Destination, kind?: string): Promise<void> {
  if (!outputFile) return;
  for (const input of inputs) {
    if (await isSameFile(outputFile, input)) {
      throw new UsageError(`${outputFile}: the output would replace an input. Give it another name.`);
    }
  }
  if (kind) await checkWritable(outputFile, kind);
}

/** False once the reader has gone. `runProcess` reports any failure but a closed pipe. */
function writeToStdout(piece: string | Uint8Array): Promise<boolean> {
  return new Promise((settle) => process.stdout.write(piece, (error) => settle(!error)));
}

/** Writes a result to standard output, or to a file that is replaced only once the new one is whole. */
export async function writeOutput(output: Output, destination: Destination): Promise<void> {
  const pieces = typeof output === "string" ? [output] : output;
  if (!destination.outputFile) {
    for await (const piece of pieces) if (!(await writeToStdout(piece))) return;
    return;
  }
  await checkDestination(destination);
  await saveStream(destination.outputFile, async (sink) => {
    for await (const piece of pieces) await sink.write(typeof piece === "string" ? Buffer.from(piece) : piece);
  });
}

/** Writes the report of the model at `path`. If that has no result, an earlier report must not pass for its own. */
export async function writeReport(
  path: string,
  outputFile: Destination["outputFile"],
  make: () => Promise<string>,
): Promise<void> {
  if (!outputFile) return writeOutput(await make(), { inputs: [] });
  await checkDestination({ outputFile, inputs: [path] }, KINDS.report);
  const text = await make().catch(async (error: unknown) => {
    if (error instanceof NoResultError) await setReportAside(outputFile, printProgress);
    throw error;
  });
  await saveReport(outputFile, text);
}
