import { usefulThreads } from "../../engine/team.js";
import { readImageHeader } from "../../formats/image.js";
import type { TaskProcesses } from "../../platform/processes.js";
import { withScanProcesses } from "./processes.js";
import type { ScanTask } from "./scan-process.js";
import type { PlannedScan, ScanEstimate } from "./types.js";

/** A process that solves next to nothing. */
const LEAST_BYTES = 130 * 2 ** 20;
/** A job that asks for a whole node waits long, and scans side by side use it better. */
const CLUSTER_THREADS = 8;
/** An image of up to this many voxels is not worth a process to measure it. It is taken to be solid and to yield. */
const SMALL = { voxels: 100_000, bytesEach: 1000 };

interface EstimateOptions {
  readonly signal?: AbortSignal;
  readonly mostThreads?: number;
}

/**
 * Builds the scan's model in another process, unless its header shows that it is small.
 * Rejects only when aborted: a scan that cannot be read gets the least, since it will fail before it is solved.
 */
export function estimateScan(scan: PlannedScan, options: EstimateOptions = {}): Promise<ScanEstimate> {
  return withScanProcesses((processes) => estimateOn(processes, scan, options));
}

export async function estimateOn(
  processes: TaskProcesses,
  scan: PlannedScan,
  { signal, mostThreads = CLUSTER_THREADS }: EstimateOptions,
): Promise<ScanEstimate> {
  const header = await readImageHeader(scan.input, { spacing: [1, 1, 1] }).catch(() => undefined);
  const voxels = header?.dims.reduce((product, count) => product * count) ?? 0;
  const guess = (elements: number): ScanEstimate => ({
    bytes: LEAST_BYTES + SMALL.bytesEach * elements,
    threads: scan.options.threads ?? Math.min(mostThreads, usefulThreads(elements) || 1),
  });
  if (header && voxels <= SMALL.voxels) return guess(voxels);
  const end = await processes.run<ScanEstimate | null>({ measure: scan, mostThreads } satisfies ScanTask, {
    signal,
    isFailure: (estimate) => estimate === null,
  });
  if ("answer" in end) return end.answer ?? guess(0);
  // Most likely the image alone was too much for this machine. It is then taken to be a quarter bone, and linear.
  return guess(Math.ceil(voxels / 16));
}
