// The cores and the memory that this process may use: the machine's, less what control groups and SLURM withhold.
import { spareThreads } from "./address-limit.js";
import { canShareMemory, IS_BROWSER, nodeModule } from "./runtime.js";

/** What the limits are read from. */
export interface Host {
  readonly cores: number;
  readonly totalBytes: number;
  readonly residentBytes: number;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** The text of a file under /proc or /sys; empty if it cannot be read. */
  read(path: string): string;
}

export interface MemoryLimit {
  readonly of: "machine" | "container" | "job";
  /** With any swap space that may be used. */
  readonly bytes: number;
  /** The part that other processes hold. Page cache is given up on demand, so it does not count. */
  readonly takenBytes: number;
}

/** Browsers round the memory to a power of two, and may report this many GiB for any more. Some report none. */
const MOST_REPORTED_GIB = 8;

function browserHost(): Host {
  const { hardwareConcurrency, deviceMemory = MOST_REPORTED_GIB } = navigator as Navigator & { deviceMemory?: number };
  const totalBytes = deviceMemory < MOST_REPORTED_GIB ? 1.5 * deviceMemory * 2 ** 30 : Number.POSITIVE_INFINITY;
  const cores = (canShareMemory() && hardwareConcurrency) || 1;
  return { cores, totalBytes, residentBytes: 0, env: {}, read: () => "" };
}

export async function thisHost(): Promise<Host> {
  if (IS_BROWSER) return browserHost();
  const [os, { readFileSync }] = await Promise.all([nodeModule("os"), nodeModule("fs")]);
  const read = (path: string): string => {
    try {
      return readFileSync(path, "utf8");
    } catch {
      return "";
    }
  };
  // availableParallelism follows the affinity mask, and so any cpuset.
  const [cores, totalBytes] = [os.availableParallelism(), os.totalmem()];
  return { cores, totalBytes, residentBytes: process.memoryUsage.rss(), env: process.env, read };
}

/** The folders of this process's control group and of those above it, whose limits bind it too. */
function groupFolders({ read }: Host, controller: "cpu" | "memory"): string[] {
  const groups = Array.from(read("/proc/self/cgroup").matchAll(/^\d+:([^:\n]*):(.*)$/gm));
  // A controller that version 1 holds is not in version 2, whose line names none.
  const old = groups.find(([, names]) => names.split(",").includes(controller));
  const path = (old ?? groups.find(([, names]) => names === ""))?.[2];
  if (path === undefined) return [];
  const decoded = (text: string): string =>
    text.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
  const mounts = read("/proc/self/mountinfo").matchAll(/^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm);
  return Array.from(mounts).flatMap(([, root, folder, type, options]) => {
    if (old ? type !== "cgroup" || !options.split(",").includes(controller) : type !== "cgroup2") return [];
    // A container may have only its own part of the tree mounted.
    const [own, mounted] = [path, decoded(root)].map((whole) => whole.split("/").filter(Boolean));
    if (own.includes("..") || mounted.some((name, depth) => own[depth] !== name)) return [];
    const below = own.slice(mounted.length);
    return Array.from({ length: below.length + 1 }, (_, depth) =>
      [decoded(folder), ...below.slice(0, depth)].join("/"),
    );
  });
}

/** "max", -1, 0 and nothing all mean that there is no limit. */
function limitIn(text: string | undefined): number {
  return Number(text) > 0 ? Number(text) : Number.POSITIVE_INFINITY;
}

/** The sum of some entries of a file with a name and a number on each line. */
function sumOf(text: string, ...names: string[]): number {
  const entries = text.split("\n").map((line) => line.split(/:?\s+/));
  return entries.reduce((sum, [name, value]) => sum + (names.includes(name) ? Number(value) : 0), 0);
}

export function coresOf(host: Host): number {
  const quotas = groupFolders(host, "cpu").map((folder) => {
    const read = (name: string): string => host.read(`${folder}/${name}`);
    const [quota, period] = (read("cpu.max") || `${read("cpu.cfs_quota_us")} ${read("cpu.cfs_period_us")}`).split(" ");
    return limitIn(quota) / (Number(period) || 100_000);
  });
  // Rounded up, since two threads get more out of one and a half cores than one does.
  return Math.ceil(Math.min(host.cores, limitIn(host.env.SLURM_CPUS_PER_TASK), ...quotas));
}

/** At least 1. Their threads take at most half of any limited address space. */
export async function availableCores(): Promise<number> {
  return Math.min(coresOf(await thisHost()), Math.max(1, Math.floor(spareThreads() / 2)));
}

/** The limit that leaves this process the least. */
export function memoryLimitOf(host: Host): MemoryLimit {
  const { env, residentBytes, totalBytes } = host;
  const machine = host.read("/proc/meminfo");
  const swap = 1024 * sumOf(machine, "SwapFree");
  // Only memory that cannot be reclaimed counts as held. MemAvailable would count some caches too, such as ZFS's.
  const limit = (of: MemoryLimit["of"], bytes: number, held: number): MemoryLimit => ({
    of,
    bytes,
    takenBytes: Math.max(0, held - residentBytes),
  });
  const groups = groupFolders(host, "memory").map((folder) => {
    const read = (name: string): string => host.read(`${folder}/memory.${name}`);
    const memory = limitIn(read("max") || read("limit_in_bytes"));
    const swapLimit = Number.parseInt(read("swap.max"), 10);
    const withSwap = memory + (swapLimit >= 0 ? Math.min(swap, swapLimit) : swap);
    const stat = read("stat");
    const held = sumOf(stat, "total_rss", "total_shmem") || sumOf(stat, "anon", "shmem");
    const of = /slurm/.test(folder) ? "job" : "container";
    return limit(of, Math.min(withSwap, limitIn(read("memsw.limit_in_bytes"))), held);
  });
  const jobMiB = limitIn(env.SLURM_MEM_PER_NODE ?? `${Number(env.SLURM_MEM_PER_CPU) * Number(env.SLURM_CPUS_ON_NODE)}`);
  return [
    limit("machine", totalBytes + swap, 1024 * sumOf(machine, "AnonPages", "Shmem")),
    limit("job", jobMiB * 2 ** 20, 0),
    ...groups,
  ].reduce((least, next) => (next.bytes - next.takenBytes < least.bytes - least.takenBytes ? next : least));
}
