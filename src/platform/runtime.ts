// What only Node has. A build for browsers takes each file of ./browser in place of its namesake here.

const LOADERS = {
  child_process: () => import("node:child_process"),
  fs: (): Promise<typeof import("node:fs")> => import("node:fs"),
  "fs/promises": () => import("node:fs/promises"),
  "h5wasm/node": () => import("h5wasm/node"),
  os: () => import("node:os"),
  path: () => import("node:path"),
  "timers/promises": () => import("node:timers/promises"),
  url: () => import("node:url"),
  worker_threads: () => import("node:worker_threads"),
};

export const IS_BROWSER: boolean = false;

const loaded = new Map<keyof typeof LOADERS, Promise<unknown>>();

/** Loads on first use. In a browser it rejects with what to do instead. */
export function nodeModule<Name extends keyof typeof LOADERS>(name: Name): ReturnType<(typeof LOADERS)[Name]> {
  // An import of what is already loaded still costs more than the call that it is for.
  if (!loaded.has(name)) loaded.set(name, LOADERS[name]());
  return loaded.get(name) as ReturnType<(typeof LOADERS)[Name]>;
}

/** A file of the bundle for Node. */
export function bundledFile(name: string): URL {
  // src/platform and dist/node both lie two folders below the package's root.
  return new URL(`../../dist/node/${name}.js`, import.meta.url);
}

/** Whether threads can share memory. */
export function canShareMemory(): boolean {
  return true;
}

export async function startSha256(): Promise<{ update(bytes: Uint8Array): unknown; digest(): Uint8Array }> {
  return (await import("node:crypto")).createHash("sha256");
}
