/* Stored numbers to voxel arrays and back. Like WebAssembly, this takes the computer to be little-endian. */

import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import { OutOfMemoryError } from "../../platform/errors.js";
import type { ByteSink } from "../../platform/output.js";

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

export type VoxelType = keyof typeof ARRAYS;
export type SampleType = VoxelType | "int64" | "uint64";

/** A value is slope * stored + intercept. */
export interface Rescale {
  readonly slope: number;
  readonly intercept: number;
}

const WRITE_BYTES = 2 ** 24;

export function sampleBytes(type: SampleType): number {
  return type === "int64" || type === "uint64" ? 8 : ARRAYS[type].BYTES_PER_ELEMENT;
}

export function voxelTypeOf(data: VoxelArray): VoxelType {
  const type = (Object.keys(ARRAYS) as VoxelType[]).find((name) => data instanceof ARRAYS[name]);
  if (type) return type;
  throw new TrabeculaError("the image's data must be a typed array of 8 to 32-bit integers, or of floats.");
}

export function allocate<T extends VoxelType>(type: T, count: number): InstanceType<(typeof ARRAYS)[T]> {
  try {
    return new ARRAYS[type](count) as InstanceType<(typeof ARRAYS)[T]>;
  } catch (error) {
    throw new OutOfMemoryError("the image does not fit in memory. Crop it first.", { cause: error });
  }
}

export function swapBytes(bytes: Uint8Array, width: number): void {
  if (width === 1) return;
  for (let start = 0; start < bytes.length; start += width) {
    for (let low = start, high = start + width - 1; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
  }
}

/** NumPy's default integers have 64 bits, though labels need far fewer. */
function narrowed(buffer: ArrayBuffer, signed: boolean): VoxelArray {
  const [low, high] = [new Uint32Array(buffer), signed ? new Int32Array(buffer) : new Uint32Array(buffer)];
  const values = new Float64Array(buffer);
  let fits = true;
  for (let at = 0; at < values.length; at++) {
    values[at] = high[2 * at + 1] * 2 ** 32 + low[2 * at];
    fits &&= values[at] === (values[at] | 0);
  }
  return fits ? new Int32Array(values) : values;
}

/** Takes over `bytes`, which must be a whole buffer of the caller's own. */
export function decodeSamples(bytes: Uint8Array<ArrayBuffer>, type: SampleType, littleEndian: boolean): VoxelArray {
  if (!littleEndian) swapBytes(bytes, sampleBytes(type));
  return type === "int64" || type === "uint64"
    ? narrowed(bytes.buffer, type === "int64")
    : new ARRAYS[type](bytes.buffer);
}

export function isTrivial({ slope, intercept }: Rescale): boolean {
  return slope === 1 && intercept === 0;
}

/** The type for samples of `bits` significant bits after any of these rescalings. Whole numbers stay whole. */
export function rescaledType(type: VoxelType, bits: number, rescales: readonly Rescale[]): VoxelType {
  if (rescales.every(isTrivial)) return type;
  const isWhole = rescales.every(({ slope, intercept }) => Number.isInteger(slope) && Number.isInteger(intercept));
  if (type.startsWith("float") || !isWhole) return bits <= 16 || type === "float32" ? "float32" : "float64";
  const ends = type.startsWith("u") ? [0, 2 ** bits - 1] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  const values = rescales.flatMap(({ slope, intercept }) => ends.map((end) => slope * end + intercept));
  const areWithin = (limit: number): boolean => values.every((value) => value >= -limit && value < limit);
  if (areWithin(2 ** 15)) return "int16";
  return areWithin(2 ** 31) ? "int32" : "float64";
}

export function setRescaled(target: VoxelArray, offset: number, stored: VoxelArray, rescale: Rescale): void {
  const { slope, intercept } = rescale;
  if (isTrivial(rescale)) target.set(stored, offset);
  else for (let at = 0; at < stored.length; at++) target[offset + at] = slope * stored[at] + intercept;
}

export function rescaled(stored: VoxelArray, rescale: Rescale): VoxelArray {
  if (isTrivial(rescale)) return stored;
  const values = allocate(rescaledType(voxelTypeOf(stored), 8 * stored.BYTES_PER_ELEMENT, [rescale]), stored.length);
  setRescaled(values, 0, stored, rescale);
  return values;
}

/** An array's memory, in pieces that any stream can take. */
export function* piecesOf(data: VoxelArray): Generator<Uint8Array> {
  for (let at = 0; at < data.byteLength; at += WRITE_BYTES) {
    yield new Uint8Array(data.buffer, data.byteOffset + at, Math.min(WRITE_BYTES, data.byteLength - at));
  }
}

export async function writePieces(sink: ByteSink, pieces: Iterable<Uint8Array>): Promise<void> {
  for (const piece of pieces) await sink.write(piece);
}
