/* Legacy VTK structured points: lines of keywords, and arrays as text or big-endian numbers. */
import { TrabeculaError, type Warn } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { axesOf } from "../raster/geometry.js";
import { checkDims, type OpenImage, type ReadContext, voxelCount } from "../raster/reader.js";
import { readStoredVoxels } from "../raster/stored.js";
import { damaged, quoted } from "../shared/damage.js";
import { type SampleType, sampleBytes } from "../shared/samples.js";
import { LegacyText } from "./legacy-text.js";
import { type Candidate, chooseArray, cornerShift, IDENTITY, requirePositiveSpacing, type ValuesOn } from "./vti.js";

const FORMAT = "VTK";

/** A long has the size that it has on Linux and macOS. */
const TYPES: ReadonlyMap<string, SampleType> = new Map([
  ["char", "int8"],
  ["signed_char", "int8"],
  ["unsigned_char", "uint8"],
  ["colour", "uint8"],
  ["short", "int16"],
  ["unsigned_short", "uint16"],
  ["int", "int32"],
  ["vtkidtype", "int32"],
  ["unsigned_int", "uint32"],
  ["long", "int64"],
  ["vtktypeint64", "int64"],
  ["unsigned_long", "uint64"],
  ["vtktypeuint64", "uint64"],
  ["float", "float32"],
  ["double", "float64"],
]);

/** How many numbers follow each keyword of the grid. */
const GRID_KEYWORDS: Readonly<Record<string, number>> = {
  DIMENSIONS: 3,
  EXTENT: 6,
  SPACING: 3,
  ORIGIN: 3,
  DIRECTION: 9,
};

/** The components of arrays whose line is `KEYWORD name type`. */
const FIXED_WIDTHS: Readonly<Record<string, number>> = {
  VECTORS: 3,
  NORMALS: 3,
  TENSORS: 9,
  TENSORS6: 6,
  GLOBAL_IDS: 1,
  PEDIGREE_IDS: 1,
};

interface StoredArray extends Candidate {
  /** As the file names it, or "colour": VTK saves bytes as colours, which in text run from 0 to 1. */
  readonly type: string;
  readonly tuples: number;
  readonly start: number;
}

interface Contents {
  readonly isText: boolean;
  readonly grid: Record<string, number[] | undefined>;
  readonly arrays: StoredArray[];
}

function countIn(word: string | undefined): number {
  if (word && /^\d{1,15}$/.test(word)) return Number(word);
  throw damaged(FORMAT, `it has ${quoted(word)} for a count`);
}

function typeNamed(name: string): SampleType {
  const type = TYPES.get(name);
  if (!type) throw new TrabeculaError(`it holds values of the type ${quoted(name)}. Save it as integers or floats.`);
  return type;
}

async function skipValues(text: LegacyText, isText: boolean, type: string, count: number): Promise<void> {
  if (type === "string") for (let left = count; left > 0; left--) await text.skipString(isText);
  else if (isText) await text.skipWords(count);
  else text.skipBytes(type === "bit" ? Math.ceil(count / 8) : count * sampleBytes(typeNamed(type)));
}

async function readContents(source: ByteSource): Promise<Contents> {
  const text = new LegacyText(source);
  for (const _ of ["version", "title"]) await text.line();
  const [encoding] = await text.words();
  if (!/^(ASCII|BINARY)$/i.test(encoding)) throw damaged(FORMAT, `its encoding is ${quoted(encoding)}`);
  const contents: Contents = { isText: /^ASCII$/i.test(encoding), grid: {}, arrays: [] };
  let section: { valuesOn: ValuesOn; tuples: number } | undefined;
  const pass = async (name: string, named = "", components = 1, isActive = false, tuples = section?.tuples ?? 0) => {
    const [start, type] = [text.at, named.toLowerCase()];
    await skipValues(text, contents.isText, type, components * tuples);
    text.components = components;
    if (section && type !== "string") {
      contents.arrays.push({ valuesOn: section.valuesOn, name, type, components, tuples, isActive, start });
    }
  };
  for (let words = await text.words(); words.length > 0; words = await text.words()) {
    const keyword = words[0].toUpperCase().replace("ASPECT_RATIO", "SPACING");
    const [, name, third, fourth] = words;
    if (Object.hasOwn(GRID_KEYWORDS, keyword)) {
      const numbers = words.slice(1).map(Number);
      if (numbers.length !== GRID_KEYWORDS[keyword] || !numbers.every(Number.isFinite)) {
        throw damaged(FORMAT, `its ${keyword} must be ${GRID_KEYWORDS[keyword]} numbers`);
      }
      contents.grid[keyword] = numbers;
    } else if (keyword === "POINT_DATA" || keyword === "CELL_DATA") {
      section = { valuesOn: keyword === "CELL_DATA" ? "cells" : "points", tuples: countIn(name) };
    } else if (keyword === "SCALARS") {
      // Some programs leave out the table's line, which VTK always writes.
      if (/^\s*LOOKUP_TABLE/i.test(new TextDecoder().decode(await text.peek()))) await text.words();
      await pass(name, third, countIn(fourth ?? "1"), true);
    } else if (keyword === "COLOR_SCALARS") await pass(name, "colour", countIn(third), true);
    else if (keyword === "LOOKUP_TABLE") await skipValues(text, contents.isText, "colour", 4 * countIn(third));
    else if (keyword === "TEXTURE_COORDINATES") await pass(name, fourth, countIn(third));
    else if (Object.hasOwn(FIXED_WIDTHS, keyword)) await pass(name, third, FIXED_WIDTHS[keyword]);
    else if (keyword === "FIELD") {
      for (let left = countIn(third); left > 0; left--) {
        const [array, components, tuples, type] = await text.words();
        if (array !== "NULL_ARRAY") await pass(array, type, countIn(components), false, countIn(tuples));
      }
    } else if (keyword !== "DATASET") throw damaged(FORMAT, `it has ${quoted(words[0])} where a keyword belongs`);
  }
  return contents;
}

async function readValues(
  source: ByteSource,
  { type, start }: StoredArray,
  { dims, isText }: { dims: Vec3; isText: boolean },
  warn?: Warn,
): Promise<VoxelArray> {
  const stored = { format: FORMAT, dims, start, isText, littleEndian: false };
  if (!isText || type !== "colour") return readStoredVoxels([source], { ...stored, type: typeNamed(type) }, warn);
  const shares = await readStoredVoxels([source], { ...stored, type: "float32" }, warn);
  return new Uint8Array(shares.length).map((_, at) => Math.round(255 * Math.min(1, Math.max(0, shares[at]))));
}

export async function openLegacyVtk(source: ByteSource, { onWarning }: ReadContext): Promise<OpenImage> {
  const { isText, grid, arrays } = await readContents(source);
  const { EXTENT: extent, SPACING: edges, ORIGIN: start = [0, 0, 0], DIRECTION: direction = IDENTITY } = grid;
  const points = extent ? vec3((axis) => extent[2 * axis + 1] - extent[2 * axis] + 1) : grid.DIMENSIONS;
  if (!points) throw damaged(FORMAT, "it has no DIMENSIONS");
  checkDims(FORMAT, points);
  const array = chooseArray(arrays);
  const { valuesOn, tuples, warning } = array;
  const dims = vec3((axis) => (valuesOn === "points" ? points[axis] : Math.max(1, points[axis] - 1)));
  if (tuples !== voxelCount(dims)) throw damaged(FORMAT, `it has ${tuples} values for ${dims.join(" x ")} ${valuesOn}`);
  requirePositiveSpacing(edges ?? []);
  const first = vec3((axis) => extent?.[2 * axis] ?? 0);
  const shift = cornerShift(edges ?? [0, 0, 0], direction, first, valuesOn);
  const place = vec3((axis) => start[axis] + shift[axis]);
  const placed = edges || valuesOn === "cells" ? { origin: place } : { centre: place };
  return {
    header: { dims, edges: edges ?? [], ...placed, axes: axesOf(direction), valuesOn },
    voxels() {
      if (warning) onWarning?.(warning);
      return readValues(source, array, { dims, isText }, onWarning);
    },
  };
}
