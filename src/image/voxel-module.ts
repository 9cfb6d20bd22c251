import * as voxel from "../../wasm/voxel.js";
import { addressSpaceFault } from "../platform/address-limit.js";
import { compileModule } from "../platform/wasm.js";

export type { RawMask, RawMesh, RawRegions } from "../../wasm/voxel.js";
export type VoxelModule = typeof voxel;

/** The voxel crate, started on first use. All callers share one instance, so its objects must be freed. */
export async function loadVoxelModule(): Promise<VoxelModule> {
  const module = await compileModule("voxel");
  try {
    // Does nothing once the instance exists.
    voxel.initSync({ module });
  } catch (error) {
    throw addressSpaceFault(error) ?? error;
  }
  return voxel;
}

/** An object that was in use when the module trapped refuses to be freed, and that must not hide the trap. */
export function release(object: { free(): void }): void {
  try {
    object.free();
  } catch {}
}
