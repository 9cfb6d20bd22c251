// HDF5's global heaps, which hold strings and lists of dimensions, have no checksum. One whose object sizes are damaged
// sends the library into an endless loop, so each is walked here first.

const SIGNATURE = [0x47, 0x43, 0x4f, 0x4c, 1, 0, 0, 0];
/** Of a heap, and of each object in it. Both have their size at byte 8. */
const HEADER_BYTES = 16;
const LARGEST_HEAP = 2 ** 28;

/** Whether `start` begins a heap that cannot be walked to its end. `reread` gives that many bytes from the same place. */
export function isBrokenHeap(start: Int8Array, reread: (length: number) => Int8Array): boolean {
  if (start.length < HEADER_BYTES || SIGNATURE.some((byte, index) => start[index] !== byte)) return false;
  const size = new DataView(start.buffer, start.byteOffset).getUint32(8, true);
  if (size > LARGEST_HEAP) return true;
  const bytes = size <= start.length ? start : reread(size);
  const heap = new DataView(bytes.buffer, bytes.byteOffset, size);
  for (let at = HEADER_BYTES; at + HEADER_BYTES <= size; ) {
    const length = heap.getUint32(at + 8, true);
    // Object 0 is the free space, whose size counts its header.
    const step = heap.getUint16(at, true) === 0 ? length : HEADER_BYTES + 8 * Math.ceil(length / 8);
    at += step;
    if (step === 0 || at > size) return true;
  }
  return false;
}
