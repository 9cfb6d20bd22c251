import { addressSpaceFault, lacksNodeFlags } from "./address-limit.js";
import { InstallationError } from "./errors.js";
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

/** For a library that would report the failure in words of its own. */
export function requireAddressSpace(): void {
  try {
    if (lacksNodeFlags()) new WebAssembly.Memory({ initial: 1 });
  } catch (error) {
    throw addressSpaceFault(error);
  }
}
