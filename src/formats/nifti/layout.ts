import type { Vec3 } from "../../model/vector.js";
import type { Placement } from "../raster/geometry.js";
import { textAt, viewOf } from "../shared/bytes.js";
import type { SampleType } from "../shared/samples.js";

type NumberType = "Uint8" | "Int16" | "Int32" | "BigInt64" | "Float32" | "Float64";

/** The byte offset and the type of each field in version 1, and then in version 2. Arrays continue from there. */
const FIELDS = {
  magic: [344, "Uint8", 4, "Uint8"],
  description: [148, "Uint8", 240, "Uint8"],
  /** vox_units of Analyze 7.5, from which version 1 grew. */
  analyzeUnit: [56, "Uint8"],
  datatype: [70, "Int16", 12, "Int16"],
  bitpix: [72, "Int16", 14, "Int16"],
  dim: [40, "Int16", 16, "BigInt64"],
  pixdim: [76, "Float32", 104, "Float64"],
  voxOffset: [108, "Float32", 168, "BigInt64"],
  /** scl_slope, scl_inter. */
  rescale: [112, "Float32", 176, "Float64"],
  units: [123, "Uint8", 500, "Int32"],
  /** qform_code, sform_code. */
  formCodes: [252, "Int16", 344, "Int32"],
  /** The quaternion's b, c and d, then the offset. */
  qform: [256, "Float32", 352, "Float64"],
  /** Three rows of four. */
  sform: [280, "Float32", 400, "Float64"],
} as const;

/** The header's size in each version. It is also the first field, which tells the byte order. */
export const [NIFTI_1, NIFTI_2] = [348, 540];

/** After the header of a single file, four bytes say whether extensions follow. */
export const EXTENSION_FLAG_BYTES = 4;

/** The code of a form that is in the scanner's own coordinates. */
export const SCANNER_FRAME = 1;

export const DATATYPES: ReadonlyMap<number, SampleType> = new Map([
  [2, "uint8"],
  [4, "int16"],
  [8, "int32"],
  [16, "float32"],
  [64, "float64"],
  [256, "int8"],
  [512, "uint16"],
  [768, "uint32"],
  [1024, "int64"],
  [1280, "uint64"],
]);

/** The fields of a header of this size. */
export class NiftiHeader {
  constructor(
    readonly bytes: Uint8Array,
    readonly size: number,
    readonly littleEndian = true,
  ) {}

  private locate(field: keyof typeof FIELDS, index: number): [offset: number, type: NumberType] {
    const [offset, type] = FIELDS[field].slice(this.size === NIFTI_1 ? 0 : 2) as [number, NumberType];
    return [offset + (index * Number(type.replace(/\D/g, ""))) / 8, type];
  }

  text(field: "magic" | "description" | "analyzeUnit", length: number): string {
    return textAt(this.bytes, this.locate(field, 0)[0], length);
  }

  get(field: keyof typeof FIELDS, count = 1): number[] {
    const places = Array.from({ length: count }, (_, index) => this.locate(field, index));
    return places.map(([offset, type]) => Number(viewOf(this.bytes)[`get${type}`](offset, this.littleEndian)));
  }

  set(field: keyof typeof FIELDS, ...values: number[]): void {
    for (const [index, value] of values.entries()) {
      const [offset, type] = this.locate(field, index);
      if (type === "BigInt64") viewOf(this.bytes).setBigInt64(offset, BigInt(value), this.littleEndian);
      else viewOf(this.bytes)[`set${type}`](offset, value, this.littleEndian);
    }
  }
}

/** From RAS to LPS, or back. */
export function otherFrame({ centre, axes }: Placement): Placement {
  const turned = ([x, y, z]: Vec3): Vec3 => [0 - x, 0 - y, z];
  return { centre: turned(centre), axes: axes.map(turned) };
}
