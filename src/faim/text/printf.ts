// Numbers as C's printf writes them. JavaScript rounds a tie away from zero and drops the sign of -0; C does neither.

/** Enough digits of a double's exact expansion to tell a tie from a value close to one. */
const EXACT_DIGITS = 100;

function signed(value: number, write: (size: number) => string): string {
  if (Number.isNaN(value)) return "NAN";
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  return sign + (Number.isFinite(value) ? write(Math.abs(value)) : "INF");
}

/** `exact` cut to `decimals` places, if it lies halfway between two such numbers and the lower is even. */
function tieRoundedDown(exact: string, decimals: number): string | undefined {
  const end = exact.indexOf(".") + 1 + decimals;
  const kept = exact.slice(0, decimals === 0 ? end - 1 : end);
  return /^50*$/.test(exact.slice(end)) && /[02468]$/.test(kept) ? kept : undefined;
}

/** `%W.Df`, with NAN and INF in capitals. */
export function fixed(value: number, decimals: number, width = 0): string {
  return signed(value, (size) => {
    if (size >= 1e21) return BigInt(size) + (0).toFixed(decimals).slice(1);
    return tieRoundedDown(size.toFixed(EXACT_DIGITS), decimals) ?? size.toFixed(decimals);
  }).padStart(width);
}

/** `%W.DE`, as in -1.250E-03. Put it in lower case for `%e`. */
export function scientific(value: number, decimals: number, width = 0): string {
  return signed(value, (size) => {
    const [exact, exactPower] = size.toExponential(EXACT_DIGITS).split("e");
    const tie = tieRoundedDown(exact, decimals);
    const [digits, power] = tie ? [tie, exactPower] : size.toExponential(decimals).split("e");
    return `${digits}E${power[0]}${power.slice(1).padStart(2, "0")}`;
  }).padStart(width);
}

/** `%Ws` and `%Wd`. Nothing is cut. */
export function right(value: string | number, width: number): string {
  return String(value).padStart(width);
}

/** `%-Ws`. */
export function left(value: string | number, width: number): string {
  return String(value).padEnd(width);
}
