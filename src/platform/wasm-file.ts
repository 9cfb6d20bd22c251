import { nodeModule } from "./runtime.js";

export type ModuleName = "solver" | "voxel";

export const LOADING_ADVICE: string = "Reinstall trabecula.";

export async function readWasmFile(name: ModuleName): Promise<BufferSource> {
  const { readFile } = await nodeModule("fs/promises");
  // src/platform and dist/node both lie two folders below the package's root.
  return readFile(new URL(`../../wasm/${name}.wasm`, import.meta.url));
}
