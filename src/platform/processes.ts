/* One task at a time in a process of its own, so that a crash or a lack of memory ends nothing else. */
import type { ChildProcess } from "node:child_process";
import { nodeFlags } from "./address-limit.js";
import { bundledFile, nodeModule } from "./runtime.js";

type Message = { readonly note: unknown } | { readonly answer: unknown; readonly isSmall: boolean };

export type ProcessEnd<Answer> =
  | { readonly answer: Answer }
  | {
      /** The signal's name, the exit code, or why the process could not start. */
      readonly death: string;
      /** The line of its stderr that tells most; may be empty. */
      readonly lastWords: string;
    };

interface ProcessControls<Answer, Note> {
  /** Aborting it kills the process, and then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Aborting it sends SIGTERM, which ends the process unless it has called `onTermination`. */
  readonly interrupt?: AbortSignal;
  readonly onNote?: (note: Note) => void;
  /** Whether the answer tells of a failure, which may have left the process unsound. */
  isFailure(answer: Answer): boolean;
}

const KEPT_STDERR = 8192;
/** A process takes no further task if it has ever held more than the first, or still holds more than the second. */
export const SMALL_PROCESS: Readonly<Record<"peakBytes" | "idleBytes", number>> = {
  peakBytes: 384 * 2 ** 20,
  idleBytes: 192 * 2 ** 20,
};

/** Runs on a thread of its own, since the main one may be busy for minutes. An orphan gets another parent. */
const WATCH_PARENT = `
  const parent = require("node:worker_threads").workerData;
  setInterval(() => process.ppid === parent || process.kill(process.pid, "SIGKILL"), 100);
`;

class TaskProcess {
  /** As of its last answer. */
  isSmall = true;
  readonly #ended: Promise<ProcessEnd<never>>;
  #listener?: (message: Message) => void;

  constructor(private readonly child: ChildProcess) {
    let stderr = "";
    child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      stderr = (stderr + text).slice(-KEPT_STDERR);
    });
    child.on("message", (message: Message) => this.#listener?.(message));
    this.#ended = new Promise((resolve) => {
      child.on("error", ({ message }) => resolve({ death: message, lastWords: "" }));
      child.on("close", (code, name) => {
        resolve({ death: name ?? `exit code ${code}`, lastWords: /^.*error.*$/im.exec(stderr)?.[0].trim() ?? "" });
      });
    });
  }

  async run<Answer, Note>(
    task: object,
    { signal, interrupt, onNote }: ProcessControls<Answer, Note>,
  ): Promise<ProcessEnd<Answer>> {
    const listening = new AbortController();
    for (const [source, name] of [[signal, "SIGKILL"] as const, [interrupt, "SIGTERM"] as const]) {
      const send = (): void => void this.child.kill(name);
      if (source?.aborted) send();
      source?.addEventListener("abort", send, { signal: listening.signal });
    }
    return new Promise<ProcessEnd<Answer>>((resolve) => {
      this.#listener = (message): void => {
        if ("note" in message) onNote?.(message.note as Note);
        else {
          this.isSmall = message.isSmall;
          resolve({ answer: message.answer as Answer });
        }
      };
      void this.#ended.then(resolve);
      // If it cannot be sent, the process has gone, and its events tell how.
      if (this.child.connected) this.child.send(task, () => {});
    }).finally(() => listening.abort());
  }

  /** Settles once the process has gone. */
  async end(): Promise<void> {
    this.child.kill("SIGKILL");
    await this.#ended;
  }
}

/**
 * Processes of a bundled file that calls `serveTasks`. Starting one takes far longer than a small task, so one that has
 * succeeded and stayed small takes the next. A task that fails there is run again in a new process, so that no task
 * fails for what another left behind.
 */
export class TaskProcesses {
  readonly #idle: TaskProcess[] = [];

  constructor(private readonly entry: string) {}

  async run<Answer, Note = never>(task: object, controls: ProcessControls<Answer, Note>): Promise<ProcessEnd<Answer>> {
    const { signal, interrupt, isFailure } = controls;
    const { fork } = await nodeModule("child_process");
    // Flags such as --input-type or --inspect belong to the caller's script.
    const start = (): ChildProcess =>
      fork(bundledFile(this.entry), [], { execArgv: nodeFlags(), stdio: ["ignore", "ignore", "pipe", "ipc"] });
    signal?.throwIfAborted();
    for (let used = this.#idle.pop(); ; used = undefined) {
      const process = used ?? new TaskProcess(start());
      const end = await process.run(task, controls);
      const hasFailed = !("answer" in end) || isFailure(end.answer);
      if (hasFailed || signal?.aborted || !process.isSmall) await process.end();
      else this.#idle.push(process);
      signal?.throwIfAborted();
      if (!hasFailed || !used || interrupt?.aborted) return end;
    }
  }

  /** Ends those that have no task. */
  async endIdle(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((process) => process.end()));
  }
}

/** The other side of `TaskProcesses`. The process ends when its parent has gone. */
export function serveTasks<Task>(work: (task: Task, tell: (note: unknown) => void) => Promise<unknown>): void {
  // Unlike an exit, this waits for no thread.
  const die = (): void => void process.kill(process.pid, "SIGKILL");
  process.on("disconnect", die);
  if (!process.connected) die();
  const workerData = process.ppid;
  const watching = nodeModule("worker_threads").then(({ Worker }) =>
    new Worker(WATCH_PARENT, { eval: true, workerData }).on("error", () => {}).unref(),
  );
  const send = (message: Message): void => void process.send?.(message, undefined, undefined, () => {});
  process.on("message", async (task: Task) => {
    await watching;
    const answer = await work(task, (note) => send({ note }));
    const { peakBytes, idleBytes } = SMALL_PROCESS;
    send({ answer, isSmall: peakResidentBytes() <= peakBytes && process.memoryUsage.rss() <= idleBytes });
  });
}

/**
 * For a task's own process: SIGTERM calls `listener` and does not end it, until the function that this returns is
 * called. It can come twice, since a scheduler signals the parent too, which passes it on.
 */
export function onTermination(listener: () => void): () => void {
  process.on("SIGTERM", listener);
  return () => void process.off("SIGTERM", listener);
}

export function peakResidentBytes(): number {
  return 1024 * process.resourceUsage().maxRSS;
}
