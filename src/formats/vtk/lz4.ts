// lz4js was tried, and reads a copy from before the block's start as zeros.

/** A block alternates literal bytes with copies of earlier output. False unless it fills `target` exactly. */
export function expandLz4(block: Uint8Array, target: Uint8Array): boolean {
  let [from, to] = [0, 0];
  const extended = (nibble: number): number => {
    let length = nibble;
    for (let byte = nibble === 15 ? 255 : 0; byte === 255 && from < block.length; length += byte) byte = block[from++];
    return length;
  };
  while (from < block.length) {
    const token = block[from++];
    const literals = extended(token >> 4);
    if (from + literals > block.length || to + literals > target.length) return false;
    for (const end = to + literals; to < end; ) target[to++] = block[from++];
    if (from === block.length) return to === target.length;
    const distance = block[from++] | (block[from++] << 8);
    const end = to + 4 + extended(token & 15);
    if (distance === 0 || distance > to || end > target.length) return false;
    for (; to < end; to++) target[to] = target[to - distance];
  }
  return false;
}
