import type * as InNode from "../wasm-file.js";

const MODULES = {
  solver: () => import("asset:solver.wasm"),
  voxel: () => import("asset:voxel.wasm"),
};

export const LOADING_ADVICE = "Reload the page. A Content-Security-Policy must allow 'wasm-unsafe-eval'.";

export async function assetBytes(asset: Uint8Array<ArrayBuffer> | URL): Promise<BufferSource> {
  if (!(asset instanceof URL)) return asset;
  const response = await fetch(asset);
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  return response.arrayBuffer();
}

export const readWasmFile: typeof InNode.readWasmFile = async (name) => assetBytes((await MODULES[name]()).default);
