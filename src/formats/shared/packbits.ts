/** A run of PackBits, the code of TIFF and of DICOM's RLE, takes 2 bytes for at most 128. */
export const PACKBITS_EXPANSION = 64;

/** Writes every `stride`-th byte of `target`. False if the data ends too soon. */
export function unpackBits(packed: Uint8Array, target: Uint8Array, stride = 1): boolean {
  let to = 0;
  for (let from = 0; from < packed.length - 1 && to < target.length; ) {
    const code = packed[from++];
    if (code < 128) {
      for (let left = code + 1; left > 0 && from < packed.length; left--, to += stride) target[to] = packed[from++];
    } else if (code > 128) {
      const byte = packed[from++];
      for (let left = 257 - code; left > 0; left--, to += stride) target[to] = byte;
    }
  }
  return to >= target.length;
}
