/*
 * Clusters often limit a process's address space (ulimit -v). V8 reserves 10 GiB of it around every WebAssembly memory,
 * to spare the checks of bounds, unless Node is started with a flag.
 */
import { OutOfMemoryError } from "./errors.js";

const FLAG = "--disable-wasm-trap-handler";
const RESERVED_BYTES = 10 * 2 ** 30;
/** Beside one for each core: the solver's, the mesher's, HDF5's, a codec's, and those that await collection. */
const OTHER_MEMORIES = 12;
/** What a thread reserves for its stack, heap and code. Measured: 140 MiB on Node 20, and 430 on Node 26. */
const THREAD_BYTES = 450 * 2 ** 20;

/** A number from a file of /proc/self. Only Linux has them, and only Linux enforces the limit. */
function ownNumber(file: string, pattern: RegExp): number | undefined {
  if (globalThis.process?.platform !== "linux") return undefined;
  const [{ existsSync, readFileSync }, path] = [process.getBuiltinModule("node:fs"), `/proc/self/${file}`];
  return Number(pattern.exec(existsSync(path) ? readFileSync(path, "utf8") : "")?.[1]) || undefined;
}

/** Bytes. */
function addressLimit(): number {
  return ownNumber("limits", /^Max address space +(\d+)/m) ?? Number.POSITIVE_INFINITY;
}

/** The bytes that this process can still reserve. */
export function spareAddresses(): number {
  const limit = addressLimit();
  return Number.isFinite(limit) ? limit - 1024 * (ownNumber("status", /^VmSize:\s*(\d+)/m) ?? 0) : limit;
}

/** How many more threads fit. V8 aborts the process if one does not. */
export function spareThreads(): number {
  return Math.floor(spareAddresses() / THREAD_BYTES);
}

/** What Node must be started with to run WebAssembly under this process's limit. */
export function nodeFlags(): string[] {
  const limit = addressLimit();
  if (limit === Number.POSITIVE_INFINITY) return [];
  const memories = process.getBuiltinModule("node:os").availableParallelism() + OTHER_MEMORIES;
  // Each memory still reserves the most that it may grow to. Three may be alive at once, beside Node and its threads.
  return limit < memories * RESERVED_BYTES ? [FLAG, `--wasm-max-mem-pages=${Math.floor(limit / 5 / 2 ** 16)}`] : [];
}

export function lacksNodeFlags(): boolean {
  return nodeFlags().length > 0 && !`${process.execArgv} ${process.env.NODE_OPTIONS}`.includes(FLAG);
}

/** For a WebAssembly memory that could not be made: the error to throw, if the limit explains it. */
export function addressSpaceFault(cause: unknown): OutOfMemoryError | undefined {
  if (!lacksNodeFlags()) return undefined;
  const limit = `${(addressLimit() / 2 ** 30).toFixed(1)} GiB`;
  const message = `WebAssembly gets no memory within this process's address space of ${limit} (ulimit -v). Start Node with ${FLAG}.`;
  return new OutOfMemoryError(message, { cause });
}
