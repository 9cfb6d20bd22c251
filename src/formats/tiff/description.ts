/* TIFF has no third dimension. ImageJ and OME add it as text, in the first page's description. */
import { toMillimetres } from "../raster/geometry.js";
import { notScalar } from "../raster/reader.js";
import type { Directory } from "./directory.js";

export interface StackFacts {
  /** Voxel edges in mm; NaN where there is none. */
  readonly edges: readonly number[];
  /** Of the pages. */
  readonly count?: number;
  /** ImageJ stores signed 16-bit pixels as unsigned ones, 32768 higher. */
  readonly isShifted?: boolean;
}

/** Python's writers call a plain stack's pages channels or frames, so any one of these may count the slices. */
function requireOneAxis(slices: number, channels: number, frames: number): void {
  if ([slices, channels, frames].filter((count) => count > 1).length < 2) return;
  throw notScalar(`${slices || 1} slices of ${channels || 1} channels at ${frames || 1} times`);
}

function imageJFacts({ description, tags }: Directory): StackFacts {
  const text = (key: string): string | undefined => new RegExp(`^${key}=(.*)$`, "m").exec(description)?.[1].trim();
  const number = (key: string): number => Number(text(key));
  requireOneAxis(number("slices"), number("channels"), number("frames"));
  const unit = text("unit") ?? (tags.resolutionUnit?.[0] === 3 ? "cm" : "");
  return {
    edges: [
      toMillimetres(1 / (tags.xResolution?.[0] ?? 0), unit),
      toMillimetres(1 / (tags.yResolution?.[0] ?? 0), text("yunit") ?? unit),
      toMillimetres(Math.abs(number("spacing")), text("zunit") ?? unit),
    ],
    count: number("images"),
    isShifted: number("cf") === 0 && number("c0") === -32768 && number("c1") === 1,
  };
}

function omeFacts(pixels: string): StackFacts {
  const text = (name: string): string | undefined => new RegExp(`\\s${name}=["']([^"']*)`).exec(pixels)?.[1];
  requireOneAxis(Number(text("SizeZ")), Number(text("SizeC")), Number(text("SizeT")));
  const edge = (name: string): number => toMillimetres(Number(text(name)), text(`${name}Unit`) ?? "µm");
  return { edges: [..."XYZ"].map((axis) => edge(`PhysicalSize${axis}`)) };
}

/** Without either, the resolution tags are not trusted: most programs put a printer's 72 dots an inch there. */
export function stackFacts(first: Directory): StackFacts {
  if (first.description.startsWith("ImageJ=")) return imageJFacts(first);
  const pixels = /<(?:\w+:)?Pixels\s[^>]*/.exec(first.description);
  return pixels ? omeFacts(pixels[0]) : { edges: [] };
}
