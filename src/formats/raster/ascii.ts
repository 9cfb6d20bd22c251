import type { VoxelArray } from "../../model/image.js";
import type { Chunks } from "../shared/bytes.js";
import { damaged, quoted, truncated } from "../shared/damage.js";

const LONGEST_WORD = 400;
/** More digits than this may not add up exactly. */
const EXACT_DIGITS = 15;

function parseWord(format: string, word: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word)) return Number(word);
  if (/^[+-]?nan$/i.test(word)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word[0] === "-" ? -Infinity : Infinity;
  throw damaged(format, `${quoted(word)} is not a number`);
}

/** What follows the last of the numbers that were wanted. */
type Rest = "more" | "blanks" | "nothing";

/** Fills `values` from numbers between blanks. */
export async function parseAscii(format: string, chunks: Chunks, values: VoxelArray): Promise<Rest> {
  const isFloat = values instanceof Float32Array || values instanceof Float64Array;
  const word = new Uint8Array(LONGEST_WORD);
  let [count, length] = [0, 0];
  const endWord = (): void => {
    let [value, at] = [0, 0];
    for (; at < length && word[at] >= 48 && word[at] <= 57; at++) value = 10 * value + word[at] - 48;
    if (at < length || length > EXACT_DIGITS)
      value = parseWord(format, String.fromCharCode(...word.subarray(0, length)));
    values[count] = value;
    if (!isFloat && values[count] !== value) throw damaged(format, `the value ${value} does not fit its array's type`);
    count++;
    length = 0;
  };
  const findsMore = (text: Uint8Array): boolean => {
    for (let at = 0; at < text.length; at++) {
      // A control character within a number is damage, and must not part it in two.
      if (text[at] > 32 || text[at] < 9 || (text[at] > 13 && text[at] < 32)) {
        if (count === values.length) return true;
        if (length === LONGEST_WORD) throw damaged(format, "an ASCII array holds something other than numbers");
        word[length++] = text[at];
      } else if (length > 0) endWord();
    }
    return false;
  };
  for await (const text of chunks) if (findsMore(text)) return "more";
  const isUnended = length > 0;
  if (isUnended) endWord();
  if (count < values.length) throw truncated(format, `an array has ${count} of its ${values.length} values`);
  return isUnended ? "nothing" : "blanks";
}
