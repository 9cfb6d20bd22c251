// Lists of numbers as NumPy prints them: [3000. 4000. 5000.], in columns of one width.
import { fixed, scientific } from "./printf.js";

const MOST_DECIMALS = 8;
/** Of a line, without the closing bracket. */
const LINE_WIDTH = 74;

function wrapped(words: readonly string[]): string {
  const lines = [`[${words[0] ?? ""}`];
  for (const word of words.slice(1)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (longer.length <= LINE_WIDTH) lines[lines.length - 1] = longer;
    else lines.push(` ${word}`);
  }
  return `${lines.map((line, index) => (index < lines.length - 1 ? line.trimEnd() : line)).join("\n")}]`;
}

function widest(texts: readonly string[]): number {
  return texts.reduce((width, text) => Math.max(width, text.length), 0);
}

export function wholeArrayText(words: readonly string[]): string {
  const width = widest(words);
  return wrapped(words.map((word) => word.padStart(width)));
}

/** The text before the point, the decimals and the exponent. */
function partsOf(value: number, hasExponent: boolean): string[] {
  const size = Math.abs(value);
  const shortest = hasExponent ? size.toExponential() : String(size);
  const isLong = (/\.(\d*)/.exec(shortest)?.[1].length ?? 0) > MOST_DECIMALS;
  const text = !isLong ? shortest : (hasExponent ? scientific : fixed)(size, MOST_DECIMALS).toLowerCase();
  const [mantissa, exponent = ""] = text.split("e");
  const [head, decimals = ""] = mantissa.split(".");
  return [`${value < 0 || Object.is(value, -0) ? "-" : ""}${head}`, decimals.replace(/0+$/, ""), exponent];
}

export function realArrayText(values: readonly number[]): string {
  const sizes = values.filter((value) => Number.isFinite(value) && value !== 0).map(Math.abs);
  const least = sizes.reduce((a, b) => Math.min(a, b), Infinity);
  const most = sizes.reduce((a, b) => Math.max(a, b), 0);
  const hasExponent = most >= 1e8 || least < 1e-4 || most / least > 1000;
  const parts = values.map((value) => partsOf(Number.isFinite(value) ? value : 0, hasExponent));
  const [, decimalsWidth, exponentWidth] = [0, 1, 2].map((column) => widest(parts.map((part) => part[column])));
  return wholeArrayText(
    parts.map(([head, decimals, exponent], index) => {
      if (!Number.isFinite(values[index])) return String(values[index]).toLowerCase().replace("inity", "");
      if (!hasExponent) return `${head}.${decimals.padEnd(decimalsWidth)}`;
      const power = exponent.slice(1).padStart(Math.max(2, exponentWidth - 1), "0");
      return `${head}.${decimals.padEnd(decimalsWidth, "0")}e${exponent[0]}${power}`;
    }),
  );
}
