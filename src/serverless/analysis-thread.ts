/*
 * Reading and meshing cannot be interrupted, so analyses run on a thread that can be ended, and the solver's threads
 * with it. Between requests it stays, with its code warm. It does not keep the process alive.
 */
import { systemCode } from "../formats/files.js";
import { compileModule } from "../platform/wasm.js";
import { startWorkers, type WorkerPool } from "../platform/workers.js";
import type { AnalysisResult } from "../reports/result.js";
import type { Outcome, Upload, UploadTask } from "./analysis.js";
import { overLimit, SHRINK } from "./limits.js";
import { Refusal } from "./refusal.js";
import { unlessAborted } from "./unless-aborted.js";

const WATCH_MS = 20;
/** How long the thread has to end its own threads, which it does only once they have loaded. */
const GRACE_MS = 300;

let thread: WorkerPool | undefined;

async function startThread(): Promise<WorkerPool> {
  // While this thread holds the modules, V8 gives their compiled code to any other that compiles the same bytes.
  await Promise.all([compileModule("voxel"), compileModule("solver")]);
  return startWorkers(1, "serverless-analysis");
}

/** One call at a time. If it is aborted or outgrows the memory, its threads have all ended when it rejects. */
export async function analyzeOnThread(upload: Upload, signal: AbortSignal): Promise<AnalysisResult> {
  const { file, limits } = upload;
  thread ??= await startThread();
  signal.throwIfAborted();
  const { port1: stopper, port2: stop } = new MessageChannel();
  const running = thread.run({ ...upload, stop } satisfies UploadTask, [file.buffer, stop]) as Promise<Outcome>;
  let isReusable = false;
  let watch: NodeJS.Timeout | undefined;
  try {
    // Estimates cannot foresee every file.
    const outgrown = new Promise<never>((_, reject) => {
      watch = setInterval(() => {
        const residentBytes = process.memoryUsage.rss();
        if (residentBytes > limits.memoryBytes) reject(overLimit(limits, "memoryBytes", residentBytes));
      }, WATCH_MS);
    });
    const outcome = await unlessAborted(Promise.race([running, outgrown]), signal);
    isReusable = !outcome.isBloated;
    if ("result" in outcome) return outcome.result;
    throw new Refusal(outcome.status, outcome.message, outcome.limit);
  } catch (error) {
    if (systemCode(error) !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
    throw new Refusal(413, `The analysis needs more memory than this server has. ${SHRINK}`, "memoryBytes");
  } finally {
    clearInterval(watch);
    stopper.close();
    if (!isReusable) {
      await unlessAborted(running, AbortSignal.timeout(GRACE_MS)).catch(() => {});
      const ending = thread.destroy();
      thread = undefined;
      await ending;
    }
  }
}
