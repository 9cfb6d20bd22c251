import type { MarkKey } from "./types.js";

export const BACKGROUND = "#ffffff";
export const NO_VALUE_COLOUR = "#969696";

/** Pale, so that marks stand out on them. */
export const CATEGORY_COLOURS = [
  "#e8dcc4",
  "#9eb2c4",
  "#be9676",
  "#a8c8a0",
  "#c4aace",
  "#7c8086",
  "#e8b0ac",
  "#96925c",
];

/** In the order of `MARKS`. They stay apart for the colour-blind. */
export const MARK_COLOURS: Readonly<Record<MarkKey["mark"], string>> = {
  fixed: "#0072b2",
  moved: "#e66100",
  force: "#009e73",
  set: "#d62882",
};

/** Shading multiplies a colour by this at the least, on a face seen edge on, and in the deepest hollow. */
export const SHADE = { face: 0.74, hollow: 0.62 } as const;
