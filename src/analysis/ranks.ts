// Exact order statistics in linear time. Reals of one sign sort as their bits do, so a histogram of 16 bits tells
// which bucket holds a rank, and only that bucket is searched further, by the next 16.

const BUCKETS = 2 ** 16;
/** Fewer values than this are sorted sooner than a histogram is cleared and read. */
const FEW = 4096;

type Reals = Float32Array | Float64Array;

function histogram(digits: Uint16Array, digit: number, width: number): Uint32Array {
  const counts = new Uint32Array(BUCKETS);
  for (let at = digit; at < digits.length; at += width) counts[digits[at]]++;
  return counts;
}

/** A bucket's cursor is one more than where its next value goes, or 0 if its values are not wanted. */
function gather(values: Reals, digits: Uint16Array, cursors: Uint32Array, target: Reals): void {
  const width = values.BYTES_PER_ELEMENT / 2;
  for (let index = 0; index < values.length; index++) {
    const bucket = digits[width * index];
    if (cursors[bucket] !== 0) target[cursors[bucket]++ - 1] = values[index];
  }
}

/** `digit` is which 16 bits to count, from the sign's down to 0. The values share all higher bits. */
function select(values: Reals, ranks: readonly number[], digit: number): number[] {
  if (digit < 0) return ranks.map(() => values[0]);
  if (values.length < FEW) {
    const sorted = values.slice().sort();
    return ranks.map((rank) => sorted[rank]);
  }
  const width = values.BYTES_PER_ELEMENT / 2;
  // Every platform that runs WebAssembly well is little-endian.
  const digits = new Uint16Array(values.buffer, values.byteOffset, width * values.length);
  const counts = histogram(digits, digit, width);

  // Negative values come first, and their bits descend as they ascend.
  const negativeBuckets = digit === width - 1 ? BUCKETS / 2 : digits[width - 1] >= BUCKETS / 2 ? BUCKETS : 0;
  const wanted: { start: number; end: number; ranks: number[] }[] = [];
  const cursors = new Uint32Array(BUCKETS);
  let kept = 0;
  for (let step = 0, below = 0, next = 0; next < ranks.length; step++) {
    const bucket = step < negativeBuckets ? BUCKETS - 1 - step : step - negativeBuckets;
    const count = counts[bucket];
    if (ranks[next] < below + count) {
      const within: number[] = [];
      while (next < ranks.length && ranks[next] < below + count) within.push(ranks[next++] - below);
      if (count === values.length) return select(values, ranks, digit - 1);
      wanted.push({ start: kept, end: kept + count, ranks: within });
      cursors[bucket] = kept + 1;
      kept += count;
    }
    below += count;
  }

  const candidates = new (width === 2 ? Float32Array : Float64Array)(kept);
  gather(values, digits.subarray(digit), cursors, candidates);
  return wanted.flatMap(({ start, end, ranks }) => select(candidates.subarray(start, end), ranks, digit - 1));
}

/** The values that sorting would put at these indices, which must ascend. No value may be NaN. */
export function valuesAtRanks(values: Reals, ranks: readonly number[]): number[] {
  const isValid = (rank: number, at: number): boolean =>
    Number.isInteger(rank) && rank >= (ranks[at - 1] ?? 0) && rank < values.length;
  if (!ranks.every(isValid)) throw new RangeError(`Ranks ${ranks} do not ascend from 0 to below ${values.length}`);
  return select(values, ranks, values.BYTES_PER_ELEMENT / 2 - 1);
}
