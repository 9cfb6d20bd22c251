import { ENGINE_OPTIONS } from "../engine/options.js";
import { UsageError } from "../model/errors.js";
import { type OptionTable, type OptionValues, resolveOptions } from "../options/table.js";
import { availableCores, memoryLimitOf, thisHost } from "../platform/resources.js";
import { Refusal } from "./refusal.js";

export const MIB = 2 ** 20;

const COUNT = { type: "integer", from: 1 } as const;

const LIMIT_OPTIONS = {
  bodyBytes: { ...COUNT, default: 32 * MIB, help: "Of one request" },
  voxels: { ...COUNT, default: 200_000_000, help: "Of the image, with any end caps" },
  expandedBytes: { ...COUNT, default: 512 * MIB, help: "Of the image once it is unpacked" },
  elements: { ...COUNT, default: 10_000_000, help: "Of the mesh" },
  memoryBytes: { ...COUNT, help: "Of the whole process (default: nine tenths of what the host allows)" },
  steps: { ...COUNT, default: 100, help: "Of an elastoplastic analysis" },
  iterations: { ...COUNT, default: 2000, help: "Of a solve, or of each load step" },
  seconds: { type: "number", above: 0, to: 86_400, default: 25, help: "From a request's arrival to its answer" },
  requests: { ...COUNT, default: 32, help: "That are uploading, waiting or being solved" },
  queueBytes: { ...COUNT, help: "Of the bodies of all those requests (default: twice bodyBytes)" },
  threads: { ...ENGINE_OPTIONS.threads, help: "Of the solver (default: one a core)" },
} as const satisfies OptionTable;

export type HandlerLimits = OptionValues<typeof LIMIT_OPTIONS>;

export type Limits = { readonly [Name in keyof typeof LIMIT_OPTIONS]: number };

/** Leaves time to notice a process that outgrows its limit before the host ends it. */
const USABLE_SHARE = 0.9;

/** Lambda states its limit in the environment, and not in a control group. */
async function hostMemoryBytes(): Promise<number> {
  const host = await thisHost();
  const lambdaBytes = MIB * Number(host.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE) || Number.POSITIVE_INFINITY;
  return USABLE_SHARE * Math.min(memoryLimitOf(host).bytes, lambdaBytes);
}

/** Checks the limits now. The function that it returns fills in those that depend on the host. */
export function resolveLimits(given: HandlerLimits): () => Promise<Limits> {
  const own = resolveOptions(LIMIT_OPTIONS, given);
  const queueBytes = own.queueBytes ?? 2 * own.bodyBytes;
  if (queueBytes < own.bodyBytes) throw new UsageError("queueBytes must be at least bodyBytes, to hold one request.");
  let limits: Promise<Limits> | undefined;
  return () =>
    (limits ??= Promise.all([hostMemoryBytes(), availableCores()]).then(([memoryBytes, threads]) => ({
      ...own,
      queueBytes,
      memoryBytes: own.memoryBytes ?? memoryBytes,
      threads: own.threads ?? threads,
    })));
}

export const SHRINK = "Crop or coarsen the scan.";

/** What each limit's refusal says before the amount, after it, and as advice. */
const WORDING = {
  bodyBytes: ["The body has at least", "", "Crop the scan, or compress it as an AIM or a .nii.gz."],
  voxels: ["The image has", " voxels", SHRINK],
  expandedBytes: ["Unpacked, the image has at least", "", "Crop it, or save it with fewer bits a voxel."],
  elements: ["The model has", " elements", SHRINK],
  memoryBytes: ["The analysis needs about", " of memory", SHRINK],
  steps: ["The analysis asks for", " load steps", "Give fewer steps."],
  iterations: ["The analysis asks for", " iterations", "Ask for fewer."],
} as const;

export type SizeLimit = keyof typeof WORDING;

export function overLimit(limits: Limits, name: SizeLimit, amount: number): Refusal {
  const [before, after, advice] = WORDING[name];
  const shown = (value: number): string => {
    if (name === "memoryBytes") return `${Math.round(value / MIB)} MiB`;
    return value.toLocaleString("en") + (name.endsWith("Bytes") ? " bytes" : "");
  };
  const message = `${before} ${shown(amount)}${after}, and this server's limit is ${shown(limits[name])}. ${advice}`;
  return new Refusal(413, message, name);
}

export function requireWithin(limits: Limits, name: SizeLimit, amount: number): void {
  if (!(amount <= limits[name])) throw overLimit(limits, name, amount);
}
