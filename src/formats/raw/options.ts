import { UsageError } from "../../model/errors.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { givenNames, type OptionTable, type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import type { SampleType } from "../shared/samples.js";

const WIDE_TYPES = ["uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"] as const;

/** What a file of bare voxels cannot say itself. The byte order is part of the type, as no default would be safe. */
export const RAW_OPTIONS = {
  raw_dims: { type: "list", of: "integer", length: 3, from: 1, help: "Voxels along x,y,z of a file with no header" },
  raw_type: {
    type: "choice",
    choices: ["uint8", "int8", ...WIDE_TYPES.flatMap((type) => [`${type}le`, `${type}be`] as const)],
    help: "The type of that file's values, little-endian (le) or big-endian (be)",
  },
  raw_offset: { type: "integer", from: 0, unit: "bytes", help: "What comes before that file's voxels (default: 0)" },
} as const satisfies OptionTable;

export type RawOptions = OptionValues<typeof RAW_OPTIONS>;

export interface RawLayout {
  readonly dims: Vec3;
  readonly type: SampleType;
  readonly littleEndian: boolean;
  readonly start: number;
}

/** Undefined if none of the options is given. */
export function rawLayoutOf(options: RawOptions): RawLayout | undefined {
  if (givenNames(RAW_OPTIONS, options).length === 0) return undefined;
  const { raw_dims, raw_type, raw_offset } = resolveOptions(RAW_OPTIONS, pickOptions(RAW_OPTIONS, options));
  if (!raw_dims || !raw_type) throw new UsageError("A raw file needs both raw_dims and raw_type. Give them.");
  return {
    dims: vec3((axis) => raw_dims[axis]),
    type: raw_type.replace(/[lb]e$/, "") as SampleType,
    littleEndian: !raw_type.endsWith("be"),
    start: raw_offset ?? 0,
  };
}
