import { textAt, viewOf } from "../shared/bytes.js";

export const PREAMBLE_BYTES = 132;

export const hasPreamble = (start: Uint8Array): boolean => textAt(start, PREAMBLE_BYTES - 4, 4) === "DICM";

/** Old files lack the preamble and start with a short element of group 8. */
export function isDicom(start: Uint8Array): boolean {
  if (hasPreamble(start)) return true;
  if (start.length < 8 || viewOf(start).getUint16(0, true) !== 8 || start[3] !== 0) return false;
  return viewOf(start).getUint32(4, true) < 256 || /^(UL|CS|UI|DA)$/.test(textAt(start, 4, 2));
}
