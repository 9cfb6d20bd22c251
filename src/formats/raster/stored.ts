/* Voxels that lie one after another, plain, deflated or as text, in a header's own file or in others. */

import type { Warn } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { Vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { withSource } from "../files.js";
import { chunksOf, copyRange, utf8 } from "../shared/bytes.js";
import { damaged, requireSize, truncated } from "../shared/damage.js";
import { DEFLATE_EXPANSION, inflateInto } from "../shared/deflate.js";
import { ARRAYS, decodeSamples, isVoxelType, narrowed, type SampleType, sampleBytes } from "../shared/samples.js";
import { parseAscii } from "./ascii.js";
import { voxelCount } from "./reader.js";

/** An open file, or the path of one. */
type DataFile = ByteSource | string;

export interface StoredVoxels {
  /** Its name, for messages. */
  readonly format: string;
  readonly dims: Vec3;
  readonly type: SampleType;
  /** True by default. */
  readonly littleEndian?: boolean;
  /** Where the data begins in each file. */
  readonly start: number;
  /** Lines of text to pass over from there, and then bytes. */
  readonly skipped?: { readonly lines: number; readonly bytes: number };
  /** Set if the data is the end of each file, and may begin anywhere from `start` on. */
  readonly isAtEnd?: boolean;
  readonly isText?: boolean;
  /** Set for zlib or gzip, with a lone stream's size if it is stated, and the bytes that it holds before the voxels. */
  readonly deflated?: { readonly bytes?: number; readonly skip?: number };
}

function withDataFile<T>(file: DataFile, read: (source: ByteSource) => Promise<T>): Promise<T> {
  return typeof file === "string" ? withSource(file, read) : read(file);
}

async function dataStart(source: ByteSource, { format, start, skipped }: StoredVoxels): Promise<number> {
  let [first, lines] = [start, skipped?.lines ?? 0];
  for await (const chunk of lines > 0 ? chunksOf(source, [start, source.size]) : []) {
    let at = 0;
    while (at < chunk.length && lines > 0) if (chunk[at++] === 0x0a) lines--;
    first += at;
    if (lines === 0) break;
  }
  if (lines > 0) throw truncated(format, "it ends within the lines that come before its voxels");
  return first + (skipped?.bytes ?? 0);
}

async function readText(files: DataFile[], stored: StoredVoxels, warn?: Warn): Promise<VoxelArray> {
  const { format, dims, type } = stored;
  const textOf = async (source: ByteSource): Promise<Uint8Array> => {
    const start = Math.min(await dataStart(source, stored), source.size);
    return source.read(start, source.size - start);
  };
  const texts: Uint8Array[] = [];
  for (const file of files) texts.push(utf8(" "), await withDataFile(file, textOf));
  const length = texts.reduce((sum, text) => sum + text.length, 0);
  requireSize(format, length - 1, 2 * voxelCount(dims) - 1);
  const values = new ARRAYS[isVoxelType(type) ? type : "float64"](voxelCount(dims));
  const after = await parseAscii(format, texts, values);
  if (values.includes(Number.NaN)) throw damaged(format, "one of its values is not a number");
  // Text has no stated length, and a whole file need not end in a blank.
  if (after === "nothing") {
    warn?.("The image's last value has no line end after it, so it may be cut short. Check that the file is whole.");
  }
  return isVoxelType(type) ? values : narrowed(values as Float64Array);
}

/** Each file holds an equal share. All are checked for their size before memory is set aside. */
export async function readStoredVoxels(files: DataFile[], stored: StoredVoxels, warn?: Warn): Promise<VoxelArray> {
  if (stored.isText) return readText(files, stored, warn);
  const { format, dims, type, littleEndian = true, isAtEnd, deflated } = stored;
  const share = (voxelCount(dims) * sampleBytes(type)) / files.length;
  const length = deflated ? (files.length === 1 && deflated.bytes) || 0 : share;
  const firstIn = async (source: ByteSource): Promise<number> =>
    Math.max(await dataStart(source, stored), isAtEnd && length > 0 ? source.size - length : 0);
  const least = Math.max(length, Math.ceil((share + (deflated?.skip ?? 0)) / DEFLATE_EXPANSION));
  for (const file of files) {
    await withDataFile(file, async (source) => requireSize(format, source.size, (await firstIn(source)) + least));
  }
  const bytes = new Uint8Array(share * files.length);
  for (const [index, file] of files.entries()) {
    const target = bytes.subarray(index * share, (index + 1) * share);
    await withDataFile(file, async (source) => {
      const first = await firstIn(source);
      if (!deflated) return copyRange(source, first, target);
      return inflateInto(source, [first, length > 0 ? first + length : source.size], target, deflated.skip);
    });
  }
  return decodeSamples(bytes, type, littleEndian);
}
