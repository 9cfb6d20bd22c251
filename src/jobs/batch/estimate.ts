import { usefulThreads } from "../../engine/team.js";
import { readImageHeader } from "../../formats/image.js";
import { runInProcess } from "../../platform/processes.js";
import type { ScanTask } from "./scan-process.js";
import type { PlannedScan, ScanEstimate } from "./types.js";

/** A process that solves next to nothing. */
const LEAST_BYTES = 130 * 2 ** 20;
/** A job that asks for a whole node waits long, and scans side by side use it better. */
const CLUSTER_THREADS = 8;
/** An image of up to this many voxels is not worth a process to measure it. It is taken to be solid and to yield. */
const SMALL = { voxels: 100_000, bytesEach: 1000 };

/**
 * Builds the scan's model in another process, unless its header shows that it is small.
 * Rejects only when aborted: a scan that cannot be read gets the least, since it will fail before it is solved.
 */
export async function estimateScan(
  scan: PlannedScan,
  { signal, mostThreads = CLUSTER_THREADS }: { readonly signal?: AbortSignal; readonly mostThreads?: number } = {},
): Promise<ScanEstimate> {
  const header = await readImageHeader(scan.input, { spacing: [1, 1, 1] }).catch(() => undefined);
  const voxels = header?.dims.reduce((product, count) => product * count) ?? 0;
  const guess = (elements: number): ScanEstimate => ({
    bytes: LEAST_BYTES + SMALL.bytesEach * elements,
    threads: scan.options.threads ?? Math.min(mostThreads, usefulThreads(elements) || 1),
  });
  if (header && voxels <= SMALL.voxels) return guess(voxels);
  const end = await runInProcess<ScanEstimate | null>("batch-scan", { measure: scan, mostThreads } satisfies ScanTask, {
    signal,
  });
  if ("answer" in end) return end.answer ?? guess(0);
  // Most likely the image alone was too much for this machine. It is then taken to be a quarter bone, and linear.
  return guess(Math.ceil(voxels / 16));
}
