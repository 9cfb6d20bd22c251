/* Voxels that lie one after another, plain, deflated or as text, in a header's own file or in others. */

import type { Warn } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { Vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { withSource } from "../files.js";
import { copyRange, utf8 } from "../shared/bytes.js";
import { damaged, requireSize } from "../shared/damage.js";
import { DEFLATE_EXPANSION, inflateInto } from "../shared/deflate.js";
import { ARRAYS, decodeSamples, isVoxelType, type SampleType, sampleBytes } from "../shared/samples.js";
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
  /** Set if the data is the end of each file, and may begin anywhere from `start` on. */
  readonly isAtEnd?: boolean;
  readonly isText?: boolean;
  /** Set for zlib or gzip, with a lone stream's size if it is stated, and the bytes that it holds before the voxels. */
  readonly deflated?: { readonly bytes?: number; readonly skip?: number };
}

function withDataFile<T>(file: DataFile, read: (source: ByteSource) => Promise<T>): Promise<T> {
  return typeof file === "string" ? withSource(file, read) : read(file);
}

async function readText(
  files: DataFile[],
  { format, dims, type, start }: StoredVoxels,
  warn?: Warn,
): Promise<VoxelArray> {
  const texts: Uint8Array[] = [];
  for (const file of files)
    texts.push(utf8(" "), await withDataFile(file, ({ read, size }) => read(start, size - start)));
  const length = texts.reduce((sum, text) => sum + text.length, 0);
  requireSize(format, length - 1, 2 * voxelCount(dims) - 1);
  const values = new ARRAYS[isVoxelType(type) ? type : "float64"](voxelCount(dims));
  const after = await parseAscii(format, texts, values);
  if (values.includes(Number.NaN)) throw damaged(format, "one of its values is not a number");
  // Text has no stated length, and a whole file need not end in a blank.
  if (after === "nothing") {
    warn?.("The image's last value has no line end after it, so it may be cut short. Check that the file is whole.");
  }
  return values;
}

/** Each file holds an equal share. All are checked for their size before memory is set aside. */
export async function readStoredVoxels(files: DataFile[], stored: StoredVoxels, warn?: Warn): Promise<VoxelArray> {
  if (stored.isText) return readText(files, stored, warn);
  const { format, dims, type, littleEndian = true, start, isAtEnd, deflated } = stored;
  const share = (voxelCount(dims) * sampleBytes(type)) / files.length;
  const length = deflated ? (files.length === 1 && deflated.bytes) || 0 : share;
  const firstIn = ({ size }: ByteSource): number => (isAtEnd && length > 0 ? Math.max(start, size - length) : start);
  const least = Math.max(length, Math.ceil((share + (deflated?.skip ?? 0)) / DEFLATE_EXPANSION));
  for (const file of files) {
    await withDataFile(file, async (source) => requireSize(format, source.size, firstIn(source) + least));
  }
  const bytes = new Uint8Array(share * files.length);
  for (const [index, file] of files.entries()) {
    const target = bytes.subarray(index * share, (index + 1) * share);
    await withDataFile(file, (source) => {
      const first = firstIn(source);
      if (!deflated) return copyRange(source, first, target);
      return inflateInto(source, [first, length > 0 ? first + length : source.size], target, deflated.skip);
    });
  }
  return decodeSamples(bytes, type, littleEndian);
}
