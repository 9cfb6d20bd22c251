/* Caps on the body of a vertebra, whose posterior elements stay free. A column is a line of voxels along the axis. */

import { CENTRAL, THROUGH_BODY } from "../../image/vertebra/endplates.js";
import { WrongModelError } from "../../model/doubts.js";
import type { Image } from "../../model/image.js";
import type { MaterialTable } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import { significant } from "../../model/numbers.js";
import { forEachPoint } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { TEST_FRAMES } from "../tests/frame.js";
import { BONE, CAP, type CappedBone, type EndCapOptions, meshWithCaps } from "./end-caps.js";

/** The default depth is at least this many thicknesses: 6 mm for caps of 4. */
const USUAL_DEPTH = 1.5;
/** Shares of an endplate: what whole caps cover, and the least that caps must. */
const [WHOLE_COVER, LEAST_COVER] = [0.95, 0.5];

export const capLayers = (thickness: number, edge: number): number => Math.max(1, Math.round(thickness / edge));

const quantile = (values: readonly number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

/** Those that run from endplate to endplate, given the body's voxels in each. */
function endplateColumns(lengths: Int32Array, width: number): number[] {
  const filled = [...lengths.keys()].filter((column) => lengths[column] > 0);
  const medianOf = (of: (column: number) => number): number => quantile(filled.map(of), 0.5);
  const [usual, x, y] = [
    medianOf((at) => lengths[at]),
    medianOf((at) => at % width),
    medianOf((at) => Math.floor(at / width)),
  ];
  const central = CENTRAL * Math.sqrt(filled.length / Math.PI);
  return filled.filter(
    (at) => lengths[at] >= THROUGH_BODY * usual || Math.hypot((at % width) - x, Math.floor(at / width) - y) < central,
  );
}

/**
 * `zone` is not 0 where bone belongs to the body. It lies on the mesh's cubic voxels, holds the mesh with an empty
 * column all round, and ends one layer short of each cap's outer face, so that no other bone is held.
 */
export async function addBodyCaps(
  mesh: Mesh,
  materials: MaterialTable,
  zone: Image,
  options: EndCapOptions,
): Promise<CappedBone> {
  const frame = TEST_FRAMES[options.axis ?? "z"];
  const edge = mesh.spacing[frame.z];
  const layers = capLayers(options.thickness, edge);
  const dims = vec3((axis) => zone.dims[axis] + (axis === frame.z ? 2 : 0));
  const origin = vec3((axis) => zone.origin[axis] - (axis === frame.z ? edge : 0));
  const offset = vec3((axis) => Math.round((mesh.origin[axis] - origin[axis]) / edge));
  const [width, height, columns] = [dims[frame.x], dims[frame.z], dims[frame.x] * dims[frame.y]];
  const strides = [1, dims[0], dims[0] * dims[1]];
  const data = new Uint8Array(strides[2] * dims[2]);

  // For each end and column, the layers from the cap's outer face to the body, and to other bone.
  const [toBody, toRest] = [0, 1].map(() => [0, 1].map(() => new Int32Array(columns).fill(height)));
  const lengths = new Int32Array(columns);
  forEachPoint(mesh.elements, (_, ...indices) => {
    const at = indices.map((index, axis) => index + offset[axis]);
    data[at[0] + at[1] * strides[1] + at[2] * strides[2]] = BONE;
    const [column, layer] = [at[frame.x] + width * at[frame.y], at[frame.z]--];
    const isBody = zone.data[at[0] + zone.dims[0] * (at[1] + zone.dims[1] * at[2])] !== 0;
    const [below, above] = isBody ? toBody : toRest;
    below[column] = Math.min(below[column], layer);
    above[column] = Math.min(above[column], height - 1 - layer);
    if (isBody) lengths[column]++;
  });

  const endplate = endplateColumns(lengths, width);
  const covering =
    Math.max(
      ...toBody.map((gaps) =>
        quantile(
          endplate.map((column) => gaps[column]),
          WHOLE_COVER,
        ),
      ),
    ) - layers;
  const deepest = Math.floor((height - 2 * layers - 1) / 2);
  const reach =
    options.depth == null
      ? Math.max(Math.min(Math.round(USUAL_DEPTH * layers), deepest), covering)
      : Math.round(options.depth / edge);
  const inMm = (count: number): string => `${significant(count * edge, 4)} mm`;
  if (reach > deepest) {
    throw new WrongModelError(
      `End caps that follow the body ${inMm(reach)} in could meet, as it is ${inMm(height - 2 * layers)} high. Set end_cap_depth below half of that.`,
    );
  }

  for (const [end, gaps] of toBody.entries()) {
    // A cap that touched an articular process would load it.
    const isClear = (column: number): boolean =>
      [-width, 0, width].every((row) =>
        [-1, 0, 1].every(
          (step) => !(toRest[end][column + row + step] < Math.min(gaps[column] - 2, layers + reach / 2)),
        ),
      );
    const isCapped = (column: number): boolean => gaps[column] <= layers + reach && isClear(column);
    const cover = endplate.filter(isCapped).length / (endplate.length || 1);
    if (cover < LEAST_COVER) {
      const remedy =
        reach < covering
          ? "Raise end_cap_depth, or leave it out."
          : "Check that mask holds one vertebra, and the scan bone there.";
      throw new WrongModelError(
        `The ${end ? "top" : "bottom"} cap would touch only ${Math.round(100 * cover)} % of the endplate. ${remedy}`,
      );
    }
    for (let column = 0; column < columns; column++) {
      if (!isCapped(column)) continue;
      const foot = (column % width) * strides[frame.x] + Math.floor(column / width) * strides[frame.y];
      for (let layer = 0; layer < gaps[column]; layer++) {
        data[foot + (end === 0 ? layer : height - 1 - layer) * strides[frame.z]] ||= CAP;
      }
    }
  }
  return {
    ...(await meshWithCaps(mesh, materials, { dims, spacing: mesh.spacing, origin, data }, options)),
    thickness: layers * edge,
    depth: reach * edge,
    coveringDepth: covering * edge,
  };
}
