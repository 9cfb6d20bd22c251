/* The caps and supports of a femur that lies as in a fall: see fall.ts for the frame. */

import { type Loading, translation } from "../../../analysis/response/loading.js";
import { BONE, CAP, type CappedBone, type EndCapOptions, meshWithCaps } from "../../../build/caps/end-caps.js";
import { addDisplacement } from "../../../build/loads/loads.js";
import { nodesOnPlanes } from "../../../build/sets/selection.js";
import { topDisplacement } from "../../../build/tests/motions.js";
import { TEST_OPTIONS, type TestSettings } from "../../../build/tests/options.js";
import { uncheckedTest } from "../../../build/tests/standard-tests.js";
import { WrongModelError } from "../../../model/doubts.js";
import { UsageError } from "../../../model/errors.js";
import type { MaterialTable } from "../../../model/material.js";
import { type Mesh, meshExtent } from "../../../model/mesh.js";
import type { Model } from "../../../model/model.js";
import { forEachPoint } from "../../../model/occupancy.js";
import type { Vec3 } from "../../../model/vector.js";
import type { OptionTable } from "../../../options/table.js";

/** mm, where no depth is given. */
const DEPTH = 6;
/** In the head's radii from its centre, along the ground: how far the head's cap and the trochanter's may reach. */
const [HEAD_REACH, TROCHANTER_REACH] = [1.1, 2.6];

/** The options of the standard tests that a fall has no use for. */
const FIXED = [
  "test",
  "test_axis",
  "top_surface",
  "bottom_surface",
  "top_constraint_material_id",
  "bottom_constraint_material_id",
] as const;

/** The femur as it lies, with the head's centre over the origin and the trochanter on z = 0. */
export interface LyingFemur {
  readonly headRadius: number;
  /** The z of the head's top. */
  readonly crown: number;
  isInside(point: Vec3): boolean;
}

/**
 * Measured on the mask's smooth surface. By whole layers of voxels, a cap's area would jump with the slightest turn,
 * and the stiffness by several per cent with it.
 */
function meetsCap(
  { headRadius, crown, isInside }: LyingFemur,
  isHead: boolean,
  x: number,
  y: number,
  depth: number,
): boolean {
  if (isHead ? Math.hypot(x, y) > HEAD_REACH * headRadius : x > TROCHANTER_REACH * headRadius) return false;
  for (let level = depth; level > 0; level -= 1) if (isInside([x, y, isHead ? crown - level : level])) return true;
  return false;
}

/** Each cap fills the columns that meet the head, or the trochanter, within the depth. Neither touches the shaft. */
export async function capFemur(
  mesh: Mesh,
  materials: MaterialTable,
  options: EndCapOptions,
  femur: LyingFemur,
): Promise<CappedBone> {
  const { elements, spacing, origin } = mesh;
  const [[nx, ny, nz], edge] = [elements.dims, spacing[2]];
  const [depth, { headRadius }] = [options.depth ?? DEPTH, femur];
  if (depth > headRadius) {
    throw new UsageError(
      `end_cap_depth is ${depth} mm, more than the head's radius. Give ${Math.floor(headRadius)} or less.`,
    );
  }
  const [layers, reach] = [Math.max(1, Math.round(options.thickness / edge)), Math.ceil(depth / edge) + 1];
  const [plane, height] = [nx * ny, nz + 2 * layers];
  const data = new Uint8Array(plane * height);
  forEachPoint(elements, (_, x, y, z) => {
    data[(z + layers) * plane + y * nx + x] = BONE;
  });
  for (const part of ["trochanter", "head"]) {
    let columns = 0;
    for (let column = 0; column < plane; column++) {
      const x = origin[0] + ((column % nx) + 0.5) * edge;
      const y = origin[1] + (Math.floor(column / nx) + 0.5) * edge;
      if (!meetsCap(femur, part === "head", x, y, depth)) continue;
      const voxel = (layer: number): number => (part === "head" ? height - 1 - layer : layer) * plane + column;
      let length = layers;
      while (length <= layers + reach && data[voxel(length)] !== BONE) length++;
      if (length > layers + reach) continue;
      for (let layer = 0; layer < length; layer++) data[voxel(layer)] = CAP;
      columns++;
    }
    if (columns === 0) throw lostPart(part);
  }
  const marks = {
    dims: [nx, ny, height],
    spacing,
    origin: [origin[0], origin[1], origin[2] - layers * edge],
    data,
  } as const;
  const capped = await meshWithCaps(mesh, materials, marks, options);
  return { ...capped, thickness: layers * edge, depth, coveringDepth: 0 };
}

function lostPart(part: string): WrongModelError {
  return new WrongModelError(
    `The model has no bone at the ${part}, though the mask has. Check the calibration and any threshold.`,
  );
}

export function requireNoOtherTest(test: TestSettings): void {
  const table: OptionTable = TEST_OPTIONS;
  const changed = FIXED.find((name) => test[name] !== (table[name].default ?? null));
  if (changed) throw new UsageError(`femur_fall has supports of its own, so it takes no ${changed}. Leave that out.`);
}

/** The head's cap is moved and the trochanter's held, along the load only. The shaft's end is held across it only. */
export function holdFemur(
  mesh: Mesh,
  materials: MaterialTable,
  test: TestSettings,
): { model: Model; loading: Loading } {
  const displacement = topDisplacement(mesh, test);
  const pressed = uncheckedTest(mesh, materials, { test: "uniaxial", pin: "off", displacement });
  const end = nodesOnPlanes(mesh, { x: mesh.origin[0] + meshExtent(mesh)[0] });
  return {
    model: addDisplacement(pressed, "shaft_fixed", end, { x: 0, y: 0 }),
    loading: translation(["top_displacement"], [0, 0, displacement]),
  };
}
