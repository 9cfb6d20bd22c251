import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { type OpenImage, voxelCount } from "../raster/reader.js";
import { readStoredVoxels } from "../raster/stored.js";
import { requireSize } from "../shared/damage.js";
import { sampleBytes } from "../shared/samples.js";
import { decodeBitBlocks, decodeTwoValueRuns, decodeValueRuns, requireBytes } from "./compressed.js";
import { type AimHeader, readAimHeader } from "./header.js";
import { STORAGE, type Storage } from "./layout.js";
import { fromVaxFloat } from "./vax-float.js";

async function readVoxels(source: ByteSource, header: AimHeader): Promise<VoxelArray> {
  const { image, dataOffset, dataBytes } = header;
  const storage = (Object.keys(STORAGE) as Storage[]).find((name) => STORAGE[name].includes(header.storage));
  if (!storage || storage === "colour") {
    const kind = storage
      ? "colour voxels"
      : `voxels of the unknown type 0x${header.storage.toString(16).padStart(8, "0")}`;
    throw new TrabeculaError(`the AIM file holds ${kind}. Export it as char, short or float.`);
  }
  requireSize("AIM", source.size, dataOffset + dataBytes);
  if (storage === "twoValueRuns") return decodeTwoValueRuns(await source.read(dataOffset, dataBytes), header);
  if (storage === "valueRuns") return decodeValueRuns(await source.read(dataOffset, dataBytes), header);
  if (storage === "bitBlocks") return decodeBitBlocks(await source.read(dataOffset, dataBytes), header);
  const type = storage === "vaxFloat" ? "uint32" : storage;
  requireBytes(header, voxelCount(image.dims) * sampleBytes(type));
  const stored = await readStoredVoxels([source], { format: "AIM", dims: image.dims, type, start: dataOffset });
  if (storage !== "vaxFloat") return stored;
  const values = new Float32Array(stored.buffer);
  for (let voxel = 0; voxel < values.length; voxel++) values[voxel] = fromVaxFloat(stored[voxel]);
  return values;
}

export async function openAim(source: ByteSource): Promise<OpenImage> {
  const header = await readAimHeader(source);
  return { header: header.image, voxels: () => readVoxels(source, header) };
}
