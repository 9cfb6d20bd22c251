/* One task in a process of its own, so that a crash or a lack of memory ends nothing else. */
import { nodeFlags } from "./address-limit.js";
import { bundledFile, nodeModule } from "./runtime.js";

type Message = { readonly note: unknown } | { readonly answer: unknown };

export type ProcessEnd<Answer> =
  | { readonly answer: Answer }
  | {
      /** The signal's name, the exit code, or why the process could not start. */
      readonly death: string;
      /** The line of its stderr that tells most; may be empty. */
      readonly lastWords: string;
    };

interface ProcessControls<Note> {
  /** Aborting it kills the process, and then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Aborting it sends SIGTERM, which ends the process unless it has called `onTermination`. */
  readonly interrupt?: AbortSignal;
  readonly onNote?: (note: Note) => void;
}

const KEPT_STDERR = 8192;

/** Runs on a thread of its own, since the main one may be busy for minutes. An orphan gets another parent. */
const WATCH_PARENT = `
  const parent = require("node:worker_threads").workerData;
  setInterval(() => process.ppid === parent || process.kill(process.pid, "SIGKILL"), 100);
`;

/** `entry` names a bundled file that calls `serveTask`. Settles once the process has gone. */
export async function runInProcess<Answer, Note = never>(
  entry: string,
  task: object,
  { signal, interrupt, onNote }: ProcessControls<Note> = {},
): Promise<ProcessEnd<Answer>> {
  const { fork } = await nodeModule("child_process");
  signal?.throwIfAborted();
  // Flags such as --input-type or --inspect belong to the caller's script.
  const child = fork(bundledFile(entry), [], { execArgv: nodeFlags(), stdio: ["ignore", "ignore", "pipe", "ipc"] });
  const kill = (): void => void child.kill("SIGKILL");
  const terminate = (): void => void child.kill("SIGTERM");
  signal?.addEventListener("abort", kill);
  interrupt?.addEventListener("abort", terminate);
  if (interrupt?.aborted) terminate();
  const end = await new Promise<ProcessEnd<Answer>>((resolve) => {
    let answered: { answer: Answer } | undefined;
    let stderr = "";
    child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      stderr = (stderr + text).slice(-KEPT_STDERR);
    });
    child.on("message", (message: Message) => {
      if ("note" in message) onNote?.(message.note as Note);
      else answered = { answer: message.answer as Answer };
    });
    child.on("error", ({ message }) => resolve({ death: message, lastWords: "" }));
    child.on("close", (code, name) => {
      const lastWords = /^.*error.*$/im.exec(stderr)?.[0].trim() ?? "";
      resolve(answered ?? { death: name ?? `exit code ${code}`, lastWords });
    });
    // If it cannot be sent, the process has gone, and the events above tell how.
    if (child.connected) child.send(task, () => {});
  });
  signal?.removeEventListener("abort", kill);
  interrupt?.removeEventListener("abort", terminate);
  signal?.throwIfAborted();
  return end;
}

/** The other side of `runInProcess`. The process ends with its task, or when its parent has gone. */
export function serveTask<Task>(work: (task: Task, tell: (note: unknown) => void) => Promise<unknown>): void {
  // Unlike an exit, this waits for no thread.
  const die = (): void => void process.kill(process.pid, "SIGKILL");
  process.on("disconnect", die);
  if (!process.connected) die();
  const workerData = process.ppid;
  process.once("message", async (task: Task) => {
    const { Worker } = await nodeModule("worker_threads");
    new Worker(WATCH_PARENT, { eval: true, workerData }).on("error", () => {}).unref();
    const answer = await work(task, (note) => process.send?.({ note }, undefined, undefined, () => {}));
    process.send?.({ answer }, undefined, undefined, () => process.exit());
  });
}

/**
 * For a task's own process: from now on SIGTERM calls `listener` and does not end it. It can come twice, since a
 * scheduler signals the parent too, which passes it on.
 */
export function onTermination(listener: () => void): void {
  process.on("SIGTERM", listener);
}

export function peakResidentBytes(): number {
  return 1024 * process.resourceUsage().maxRSS;
}
