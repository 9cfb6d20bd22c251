/* The entry point of the thread that analyses uploads. */

import { NoLoadPathError, NotConvergedError, ThreadFailedError } from "../engine/errors.js";
import { usefulThreads } from "../engine/team.js";
import { estimateSolve } from "../jobs/analyze/memory.js";
import type { AnalyzeOptionValues } from "../jobs/analyze/options.js";
import { prepareAnalysis } from "../jobs/analyze/prepare.js";
import { solvePrepared } from "../jobs/analyze/solve.js";
import { WrongModelError } from "../model/doubts.js";
import { TrabeculaError } from "../model/errors.js";
import type { Grid } from "../model/rigid.js";
import { InstallationError, OutOfMemoryError } from "../platform/errors.js";
import { freeArray } from "../platform/free-array.js";
import type { AnalysisResult } from "../reports/result.js";
import { checkedVoxels, checkImageSize, measuringBytes } from "./image-size.js";
import { type Limits, MIB, requireWithin } from "./limits.js";
import { Refusal } from "./refusal.js";

export interface Upload {
  readonly file: Uint8Array<ArrayBuffer>;
  readonly options: AnalyzeOptionValues;
  readonly limits: Limits;
  /** Memory to leave for the bodies that may yet arrive. */
  readonly reservedBytes: number;
}

/** `stop` closes when the analysis is no longer wanted. */
export type UploadTask = Upload & { readonly stop: MessagePort };

/** A refusal is plain data, since an error loses its own properties on the way between threads. */
type Answer = { readonly result: AnalysisResult } | Pick<Refusal, "status" | "message" | "limit">;

export type Outcome = Answer & {
  /** The thread holds much memory that only its end gives back: the mesher's never shrinks. */
  readonly isBloated: boolean;
};

const MOST_IDLE_BYTES = 64 * MIB;

function requireMemory({ limits, reservedBytes }: Upload, addedBytes: number): void {
  requireWithin(limits, "memoryBytes", process.memoryUsage.rss() + reservedBytes + addedBytes);
}

async function analyzeUpload(upload: Upload, signal: AbortSignal): Promise<AnalysisResult> {
  const { file, options, limits } = upload;
  // The check of its size also refuses a model, which can name other files.
  requireMemory(upload, await checkImageSize(file, options, limits));
  const onPose = (grid: Grid, bytes: number): void => {
    const voxels = checkedVoxels(grid, options, limits);
    requireMemory(upload, bytes + 2 * voxels + measuringBytes(voxels, options, limits));
  };
  const prepared = await prepareAnalysis(file, { ...options, onPose, signal, threads: limits.threads });
  freeArray(file);
  const elements = prepared.model.mesh.elements.count;
  const threads = Math.min(limits.threads, usefulThreads(elements));
  requireWithin(limits, "elements", elements);
  requireWithin(limits, "steps", prepared.settings.steps ?? 1);
  requireMemory(upload, (await estimateSolve(prepared, threads)).addedBytes);
  return (await solvePrepared({ ...prepared, threads }, { signal })).result;
}

/** Throws again what is no fault of the request. */
function refusalFor(error: unknown): Answer {
  if (error instanceof Refusal) return { status: error.status, message: error.message, limit: error.limit };
  const isOurs = error instanceof ThreadFailedError || error instanceof InstallationError;
  if (!(error instanceof TrabeculaError) || isOurs) throw error;
  const { message } = error;
  if (error instanceof OutOfMemoryError) return { status: 413, message, limit: "memoryBytes" };
  const isUnsolvable = [NotConvergedError, NoLoadPathError, WrongModelError].some((kind) => error instanceof kind);
  return { status: isUnsolvable ? 422 : 400, message };
}

/** The pool's first task. The solver would otherwise load its pool later, when this thread may be ended. */
export async function load(): Promise<void> {
  await import("piscina");
}

export default async function answer(upload: UploadTask): Promise<Outcome> {
  const stopping = new AbortController();
  upload.stop.addEventListener("close", () => stopping.abort());
  upload.stop.start();
  const found = await analyzeUpload(upload, stopping.signal).then((result): Answer => ({ result }), refusalFor);
  freeArray(upload.file);
  // Unlike rss, these are the thread's own.
  const { heapTotal, external } = process.memoryUsage();
  return { ...found, isBloated: heapTotal + external > MOST_IDLE_BYTES };
}
