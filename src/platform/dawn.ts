// WebGPU in Node, from the optional package `webgpu`.
import { NoWebGpuError } from "./errors.js";

/** Asks for one particular adapter. Each call gives a fresh one, since an adapter makes only one device. */
export type AdapterSource = () => Promise<GPUAdapter | null>;

interface Dawn {
  create(flags: string[]): GPU;
}

/** Dawn names its adapters only in the error for one that it does not have. */
const LISTING_SCRIPT = `
try {
  const { create } = await import(process.argv[1]);
  await create(["adapter=(none)"]).requestAdapter({ powerPreference: "high-performance" });
} catch (error) {
  console.log(error.message);
}`;
const LISTING_TIMEOUT_MS = 60_000;

/** Dawn shuts down when its `GPU` object is collected, so each adapter holds on to its own. */
const owners = new WeakMap<GPUAdapter, GPU>();

let found: readonly AdapterSource[] = [];

export async function dawnSources(): Promise<readonly AdapterSource[]> {
  if (found.length === 0) found = await findDawnSources();
  return found;
}

async function findDawnSources(): Promise<AdapterSource[]> {
  const url = locateDawn();
  const listing = await dawnListing(url);
  if (listing !== "" && !listing.includes("Available adapters")) {
    throw new NoWebGpuError(`The package webgpu does not load (${listing.split("\n")[0]}). Install it again.`);
  }
  // Without a desktop, Mesa's layer that ranks GPUs prints an error each time. Adapters are asked for by name anyway.
  if (process.platform === "linux" && !process.env.XDG_RUNTIME_DIR) process.env.NODEVICE_SELECT ??= "1";
  return [...listing.matchAll(/backend: '(\w+)', name: '(.*)'/g)]
    .filter(([, backend]) => backend !== "null")
    .map(([, backend, name]) => async () => {
      const { create }: Dawn = await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
      const gpu = create([`backend=${backend}`, `adapter=${name}`]);
      const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
      if (adapter) owners.set(adapter, gpu);
      return adapter;
    });
}

function locateDawn(): string {
  const { createRequire } = process.getBuiltinModule("node:module");
  const { pathToFileURL } = process.getBuiltinModule("node:url");
  try {
    return pathToFileURL(createRequire(import.meta.url).resolve("webgpu")).href;
  } catch {
    throw new NoWebGpuError(
      'The package webgpu is not installed. Run "npm install webgpu" where Trabecula is installed (with -g if it is global).',
    );
  }
}

/**
 * Runs in a process of its own: drivers write their complaints straight to stderr, and a broken one can crash whatever
 * loads it.
 */
function dawnListing(url: string): Promise<string> {
  const { execFile } = process.getBuiltinModule("node:child_process");
  const argv = ["--input-type=module", "--eval", LISTING_SCRIPT, url];
  const options = { timeout: LISTING_TIMEOUT_MS, env: { ...process.env, ELECTRON_RUN_AS_NODE: "1" } };
  return new Promise((resolve, reject) => {
    execFile(process.execPath, argv, options, (error, stdout) => {
      if (!error || stdout !== "") return resolve(stdout.trim());
      const cause = error.killed ? "no answer" : (error.signal ?? error.code);
      reject(new NoWebGpuError(`The search for GPUs failed (${cause}). Check the graphics driver.`));
    });
  });
}
