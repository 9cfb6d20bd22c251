/* The Modality LUT (PS3.3, C.11.1): a table from stored values to the modality's own, such as HU. */
import type { VoxelArray } from "../../model/image.js";
import { viewOf } from "../shared/bytes.js";
import { damaged } from "../shared/damage.js";
import type { DataSet } from "./data-set.js";
import type { PixelLayout } from "./file.js";
import { TAGS } from "./tags.js";

function entriesOf(table: DataSet, count: number, bits: number): Uint16Array {
  const bytes = table.value(TAGS.lutData) ?? new Uint8Array(0);
  const word = (index: number): number => viewOf(bytes).getUint16(2 * index, table.encoding.littleEndian);
  if (bytes.length === 2 * count) return Uint16Array.from({ length: count }, (_, entry) => word(entry));
  // Entries of 8 bits may share a word, the first in its low half.
  if (bits <= 8 && bytes.length === count + (count % 2)) {
    return Uint16Array.from({ length: count }, (_, entry) => (word(entry >> 1) >> (8 * (entry % 2))) & 0xff);
  }
  throw damaged("DICOM", `its Modality LUT has ${bytes.length} bytes for ${count} entries`);
}

/** Undefined if there is no table. Values beyond either end of it take the entry at that end. */
export function modalityLut(data: DataSet, { type }: PixelLayout): ((stored: VoxelArray) => VoxelArray) | undefined {
  const table = data.firstItem(TAGS.modalityLut);
  if (!table) return undefined;
  const [count, firstWord, bits] = [0, 1, 2].map((index) => table.uint16(TAGS.lutDescriptor, index));
  if (count === undefined || firstWord === undefined || bits === undefined) {
    throw damaged("DICOM", "its Modality LUT has no descriptor");
  }
  const entries = entriesOf(table, count || 2 ** 16, bits);
  const isSigned = type.startsWith("int") || table.element(TAGS.lutDescriptor)?.vr === "SS";
  const [first, last] = [isSigned ? (firstWord << 16) >> 16 : firstWord, entries.length - 1];
  return (stored) => {
    const values = new Uint16Array(stored.length);
    for (let at = 0; at < stored.length; at++) values[at] = entries[Math.min(Math.max(stored[at] - first, 0), last)];
    return values;
  };
}
