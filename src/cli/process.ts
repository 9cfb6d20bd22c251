import { fdatasyncSync, fstatSync, rmSync, writeFileSync } from "node:fs";
import { TrabeculaError, UsageError } from "../model/errors.js";
import { lacksNodeFlags } from "../platform/address-limit.js";
import { EXIT, exitOn, say } from "../platform/terminal.js";
import { underWay } from "../platform/under-way.js";

/** Node hands a file each piece once, and takes no notice if a disk that fills accepts only a part. */
function writeWhole(piece: Uint8Array, _encoding: string, done: (error?: Error) => void): void {
  try {
    writeFileSync(process.stdout.fd, piece);
    done();
  } catch (error) {
    done(error as Error);
  }
}

/** Runs a command as the whole process: any failure becomes one line on stderr and an exit code. */
export async function runProcess(main: () => Promise<void>, failureCode: number = EXIT.failure): Promise<void> {
  if (lacksNodeFlags()) return (await import("../platform/restart.js")).restart();
  const fail = (error: unknown): void => {
    const cause = error instanceof Error ? error.message : String(error);
    const message = error instanceof TrabeculaError ? cause : `Unexpected failure (${cause}). Please report it.`;
    say(`Error: ${message}`);
    process.exitCode ||= error instanceof UsageError ? EXIT.usage : failureCode;
  };
  process.on("exit", () => {
    for (const path of underWay.temporaryFiles) rmSync(path, { force: true });
  });
  process.once("SIGINT", () => exitOn("SIGINT"));
  process.on("uncaughtException", (error) => {
    fail(error);
    process.exit();
  });
  // A reader such as `head` may leave when it has seen enough. Any other loss of the result is a failure.
  let isLost = false;
  const failToPrint = (error: NodeJS.ErrnoException): void => {
    if (isLost || error.code === "EPIPE" || error.code === "ECONNRESET") return;
    isLost = true;
    fail(new TrabeculaError(`The output could not be written (${error.message}). Check where it is redirected.`));
  };
  process.stdout.on("error", failToPrint);
  process.stderr.on("error", () => {});
  const isFile = fstatSync(process.stdout.fd).isFile();
  if (isFile) process.stdout._write = writeWhole;
  await main().catch(fail);
  try {
    // A network disk tells of a full disk or quota only when the bytes reach it.
    if (isFile) fdatasyncSync(process.stdout.fd);
  } catch (error) {
    if (/^(ENOSPC|EDQUOT|EFBIG|EIO)$/.test((error as NodeJS.ErrnoException).code ?? "")) failToPrint(error as Error);
  }
}
