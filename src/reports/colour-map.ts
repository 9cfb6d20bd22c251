/* Colours, for the reports and the app alike. */
import { interpolateViridis } from "d3-scale-chromatic";
import type { Colour } from "../formats/png/write.js";

/** From CSS's `#rrggbb`. */
export function colourOf(hex: string): Colour {
  const packed = Number.parseInt(hex.slice(1), 16);
  return [packed >> 16, (packed >> 8) & 255, packed & 255];
}

/** Viridis, in which equal steps look equal, also in grey and to the colour-blind. */
export function viridisShades(count: number): string[] {
  return Array.from({ length: count }, (_, at) => interpolateViridis(at / (count - 1)));
}
