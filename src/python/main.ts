/* The entry point of the Python package's Node process. It answers one request at a time, and remembers none. */
import { rmSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { lacksNodeFlags } from "../platform/address-limit.js";
import { bundledFile } from "../platform/runtime.js";
import { underWay } from "../platform/under-way.js";
import { describeError } from "./errors.js";
import { die, type Request, takeStdout } from "./messages.js";

/** As often as tqdm draws. Each message wakes Python, which takes a core from the solver. */
const PROGRESS_MILLISECONDS = 100;

function serve(): void {
  const send = takeStdout();
  const home = process.cwd();
  // An exit would wait for the reader, which waits for Python.
  process.on("uncaughtException", (error) => {
    for (const path of underWay.temporaryFiles) rmSync(path, { force: true });
    die(error);
  });
  const reader = new Worker(bundledFile("python-reader"), { execArgv: [], resourceLimits: { codeRangeSizeMb: 16 } });
  const loading = import("./calls.js");
  reader.on("message", async ({ call, folder, given }: Request) => {
    const warnings = new Set<string>();
    const onWarning = (warning: string): void => {
      if (!warnings.has(warning)) send({ warning });
      warnings.add(warning);
    };
    let told: { stage?: string; time: number } = { time: Number.NEGATIVE_INFINITY };
    const onProgress = ({ fraction, stage }: { fraction: number; stage?: string }): void => {
      if (stage === told.stage && performance.now() - told.time < PROGRESS_MILLISECONDS) return;
      told = { stage, time: performance.now() };
      send({ progress: { fraction, stage } });
    };
    let last: object;
    try {
      process.chdir(folder);
      last = { answer: (await (await loading).answer(call, given, { onWarning, onProgress })) ?? null };
    } catch (error) {
      last = { error: describeError(error) };
    }
    // Windows cannot remove a folder that a process is in.
    process.chdir(home);
    send(last);
  });
}

if (lacksNodeFlags()) await (await import("../platform/restart.js")).restart();
else serve();
