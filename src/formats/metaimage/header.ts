/* A MetaImage header is lines of `Key = value`. ElementDataFile is the last; voxels or a list of files may follow. */

import { type Vec3, vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { normalised, scaled, statedPlacement, toMillimetres, UNIT_AXES } from "../raster/geometry.js";
import { checkDims, dimsOf, notScalar, type StatedHeader } from "../raster/reader.js";
import type { StoredVoxels } from "../raster/stored.js";
import { startOf } from "../shared/bytes.js";
import { damaged } from "../shared/damage.js";
import type { SampleType } from "../shared/samples.js";

export const FORMAT = "MetaImage";

/** The first name of each type is the one written. MET_LONG has 32 bits on every system. */
export const ELEMENT_TYPES: readonly (readonly [string, SampleType])[] = [
  ["MET_CHAR", "int8"],
  ["MET_UCHAR", "uint8"],
  ["MET_SHORT", "int16"],
  ["MET_USHORT", "uint16"],
  ["MET_INT", "int32"],
  ["MET_UINT", "uint32"],
  ["MET_LONG", "int32"],
  ["MET_ULONG", "uint32"],
  ["MET_LONG_LONG", "int64"],
  ["MET_ULONG_LONG", "uint64"],
  ["MET_FLOAT", "float32"],
  ["MET_DOUBLE", "float64"],
];

export interface MetaHeader extends StoredVoxels {
  readonly image: StatedHeader;
  readonly dataFile: string;
  /** Where the header's last line ends. */
  readonly end: number;
}

const LONGEST_HEADER = 2 ** 20;
const LONGEST_PATH = 4096;

export function isMetaImage(start: Uint8Array): boolean {
  const text = new TextDecoder().decode(start);
  return /^\s*(#|\w+\s*=)/.test(text) && /^[ \t]*(ObjectType\s*=\s*Image|NDims\s*=|DimSize\s*=)/im.test(text);
}

/** By key in lower case. */
async function readFields(source: ByteSource): Promise<{ fields: Map<string, string>; end: number }> {
  const bytes = await startOf(source, LONGEST_HEADER);
  const decoder = new TextDecoder();
  const fields = new Map<string, string>();
  for (let at = 0; at < bytes.length; ) {
    const end = bytes.indexOf(0x0a, at) + 1 || bytes.length;
    const line = /^(\w+)\s*=(.*)$/.exec(decoder.decode(bytes.subarray(at, end)).trim());
    if (line) fields.set(line[1].toLowerCase(), line[2].trim());
    if (fields.has("elementdatafile")) return { fields, end };
    at = end;
  }
  throw damaged(FORMAT, "its header ends before ElementDataFile");
}

export async function readMetaHeader(source: ByteSource): Promise<MetaHeader> {
  const { fields, end } = await readFields(source);
  const text = (...keys: string[]): string | undefined =>
    keys.map((key) => fields.get(key.toLowerCase())).find(Boolean);
  const flag = (...keys: string[]): boolean => /^[t1]/i.test(text(...keys) ?? "");
  const numbers = (count: number, ...keys: string[]): number[] | undefined => {
    const words = text(...keys)?.split(/\s+/);
    const values = words?.map(Number);
    if (values && (values.length < count || !values.every(Number.isFinite))) {
      throw damaged(FORMAT, `${keys[0]} must be ${count === 1 ? "a number" : `${count} numbers`}`);
    }
    return values;
  };

  const [stated] = numbers(1, "NDims") ?? [];
  if (stated !== undefined && !(Number.isInteger(stated) && stated > 0))
    throw damaged(FORMAT, `its NDims is ${stated}`);
  const sizes = numbers(stated ?? 1, "DimSize")?.slice(0, stated);
  if (!sizes?.length) throw damaged(FORMAT, "it has no DimSize");
  checkDims(FORMAT, sizes);
  const dims = dimsOf(FORMAT, sizes);
  const [channels] = numbers(1, "ElementNumberOfChannels") ?? [1];
  if (channels !== 1) throw notScalar(`${channels} channels`);
  const typeName = text("ElementType")?.toUpperCase();
  const type = ELEMENT_TYPES.find(([name]) => name === typeName?.replace(/_ARRAY$/, ""))?.[1];
  if (!type) throw damaged(FORMAT, `its ElementType is ${typeName?.slice(0, 100) ?? "missing"}`);

  const rank = sizes.length;
  const unit = text("DistanceUnits")?.replace("?", "") || "mm";
  const lengths = (...keys: string[]): number[] => numbers(rank, ...keys)?.map((n) => toMillimetres(n, unit)) ?? [];
  const edges = lengths("ElementSpacing", "ElementSize");
  const offset = lengths("Offset", "Position", "Origin");
  // Each axis's vector is listed in turn.
  const matrix = numbers(rank * rank, "TransformMatrix", "Orientation", "Rotation");
  const axes = UNIT_AXES.map((unitAxis, axis): Vec3 => {
    const along = matrix && axis < rank ? vec3((row) => (row < rank ? matrix[axis * rank + row] : 0)) : unitAxis;
    return scaled(normalised(along), edges[axis] < 0 ? -1 : 1);
  });

  const [skip] = numbers(1, "HeaderSize") ?? [0];
  if (!Number.isInteger(skip) || skip < -1) throw damaged(FORMAT, `its HeaderSize is ${skip}`);
  const dataFile = text("ElementDataFile") ?? "";
  if (dataFile.length > LONGEST_PATH) throw damaged(FORMAT, "its ElementDataFile is too long to be a name");
  const bytes = Math.max(0, Math.floor(numbers(1, "CompressedDataSize")?.[0] ?? 0));
  const placement = statedPlacement({ centre: vec3((axis) => offset[axis] || 0), axes }, text("Comment"));
  return {
    image: { dims, edges: edges.map(Math.abs), ...placement },
    format: FORMAT,
    dims,
    type,
    littleEndian: !flag("BinaryDataByteOrderMSB", "ElementByteOrderMSB"),
    isText: Boolean(text("BinaryData")) && !flag("BinaryData"),
    deflated: flag("CompressedData") ? { bytes } : undefined,
    start: skip,
    isAtEnd: skip < 0,
    dataFile,
    end,
  };
}
