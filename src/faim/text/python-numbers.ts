// Reals as Python and NumPy print them: the shortest text that reads back to the same value of the same type.

export interface NumberSink {
  text(text: string): NumberSink;
  /** A whole number below 2³². */
  whole(value: number): NumberSink;
}

/** Outside this range a real gets an exponent. */
const [SMALLEST_PLAIN, BEYOND_PLAIN] = [1e-4, 1e16];

const POWERS_OFFSET = 60;
const POWERS = Float64Array.from({ length: 2 * POWERS_OFFSET }, (_, index) => Number(`1e${index - POWERS_OFFSET}`));
const ZEROS = Array.from({ length: 17 }, (_, count) => "0".repeat(count));
/** Far more than the round-off in a float64 product of ten digits. */
const DOUBT = 1e-5;
/** Every float32, and every point halfway between two, is a whole multiple of 2⁻¹⁵⁰. */
const FRACTION_BITS = 150;

const single = new Float32Array(1);
const singleBits = new Uint32Array(single.buffer);

function tenTo(power: number): number {
  return POWERS[power + POWERS_OFFSET];
}

/** A number with the sign of value x 10^power - whole. Exact arithmetic decides the close cases. */
function excess(value: number, power: number, whole: number): number {
  const rounded = value * tenTo(power) - whole;
  if (Math.abs(rounded) > DOUBT) return rounded;
  const scale = 10n ** BigInt(Math.abs(power));
  const [left, right] = [BigInt(value * 2 ** FRACTION_BITS), BigInt(whole) << BigInt(FRACTION_BITS)];
  return Number(power < 0 ? left - right * scale : left * scale - right);
}

function exponentText(exponent: number): string {
  return `e${exponent < 0 ? "-" : "+"}${Math.abs(exponent) < 10 ? "0" : ""}${Math.abs(exponent)}`;
}

function digitCount(whole: number): number {
  let count = 1;
  while (whole >= tenTo(count)) count++;
  return count;
}

/** Prints digits x 10^power. */
function printDecimal(out: NumberSink, digits: number, power: number, isPlain: boolean): void {
  const count = digitCount(digits);
  const decimals = isPlain ? -power : count - 1;
  if (decimals <= 0) out.whole(digits);
  else {
    const head = Math.floor(digits / tenTo(decimals));
    const tail = digits - head * tenTo(decimals);
    out.whole(head).text(".");
    out.text(ZEROS[decimals - digitCount(tail)]).whole(tail);
  }
  if (!isPlain) out.text(exponentText(power + count - 1));
  else if (decimals <= 0) out.text(ZEROS[power]).text(".0");
}

export function float64Text(value: number): string {
  const size = Math.abs(value);
  if (size >= SMALLEST_PLAIN && size < BEYOND_PLAIN) return Number.isInteger(value) ? `${value}.0` : `${value}`;
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
  const text = value.toExponential();
  return text[text.length - 3] === "e" ? `${text.slice(0, -1)}0${text.slice(-1)}` : text;
}

/** Prints the float32 that is nearest to `value`. It makes no string, since a table has tens of millions. */
export function printFloat32(out: NumberSink, value: number): void {
  single[0] = Math.abs(value);
  const size = single[0];
  if (size === 0 || !Number.isFinite(size)) return void out.text(float64Text(Math.fround(value)));
  if (value < 0) out.text("-");

  // What lies between the points halfway to the neighbours reads back as this value. So do they, if it is even.
  const isEven = (singleBits[0] & 1) === 0;
  singleBits[0] -= 1;
  const low = (size + single[0]) / 2;
  singleBits[0] += 2;
  const high = (size + Math.min(single[0], 2 ** 128)) / 2;

  // In units of the ninth digit, which always tells two float32 apart.
  const power = 8 - Math.floor(Math.log10(size));
  let first = Math.round(low * tenTo(power));
  let last = Math.round(high * tenTo(power));
  const overFirst = excess(low, power, first);
  const overLast = excess(high, power, last);
  if (overFirst > 0 || (overFirst === 0 && !isEven)) first++;
  if (overLast < 0 || (overLast === 0 && !isEven)) last--;

  let dropped = 0;
  while (Math.ceil(first / 10) <= Math.floor(last / 10)) {
    first = Math.ceil(first / 10);
    last = Math.floor(last / 10);
    dropped++;
  }
  // Of several that are as short, the nearest; of two as near, the even one.
  let digits = first;
  if (last > first) {
    const below = Math.floor(size * tenTo(power - dropped));
    const overHalf = excess(2 * size, power - dropped, 2 * below + 1);
    digits = Math.min(last, Math.max(first, overHalf === 0 ? below + (below % 2) : overHalf > 0 ? below + 1 : below));
  }
  printDecimal(out, digits, dropped - power, size >= SMALLEST_PLAIN && size < BEYOND_PLAIN);
}

export function float32Text(value: number): string {
  let printed = "";
  const append = (piece: string | number): NumberSink => {
    printed += piece;
    return out;
  };
  const out: NumberSink = { text: append, whole: append };
  printFloat32(out, value);
  return printed;
}
