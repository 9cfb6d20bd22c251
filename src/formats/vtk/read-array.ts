// Decodes one DataArray element. Every size that the file claims is checked against its length before memory is taken.

import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { parseAscii } from "../raster/ascii.js";
import { damaged, quoted, truncated } from "../shared/damage.js";
import { DEFLATE_EXPANSION, inflate } from "../shared/deflate.js";
import { ARRAYS, decodeSamples, isVoxelType, narrowed, type SampleType, sampleBytes } from "../shared/samples.js";
import { type Cursor, chunksIn, cursorOver, lengthOf } from "./cursor.js";
import { expandLz4 } from "./lz4.js";
import { childrenNamed, type XmlElement } from "./outline.js";
import { typeNamed } from "./write-xml.js";

export interface VtkFile {
  readonly source: ByteSource;
  /** The VTKFile element. */
  readonly root: XmlElement;
}

/** False if the block is damaged, or does not fill `target` exactly. */
async function expandZlib(block: Uint8Array, target: Uint8Array): Promise<boolean> {
  const length = await inflate([block], "deflate", target.length, (piece, at) => target.set(piece, at)).catch(() => -1);
  return length === target.length;
}

const COMPRESSORS = new Map<string, typeof expandZlib | typeof expandLz4>([
  ["vtkZLibDataCompressor", expandZlib],
  ["vtkLZ4DataCompressor", expandLz4],
]);

/** The blanks before the underscore that starts appended data are sought this far. */
const LONGEST_INDENT = 4096;

async function cursorFor({ source, root }: VtkFile, array: XmlElement): Promise<Cursor> {
  const format = array.attributes.get("format");
  if (format === "binary") return cursorOver(source, array.text, "base64");
  if (format !== "appended") throw damaged("VTK", `an array has the unknown format ${quoted(format)}`);
  const [appended] = childrenNamed(root, "AppendedData");
  if (!appended?.text.length) throw truncated("VTK", "its appended data is missing");
  const encoding = appended.attributes.get("encoding");
  if (encoding !== "raw" && encoding !== "base64")
    throw damaged("VTK", `it has the unknown encoding ${quoted(encoding)}`);
  const offset = array.attributes.get("offset") ?? "";
  if (!/^\s*\d+\s*$/.test(offset)) throw damaged("VTK", `an array has the offset ${quoted(offset)}`);
  const [[first, end]] = appended.text;
  const indent = (await source.read(first, Math.min(LONGEST_INDENT, end - first))).indexOf("_".charCodeAt(0));
  if (indent < 0) throw truncated("VTK", "its appended data is missing");
  const closing = await source.read(Math.max(first, end - LONGEST_INDENT), Math.min(LONGEST_INDENT, end - first));
  // Without this, the closing tags could pass for the last values of an array that was cut short.
  const tags = /<\/AppendedData>\s*(<\/VTKFile>\s*)?$/.exec(String.fromCharCode(...closing))?.[0].length ?? 0;
  return cursorOver(source, [[first + indent + 1 + Number(offset), end - tags]], encoding);
}

function isLittleEndian({ attributes }: XmlElement): boolean {
  const order = attributes.get("byte_order") ?? "LittleEndian";
  if (order === "LittleEndian" || order === "BigEndian") return order === "LittleEndian";
  throw damaged("VTK", `it has the unknown byte order ${quoted(order)}`);
}

async function takeSizes(root: XmlElement, cursor: Cursor, count: number): Promise<Float64Array> {
  const name = root.attributes.get("header_type") ?? "UInt32";
  const type = typeNamed(name);
  if (type !== "uint32" && type !== "uint64") throw damaged("VTK", `it has the unknown header type ${quoted(name)}`);
  return new Float64Array(decodeSamples(await cursor.take(count * sampleBytes(type)), type, isLittleEndian(root)));
}

function requireSize(stored: number, needed: number): void {
  if (stored !== needed) throw damaged("VTK", `an array has ${stored} bytes where its extent needs ${needed}`);
}

async function takeData(root: XmlElement, cursor: Cursor, length: number): Promise<Uint8Array<ArrayBuffer>> {
  const compressor = root.attributes.get("compressor");
  if (!compressor) {
    requireSize((await takeSizes(root, cursor, 1))[0], length);
    return cursor.take(length);
  }
  const expand = COMPRESSORS.get(compressor);
  if (!expand) {
    throw new TrabeculaError(`its compressor ${quoted(compressor)} is not supported. Save it with ZLib or LZ4.`);
  }
  // The last block's size is 0 when it is a full one.
  const [blocks, fullSize, lastSize] = await takeSizes(root, cursor, 3);
  requireSize(blocks === 0 ? 0 : (blocks - 1) * fullSize + (lastSize || fullSize), length);
  if (lastSize > fullSize) throw damaged("VTK", "an array's last block is larger than a full one");
  const sizes = await takeSizes(root, cursor, blocks);
  const packed = sizes.reduce((sum, size) => sum + size, 0);
  cursor.require(packed);
  // LZ4 expands less than zlib does.
  if (length > DEFLATE_EXPANSION * packed) throw damaged("VTK", `${packed} compressed bytes cannot hold ${length}`);
  const bytes = new Uint8Array(length);
  for (const [block, size] of sizes.entries()) {
    if (await expand(await cursor.take(size), bytes.subarray(block * fullSize, (block + 1) * fullSize))) continue;
    throw damaged("VTK", `compressed block ${block + 1} of ${blocks} cannot be unpacked`);
  }
  return bytes;
}

export function valueTypeOf({ attributes }: XmlElement): SampleType {
  const type = typeNamed(attributes.get("type"));
  if (type) return type;
  throw new TrabeculaError(
    `its values have the type ${quoted(attributes.get("type"))}. Save them as integers or floats.`,
  );
}

async function readAscii(
  { source }: VtkFile,
  { text }: XmlElement,
  type: SampleType,
  count: number,
): Promise<VoxelArray> {
  if (2 * count - 1 > lengthOf(text)) throw truncated("VTK", `an array is too short to have ${count} values`);
  const values = new ARRAYS[isVoxelType(type) ? type : "float64"](count);
  const after = await parseAscii("VTK", chunksIn(source, text), values);
  if (after === "more") throw damaged("VTK", `an array has more than the ${count} values of its extent`);
  return isVoxelType(type) ? values : narrowed(values as Float64Array);
}

async function readBinary(file: VtkFile, array: XmlElement, type: SampleType, count: number): Promise<VoxelArray> {
  const bytes = await takeData(file.root, await cursorFor(file, array), count * sampleBytes(type));
  return decodeSamples(bytes, type, isLittleEndian(file.root));
}

/** The array's values, which must be `count` in all. */
export async function readArray(file: VtkFile, array: XmlElement, count: number): Promise<VoxelArray> {
  const type = valueTypeOf(array);
  const values = await (array.attributes.get("format") === "ascii" ? readAscii : readBinary)(file, array, type, count);
  if (isVoxelType(type) || values instanceof Int32Array || values.every(Number.isSafeInteger)) return values;
  throw new TrabeculaError("it holds 64-bit values that are not whole numbers below 2⁵³. Save it with 32-bit values.");
}
