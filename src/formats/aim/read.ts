import { TrabeculaError } from "../../model/errors.js";
import type { Image, VoxelArray } from "../../model/image.js";
import { OutOfMemoryError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { voxelCount } from "../raster/reader.js";
import { decodeBitBlocks, decodeTwoValueRuns, decodeValueRuns, requireBytes } from "./compressed.js";
import { type AimHeader, readAimHeader, readBlock } from "./header.js";
import { STORAGE } from "./layout.js";
import { fromVaxFloat } from "./vax-float.js";

type Decoder = (block: Uint8Array, header: AimHeader) => VoxelArray;

interface ArrayType<T> {
  new (buffer: ArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

function plain<T extends VoxelArray>(Type: ArrayType<T>): (block: Uint8Array, header: AimHeader) => T {
  return (block, { image }) => {
    const bytes = voxelCount(image.dims) * Type.BYTES_PER_ELEMENT;
    requireBytes(block, bytes, image.dims);
    // A block that is a view lies in the caller's memory, perhaps unaligned, and is copied.
    const isWholeBuffer = block.buffer.byteLength === bytes && block.buffer instanceof ArrayBuffer;
    return new Type(isWholeBuffer ? block.buffer : new Uint8Array(block.subarray(0, bytes)).buffer);
  };
}

function decodeVaxFloats(block: Uint8Array, header: AimHeader): Float32Array {
  const words = plain<Uint32Array>(Uint32Array)(block, header);
  const values = new Float32Array(words.buffer);
  for (let voxel = 0; voxel < words.length; voxel++) values[voxel] = fromVaxFloat(words[voxel]);
  return values;
}

const DECODERS = new Map<number, Decoder>([
  [STORAGE.int8, plain(Int8Array)],
  [STORAGE.uint8, plain(Uint8Array)],
  [STORAGE.uint8Alternative, plain(Uint8Array)],
  [STORAGE.int16, plain(Int16Array)],
  [STORAGE.uint16, plain(Uint16Array)],
  [STORAGE.int32, plain(Int32Array)],
  [STORAGE.ieeeFloat, plain(Float32Array)],
  [STORAGE.vaxFloat, decodeVaxFloats],
  [STORAGE.twoValueRuns, decodeTwoValueRuns],
  [STORAGE.valueRuns, decodeValueRuns],
  [STORAGE.bitBlocks, decodeBitBlocks],
]);

function decoderFor(storage: number): Decoder {
  const decoder = DECODERS.get(storage);
  if (decoder) return decoder;
  const isColour = storage === STORAGE.rgb || storage === STORAGE.rgbAlternative;
  const kind = isColour ? "colour voxels" : `voxels of the unknown type 0x${storage.toString(16).padStart(8, "0")}`;
  throw new TrabeculaError(`the AIM file holds ${kind}. Export it as char, short or float.`);
}

export async function readAim(source: ByteSource): Promise<Image> {
  const header = await readAimHeader(source);
  const decode = decoderFor(header.storage);
  try {
    return { ...header.image, data: decode(await readBlock(source, header.dataOffset, header.dataBytes), header) };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const message = `an image of ${header.image.dims.join(" x ")} voxels does not fit in memory. Crop it first.`;
    throw new OutOfMemoryError(message, { cause: error });
  }
}
