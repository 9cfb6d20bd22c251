/*
 * Reading and meshing cannot be interrupted, so analyses run on a thread that can be ended, and the solver's threads
 * with it. Between requests it stays, with its code warm. It does not keep the process alive.
 */
import type { Piscina } from "piscina";
import { bundledFile } from "../platform/runtime.js";
import { compileModule } from "../platform/wasm.js";
import type { AnalysisResult } from "../reports/result.js";
import type { Outcome, Upload } from "./analysis.js";
import { overLimit } from "./limits.js";
import { Refusal } from "./refusal.js";
import { unlessAborted } from "./unless-aborted.js";

const WATCH_MS = 20;

let thread: Piscina<Upload, Outcome> | undefined;

async function startThread(): Promise<Piscina<Upload, Outcome>> {
  // While this thread holds the modules, V8 gives their compiled code to any other that compiles the same bytes.
  const [{ Piscina }] = await Promise.all([import("piscina"), compileModule("voxel"), compileModule("solver")]);
  const started = new Piscina<Upload, Outcome>({
    filename: bundledFile("serverless-analysis").href,
    minThreads: 1,
    maxThreads: 1,
    atomics: "disabled",
    recordTiming: false,
    execArgv: [],
  });
  return started.on("error", (error) => console.error(error));
}

/** One call at a time. If it is aborted or outgrows the memory, its threads have all ended when it rejects. */
export async function analyzeOnThread(upload: Upload, signal: AbortSignal): Promise<AnalysisResult> {
  const { file, limits } = upload;
  thread ??= await startThread();
  signal.throwIfAborted();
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
    const running = thread.run(upload, { transferList: [file.buffer] as never });
    const outcome = await unlessAborted(Promise.race([running, outgrown]), signal);
    isReusable = !outcome.isBloated;
    if ("result" in outcome) return outcome.result;
    throw new Refusal(outcome.status, outcome.message, outcome.limit);
  } finally {
    clearInterval(watch);
    if (!isReusable) {
      const ending = thread.destroy();
      thread = undefined;
      await ending;
    }
  }
}
