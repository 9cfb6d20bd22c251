/** To at most this many significant digits, with an exponent only for the very small and the very large. */
export function significant(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

/** With commas between thousands, whatever the locale. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** For reading, not parsing: with commas between thousands and a true minus sign. */
export function readable(value: number, digits = 5): string {
  return significant(value, digits)
    .replace(/\d{4,}(?=\.|$)/, (whole, at: number, text: string) => (text[at - 1] === "." ? whole : grouped(+whole)))
    .replace(/^-/, "−");
}

/** A position or three lengths, as in "(1, 2.5, 0) mm". */
export function millimetres(vector: readonly number[]): string {
  return `(${vector.map((mm) => Number(mm.toPrecision(6))).join(", ")}) mm`;
}

export function percent(fraction: number): string {
  return `${(100 * fraction).toFixed(1)} %`;
}

/** To two figures, for a message. */
export function roughPercent(fraction: number): string {
  return `${significant(100 * fraction, 2)} %`;
}

export function degrees(radians: number): number {
  return (radians * 180) / Math.PI;
}

export function memoryText(bytes: number): string {
  return bytes < 2 ** 30 ? `${Math.round(bytes / 2 ** 20)} MiB` : `${(bytes / 2 ** 30).toFixed(1)} GiB`;
}
