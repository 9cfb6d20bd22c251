import { listAdapters, NO_ADAPTER } from "../../engine/webgpu/adapters.js";
import { NoWebGpuError } from "../../platform/gpu.js";
import type { MachineInfo } from "../../reports/info.js";

/** The adapters, or why there are none. Unlike `listAdapters`, it does not fail for want of WebGPU. */
export async function machineInfo(): Promise<MachineInfo> {
  const base = { schema: 1, kind: "machine" } as const;
  try {
    const adapters = await listAdapters();
    return { ...base, adapters, adapterAdvice: adapters.length > 0 ? null : NO_ADAPTER };
  } catch (error) {
    if (!(error instanceof NoWebGpuError)) throw error;
    return { ...base, adapters: [], adapterAdvice: error.message };
  }
}
