/* Finds the bytes of each frame in a file, one frame at a time, so that a large file is never in memory. */
import type { ByteSource } from "../../platform/files.js";
import { viewOf } from "../shared/bytes.js";
import { damaged, readRange, requireSize, truncated } from "../shared/damage.js";
import { inflate } from "../shared/deflate.js";
import { beyondLimit } from "../shared/limits.js";
import { type Element, elementAt, UNDEFINED_LENGTH } from "./data-set.js";
import { type Header, mostBesidesPixels, tooMuchBesidesPixels } from "./parse.js";
import { TAGS } from "./tags.js";

/** The bytes are the taker's own. */
type TakeFrame = (bytes: Uint8Array<ArrayBuffer>, index: number) => void;

const ITEM_HEADER_BYTES = 8;
const MOST_FRAGMENTS = 2 ** 20;
/** Read at a time in search of the next fragment. */
const WINDOW_BYTES = 2 ** 14;
/** How a frame of JPEG or JPEG-LS, of JPEG 2000, and of JPEG 2000 in boxes starts. */
const FRAME_STARTS = [
  [0xff, 0xd8],
  [0xff, 0x4f, 0xff, 0x51],
  [0, 0, 0, 0x0c, 0x6a, 0x50],
];

/** Frames of `size` bytes that follow each other. */
export async function plainFrames(
  source: ByteSource,
  { deflated, pixels }: Header,
  [count, size]: readonly [number, number],
  take: TakeFrame,
): Promise<void> {
  const { start } = pixels as Element;
  const end = start + count * size;
  if (!deflated) {
    requireSize("DICOM", source.size, end);
    for (let index = 0; index < count; index++) {
      const room = new Uint8Array(size);
      const bytes = await source.read(start + index * size, size, room);
      if (bytes.buffer !== room.buffer) room.set(bytes);
      take(room, index);
    }
    return;
  }
  let frame = new Uint8Array(size);
  const most = count * size + mostBesidesPixels(source.size);
  const held = await inflate(deflated(), "none", most, (piece, pieceStart) => {
    for (let at = Math.max(pieceStart, start); at < Math.min(pieceStart + piece.length, end); ) {
      const filled = (at - start) % size;
      const part = piece.subarray(at - pieceStart, at - pieceStart + size - filled);
      frame.set(part, filled);
      at += part.length;
      if (filled + part.length < size) break;
      take(frame, (at - start) / size - 1);
      frame = new Uint8Array(size);
    }
  });
  if (held > most) throw tooMuchBesidesPixels(source.size);
  if (held < end) throw truncated("DICOM", `its compressed data holds ${held} bytes of ${end}`);
}

/** Where the item of each frame's first fragment starts, and then where the last one ends. */
async function frameBounds(source: ByteSource, start: number, count: number): Promise<number[]> {
  const [all, marked]: number[][] = [[], []];
  let [window, windowStart, at]: [Uint8Array, number, number] = [new Uint8Array(0), start, start];
  while (at < source.size) {
    if (at + 2 * ITEM_HEADER_BYTES > windowStart + window.length) {
      requireSize("DICOM", source.size, at + ITEM_HEADER_BYTES);
      [window, windowStart] = [await source.read(at, Math.min(WINDOW_BYTES, source.size - at)), at];
    }
    const item = elementAt(viewOf(window), at - windowStart, { explicit: false, littleEndian: true });
    if (item.tag !== TAGS.item) break;
    // The first item is a table of offsets, which may be empty.
    if (at > start && all.push(at) > MOST_FRAGMENTS) {
      throw beyondLimit("its pixels are cut into too many fragments", `${MOST_FRAGMENTS}`);
    }
    const isStart = (bytes: readonly number[]): boolean =>
      item.length >= bytes.length && bytes.every((byte, offset) => window[item.start + offset] === byte);
    if (all.length === 1 || (count > 1 && all.length > 1 && FRAME_STARTS.some(isStart))) marked.push(at);
    at += ITEM_HEADER_BYTES + item.length;
    requireSize("DICOM", source.size, at);
  }
  const starts = all.length === count ? all : marked;
  if (starts.length !== count) throw damaged("DICOM", `it holds ${starts.length} frames of ${count}`);
  return [...starts, at];
}

/** Frames that are compressed one by one. Each may be cut into several fragments. */
export async function* encapsulatedFrames(
  source: ByteSource,
  { start, length }: Element,
  count: number,
): AsyncGenerator<Uint8Array> {
  if (length !== UNDEFINED_LENGTH) throw damaged("DICOM", "its compressed pixels are not in fragments");
  const bounds = await frameBounds(source, start, count);
  for (let index = 0; index < count; index++) {
    const items = await readRange("DICOM", source, bounds[index], bounds[index + 1] - bounds[index]);
    const [view, frame] = [viewOf(items), new Uint8Array(items.length)];
    let filled = 0;
    for (let at = ITEM_HEADER_BYTES; at <= items.length; ) {
      const size = view.getUint32(at - 4, true);
      frame.set(items.subarray(at, at + size), filled);
      filled += size;
      at += size + ITEM_HEADER_BYTES;
    }
    yield frame.subarray(0, filled);
  }
}
