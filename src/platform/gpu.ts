import { type AdapterSource, dawnSources } from "./dawn.js";

const BROWSER_REQUESTS: readonly GPURequestAdapterOptions[] = [
  { powerPreference: "high-performance" },
  { powerPreference: "low-power" },
  { forceFallbackAdapter: true },
];

/**
 * The ways to an adapter, the fastest first; several may lead to the same one. They come from `navigator.gpu` where
 * there is one, and otherwise from the optional package `webgpu` (Dawn), which nothing else loads.
 */
export async function adapterSources(): Promise<readonly AdapterSource[]> {
  const gpu: GPU | undefined = globalThis.navigator?.gpu;
  return gpu ? BROWSER_REQUESTS.map((request) => () => gpu.requestAdapter(request)) : dawnSources();
}
