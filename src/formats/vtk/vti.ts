// VTK XML images.

import { TrabeculaError } from "../../model/errors.js";
import type { Image, VoxelArray } from "../../model/image.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import type { ByteSink } from "../../platform/output.js";
import { checkImageToWrite } from "../raster/check.js";
import { axesOf } from "../raster/geometry.js";
import { type OpenImage, type ReadContext, voxelCount } from "../raster/reader.js";
import { damaged, quoted, truncated } from "../shared/damage.js";
import { DEFLATE_EXPANSION } from "../shared/deflate.js";
import { requireExpansionWithinLimits } from "../shared/limits.js";
import { ARRAYS, sampleBytes, voxelTypeOf } from "../shared/samples.js";
import { childrenNamed, readOutline, type XmlElement } from "./outline.js";
import { readArray, type VtkFile, valueTypeOf } from "./read-array.js";
import { type DataArray, type VtkWriteOptions, writeVtkXml } from "./write-xml.js";

export type ValuesOn = NonNullable<Image["valuesOn"]>;

/** Voxels, by the index of the first and their number along each axis. */
interface Box {
  readonly first: Vec3;
  readonly dims: Vec3;
}

interface Piece extends Box {
  readonly array: XmlElement;
}

export const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];
const DATA_TAGS = { cells: "CellData", points: "PointData" } as const;

export function isVti(start: Uint8Array): boolean {
  const text = new TextDecoder().decode(start).replace(/<\?.*?\?>|<!--.*?-->/gs, "");
  // A comment may be longer than the bytes at hand.
  return /^\s*(<VTKFile\s[^>]*?\btype\s*=\s*["']ImageData["']|<!--)/.test(text);
}

function numbersOf({ attributes }: XmlElement, name: string, count: number, fallback?: number[]): number[] {
  const text = attributes.get(name);
  const numbers = text === undefined ? fallback : text.trim().split(/\s+/).map(Number);
  if (numbers?.length === count && numbers.every(Number.isFinite)) return numbers;
  throw damaged("VTK", `its ${name} must be ${count} numbers, not ${quoted(text)}`);
}

/** An extent counts points. A flat one still has one layer of cells, and a reversed one is empty. */
function boxOf(element: XmlElement, name: string, valuesOn: ValuesOn): Box {
  const extent = numbersOf(element, name, 6);
  if (!extent.every(Number.isSafeInteger)) throw damaged("VTK", `its ${name} must be whole numbers`);
  const dims = vec3((axis) => {
    const steps = extent[2 * axis + 1] - extent[2 * axis];
    return steps < 0 ? 0 : valuesOn === "points" ? steps + 1 : Math.max(1, steps);
  });
  return { first: vec3((axis) => extent[2 * axis]), dims };
}

/** From VTK's origin, which the grid turns about, to the outer corner of the first voxel. */
export function cornerShift(
  spacing: readonly number[],
  direction: readonly number[],
  first: Vec3,
  valuesOn: ValuesOn,
): Vec3 {
  const centre = vec3((axis) => (first[axis] + (valuesOn === "cells" ? 0.5 : 0)) * spacing[axis]);
  return vec3((row) =>
    AXES.reduce<number>((sum, axis) => sum + direction[3 * row + axis] * centre[axis], -spacing[row] / 2),
  );
}

function arraysOf(piece: XmlElement | undefined, valuesOn: ValuesOn): XmlElement[] {
  return childrenNamed(childrenNamed(piece, DATA_TAGS[valuesOn])[0], "DataArray");
}

const nameOf = ({ attributes }: XmlElement): string => attributes.get("Name") ?? "";

export interface Candidate {
  readonly valuesOn: ValuesOn;
  readonly name: string;
  readonly components: number;
  readonly isActive: boolean;
}

function candidatesIn(piece: XmlElement): Candidate[] {
  return (["cells", "points"] as const).flatMap((valuesOn) => {
    const active = childrenNamed(piece, DATA_TAGS[valuesOn])[0]?.attributes.get("Scalars");
    return arraysOf(piece, valuesOn).map((array) => {
      const components = Number(array.attributes.get("NumberOfComponents") ?? 1);
      return { valuesOn, name: nameOf(array), components, isActive: nameOf(array) === active };
    });
  });
}

/** The active scalars, those of cells before those of points; failing that, the first array of single values. */
export function chooseArray<T extends Candidate>(arrays: readonly T[]): T & { readonly warning?: string } {
  const scalars = arrays
    .filter(({ name, components }) => components === 1 && !/^vtk(Ghost|ValidPoint)/.test(name))
    .sort((a, b) => Number(a.valuesOn === "points") - Number(b.valuesOn === "points"));
  const chosen = scalars.find(({ isActive }) => isActive) ?? scalars[0];
  if (!chosen) {
    const cause = arrays.length === 0 ? "no values" : `${arrays[0].components} components a voxel`;
    throw new TrabeculaError(`the VTK image has ${cause}. Save it with one value a voxel.`);
  }
  const warning = `The image has ${scalars.length} arrays. ${quoted(chosen.name)}, on its ${chosen.valuesOn}, was read.`;
  return scalars.length > 1 ? { ...chosen, warning } : chosen;
}

export function requirePositiveSpacing(edges: readonly number[]): void {
  if (edges.every((edge) => edge > 0)) return;
  throw new TrabeculaError(`its spacing must be positive, not ${edges.join(" x ")}. Correct its header.`);
}

function piecesIn(elements: readonly XmlElement[], whole: Box, valuesOn: ValuesOn, name: string): Piece[] {
  return elements.flatMap((element, index) => {
    const box = boxOf(element, "Extent", valuesOn);
    if (voxelCount(box.dims) === 0) return [];
    const first = vec3((axis) => box.first[axis] - whole.first[axis]);
    if (AXES.some((axis) => first[axis] < 0 || first[axis] + box.dims[axis] > whole.dims[axis])) {
      throw damaged("VTK", `piece ${index + 1} lies outside the whole extent`);
    }
    const array = arraysOf(element, valuesOn).find((candidate) => nameOf(candidate) === name);
    if (!array) throw damaged("VTK", `piece ${index + 1} lacks the array ${quoted(name)}`);
    return { first, dims: box.dims, array };
  });
}

/** Pieces of point data overlap by a layer. */
async function joinPieces(file: VtkFile, whole: Box, pieces: readonly Piece[]): Promise<VoxelArray> {
  const parts: VoxelArray[] = [];
  for (const piece of pieces) parts.push(await readArray(file, piece.array, voxelCount(piece.dims)));
  if (parts.length === 1) return parts[0];
  const widest = parts.reduce((wide, part) => (part.BYTES_PER_ELEMENT > wide.BYTES_PER_ELEMENT ? part : wide));
  const data = new ARRAYS[voxelTypeOf(widest)](voxelCount(whole.dims));
  const covered = new Uint8Array(data.length);
  for (const [index, { first, dims }] of pieces.entries()) {
    for (let z = 0, from = 0; z < dims[2]; z++) {
      for (let y = 0; y < dims[1]; y++, from += dims[0]) {
        const to = ((first[2] + z) * whole.dims[1] + first[1] + y) * whole.dims[0] + first[0];
        data.set(parts[index].subarray(from, from + dims[0]), to);
        covered.fill(1, to, to + dims[0]);
      }
    }
  }
  if (covered.includes(0)) throw damaged("VTK", "its pieces do not cover the whole extent");
  return data;
}

export async function openVti(source: ByteSource, { onWarning }: ReadContext): Promise<OpenImage> {
  const root = await readOutline(source);
  const [grid] = childrenNamed(root, "ImageData");
  if (root.name !== "VTKFile" || !grid) throw new TrabeculaError("this is not a VTK image. Export it as a .vti file.");
  const elements = childrenNamed(grid, "Piece");
  if (elements.length === 0) throw damaged("VTK", "it has no piece");
  const filled = elements.find((piece) => piece.children.length > 0) ?? elements[0];
  const { valuesOn, name, warning } = chooseArray(candidatesIn(filled));
  const whole = boxOf(grid, "WholeExtent", valuesOn);
  if (voxelCount(whole.dims) === 0) throw new TrabeculaError("the VTK image has no voxels. Check how it was exported.");
  const pieces = piecesIn(elements, whole, valuesOn, name);
  const voxels = pieces.reduce((sum, piece) => sum + voxelCount(piece.dims), 0);
  if (voxels < voxelCount(whole.dims)) throw damaged("VTK", "its pieces do not cover the whole extent");
  const types = new Set(pieces.map(({ array }) => valueTypeOf(array)));
  if (types.size > 1) throw damaged("VTK", "its pieces have values of different types");
  if (voxels > source.size * (root.attributes.get("compressor") ? DEFLATE_EXPANSION : 1)) {
    throw truncated("VTK", `its ${source.size} bytes cannot hold ${whole.dims.join(" x ")} voxels`);
  }
  // Pieces may share their bytes.
  requireExpansionWithinLimits(voxels * sampleBytes([...types][0]), source.size);

  const [edges, start] = [numbersOf(grid, "Spacing", 3, [1, 1, 1]), numbersOf(grid, "Origin", 3, [0, 0, 0])];
  requirePositiveSpacing(edges);
  const direction = numbersOf(grid, "Direction", 9, IDENTITY);
  const shift = cornerShift(edges, direction, whole.first, valuesOn);
  const origin = vec3((axis) => start[axis] + shift[axis]);
  return {
    header: { dims: whole.dims, edges, origin, axes: axesOf(direction), valuesOn },
    voxels() {
      if (warning) onWarning?.(warning);
      return joinPieces({ source, root }, whole, pieces);
    },
  };
}

/** Compressed unless told otherwise. Values go on cells, unless the image came with them on points. */
export async function writeVti(sink: ByteSink, image: Image, { compress = true }: VtkWriteOptions = {}): Promise<void> {
  checkImageToWrite(image);
  const { dims, spacing, origin, data, direction = IDENTITY, valuesOn = "cells" } = image;
  const [name, type] = ["ImageScalars", voxelTypeOf(data)];
  const array: DataArray = { name, type, rows: data.length, block: (first, end) => data.subarray(first, end) };
  const extent = dims.map((count) => `0 ${valuesOn === "cells" ? count : count - 1}`).join(" ");
  const shift = cornerShift(spacing, direction, [0, 0, 0], valuesOn);
  const attributes = {
    WholeExtent: extent,
    Origin: vec3((axis) => origin[axis] - shift[axis]).join(" "),
    Spacing: spacing.join(" "),
    Direction: direction.join(" "),
  };
  const values = { tag: DATA_TAGS[valuesOn], attributes: { Scalars: name }, children: [array] };
  const piece = { tag: "Piece", attributes: { Extent: extent }, children: [values] };
  return writeVtkXml(sink, { tag: "ImageData", attributes, children: [piece] }, { compress });
}
