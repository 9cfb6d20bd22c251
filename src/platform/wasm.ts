import { addressSpaceFault, lacksNodeFlags } from "./address-limit.js";
import { InstallationError } from "./errors.js";
import { IS_BROWSER } from "./runtime.js";
import { LOADING_ADVICE, type ModuleName, readWasmFile } from "./wasm-file.js";

const compiled = new Map<ModuleName, Promise<WebAssembly.Module>>();

async function readAndCompile(name: ModuleName): Promise<WebAssembly.Module> {
  try {
    return await WebAssembly.compile(await readWasmFile(name));
  } catch (cause) {
    compiled.delete(name);
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new InstallationError(`Cannot load wasm/${name}.wasm (${reason}). ${LOADING_ADVICE}`, { cause });
  }
}

/** One of the package's WebAssembly modules, read and compiled on first use. */
export function compileModule(name: ModuleName): Promise<WebAssembly.Module> {
  const module = compiled.get(name) ?? readAndCompile(name);
  compiled.set(name, module);
  return module;
}

/** What to advise where `hasWideMemory` is false. */
export const WIDE_RUNTIME: string = IS_BROWSER ? "a current Chrome, Edge or Firefox" : "Node 24 or later";

/** Whether this runtime can give WebAssembly more than 4 GiB, as Node does from version 24. */
export function hasWideMemory(): boolean {
  try {
    // Runtimes without the standard form of 64-bit memory ignore `address`, and then refuse the BigInts.
    new WebAssembly.Memory({ address: "i64", initial: 0n, maximum: 0n } as never);
    return true;
  } catch {
    return false;
  }
}

/** For tests and benchmarks: TRABECULA_WIDE_MEMORY=1 asks for 64-bit memory whatever the model's size. */
export function isWideMemoryForced(): boolean {
  return globalThis.process?.env?.TRABECULA_WIDE_MEMORY === "1";
}

/** For a library that would report the failure in words of its own. */
export function requireAddressSpace(): void {
  try {
    if (lacksNodeFlags()) new WebAssembly.Memory({ initial: 1 });
  } catch (error) {
    throw addressSpaceFault(error);
  }
}
