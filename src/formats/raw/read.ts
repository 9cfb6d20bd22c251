/* Voxels with no header, x fastest and z slowest. Their number is the only check there is, so it must be exact. */
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { type OpenImage, voxelCount } from "../raster/reader.js";
import { readStoredVoxels } from "../raster/stored.js";
import { sampleBytes } from "../shared/samples.js";
import type { RawLayout } from "./options.js";

export function rawFileBytes({ dims, type, start }: RawLayout): number {
  return start + voxelCount(dims) * sampleBytes(type);
}

export async function openRaw(source: ByteSource, layout: RawLayout): Promise<OpenImage> {
  const { dims, type, start } = layout;
  if (source.size !== rawFileBytes(layout)) {
    throw new TrabeculaError(
      `it has ${source.size} bytes, but ${dims.join(" x ")} voxels of ${type}${start ? ` after ${start} bytes` : ""} ` +
        `take ${rawFileBytes(layout)}. Check raw_dims, raw_type and raw_offset.`,
    );
  }
  return { header: { dims, edges: [] }, voxels: () => readStoredVoxels([source], { format: "raw", ...layout }) };
}
