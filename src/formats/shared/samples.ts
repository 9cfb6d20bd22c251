/* Stored numbers to typed arrays. Like WebAssembly, this takes the computer to be little-endian. */
import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";

export const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

export type SampleType = keyof typeof ARRAYS;

/** The types that JavaScript's numbers hold exactly. */
export type VoxelType = Exclude<SampleType, "int64" | "uint64">;

export const SAMPLE_TYPES = Object.keys(ARRAYS) as SampleType[];

export const isVoxelType = (type: SampleType): type is VoxelType => !type.endsWith("int64");

export const sampleBytes = (type: SampleType): number => ARRAYS[type].BYTES_PER_ELEMENT;

export function voxelTypeOf(data: VoxelArray): VoxelType {
  const type = SAMPLE_TYPES.filter(isVoxelType).find((name) => data instanceof ARRAYS[name]);
  if (type) return type;
  throw new TrabeculaError("the image's data must be a typed array of 8 to 32-bit integers, or of floats.");
}

/** The values as an array of this type, which may be the one that was given. */
export function asType(values: ArrayLike<number> | ArrayLike<bigint>, type: SampleType): ArrayBufferView {
  if (values instanceof ARRAYS[type]) return values;
  const numbers = values as ArrayLike<number>;
  return isVoxelType(type) ? new ARRAYS[type](numbers) : BigInt64Array.from(numbers, (value) => BigInt(value));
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
export function narrowed(values: Float64Array): VoxelArray {
  for (let at = 0; at < values.length; at++) if (values[at] !== (values[at] | 0)) return values;
  return new Int32Array(values);
}

/** Takes over `bytes`, which must be a whole buffer of the caller's own. */
export function decodeSamples(bytes: Uint8Array<ArrayBuffer>, type: SampleType, littleEndian: boolean): VoxelArray {
  const { buffer } = bytes;
  if (!littleEndian) swapBytes(bytes, sampleBytes(type));
  if (isVoxelType(type)) return new ARRAYS[type](buffer);
  const [low, high] = [new Uint32Array(buffer), type === "int64" ? new Int32Array(buffer) : new Uint32Array(buffer)];
  const values = new Float64Array(buffer);
  for (let at = 0; at < values.length; at++) values[at] = high[2 * at + 1] * 2 ** 32 + low[2 * at];
  return narrowed(values);
}
