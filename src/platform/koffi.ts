// Calls into C libraries, through the optional package koffi.

/** As much of koffi as is used. Its own types may not be installed. */
export interface Library {
  func(name: string, result: string, parameters: string[]): (...values: unknown[]) => number;
  symbol(name: string): unknown;
}
export interface Koffi {
  load(path: string, options: { global: boolean }): Library;
}

export function loadKoffi(): Koffi {
  return process.getBuiltinModule("node:module").createRequire(import.meta.url)("koffi");
}

/**
 * After freeing one large block, glibc keeps all blocks up to that size: some 60 MiB beside a solve. A fixed threshold stops
 * it. That changes the whole process, so it is for commands, and not for the library.
 */
export function returnFreedMemory(): void {
  const [M_MMAP_THRESHOLD, BYTES] = [-3, 2 ** 16];
  try {
    loadKoffi().load("libc.so.6", { global: false }).func("mallopt", "int", ["int", "int"])(M_MMAP_THRESHOLD, BYTES);
  } catch {
    // Other C libraries have no such habit.
  }
}
