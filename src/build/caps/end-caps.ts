/* Caps that give a whole bone two flat ends. A column is a line of voxels along the test's axis. */

import { meshImage } from "../../image/mesh.js";
import { loadVoxelModule } from "../../image/voxel-module.js";
import { END_CAPS } from "../../model/bone.js";
import { WrongModelError } from "../../model/doubts.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { distinctIds, isMaterialArray, type MaterialDefinition, type MaterialTable } from "../../model/material.js";
import { type MaterialIdArray, type Mesh, narrowestIds } from "../../model/mesh.js";
import { forEachPoint, numberAt, occupancyFromBits, occupancyOf } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { alongAxis, TEST_FRAMES, type TestFrame } from "../tests/frame.js";
import { ENDS, endSurface } from "../tests/sections.js";
import { END_CAP_OPTIONS } from "./options.js";

export type EndCapOptions = OptionValues<typeof END_CAP_OPTIONS> & { readonly thickness: number };

export interface CappedBone {
  /** The bone's elements keep their place in space, their order and their IDs. */
  readonly mesh: Mesh;
  readonly materials: MaterialTable;
  /** The caps' material ID, the next after all of the bone's. */
  readonly capId: number;
  /** As built, in whole voxels, mm. */
  readonly thickness: number;
  readonly depth: number;
  /** The least depth that covers both ends, mm. */
  readonly coveringDepth: number;
}

/** Of an end: what a cap of a chosen depth must reach, and what one of the default depth must. */
const [LEAST_COVER, LEAST_DEFAULT_COVER] = [0.2, 0.9];
/** The middle of a dished end adds little area, so it lies a little deeper than the sections show. */
const DEPTH_MARGIN = 1.2;

/** The marks of the image that `meshWithCaps` takes. */
export const [BONE, CAP] = [1, 2];

/** For each column, the empty layers between the bottom of the bounding box and the bone, and likewise for the top. */
function gapsAtEnds({ elements }: Mesh, frame: TestFrame): Uint32Array[] {
  const [width, height] = [elements.dims[frame.x], elements.dims[frame.z]];
  const [below, above] = [0, 1].map(() => new Uint32Array(width * elements.dims[frame.y]).fill(height));
  forEachPoint(elements, (_, x, y, z) => {
    const column = alongAxis(frame.x, x, y, z) + width * alongAxis(frame.y, x, y, z);
    const layer = alongAxis(frame.z, x, y, z);
    below[column] = Math.min(below[column], layer);
    above[column] = Math.min(above[column], height - 1 - layer);
  });
  return [below, above];
}

/** Whether a column is in the plate that joins those which meet bone within `depth` layers. */
async function plateOf(
  mesh: Mesh,
  frame: TestFrame,
  gaps: Uint32Array,
  depth: number,
): Promise<(column: number) => boolean> {
  const [width, rows] = [mesh.elements.dims[frame.x], mesh.elements.dims[frame.y]];
  const contacts = occupancyOf([width, rows, 1], (add) =>
    gaps.forEach((gap, column) => void (gap <= depth && add(column % width, Math.floor(column / width), 0))),
  );
  const bits = (await loadVoxelModule()).plate(
    width,
    rows,
    contacts.bits,
    mesh.spacing[frame.x],
    mesh.spacing[frame.y],
  );
  const plate = occupancyFromBits(contacts.dims, bits);
  return (column) => numberAt(plate, column % width, Math.floor(column / width), 0) >= 0;
}

/** The layers that the caps follow the bone, and those that would cover both ends. */
function reachOf(
  mesh: Mesh,
  frame: TestFrame,
  layers: number,
  depth: number | null,
): { reach: number; covering: number } {
  const [edge, height] = [mesh.spacing[frame.z], mesh.elements.dims[frame.z]];
  const length = (count: number): string => `${+(count * edge).toPrecision(5)} mm`;
  const ends = ENDS.map((end) => ({ end, ...endSurface(mesh, frame.z, end) }));
  const covering = Math.max(...ends.map((end) => end.layers));
  const reach =
    depth === null
      ? Math.min(Math.max(layers, Math.round(DEPTH_MARGIN * covering)), Math.floor(height / 4))
      : Math.round(depth / edge);
  if (2 * reach >= height) {
    throw new UsageError(
      `End caps of depth ${depth} mm could meet, as the bone is ${length(height)} high. Give a depth below half of that.`,
    );
  }
  for (const { end, layers: needed, coveredWithin } of ends) {
    const share = coveredWithin(reach);
    if (share >= (depth === null ? LEAST_DEFAULT_COVER : LEAST_COVER)) continue;
    throw new WrongModelError(
      `The ${end} cap would touch only ${Math.round(100 * share)} % of the bone's end within a depth of ` +
        `${length(reach)}, since a part of the bone stands out ${length(needed)} from that end. Set end_cap_depth` +
        `${depth === null ? " to cap that part" : " deeper"}, or leave it out with mask, as for a vertebra's processes.`,
    );
  }
  return { reach, covering };
}

function nextFreeId({ materialIds }: Mesh, materials: MaterialTable): number {
  let next = (distinctIds(materialIds).at(-1) ?? 0) + 1;
  for (const [id, material] of materials) next = Math.max(next, id + (isMaterialArray(material) ? material.length : 1));
  return next;
}

/** The values of the bone's elements, spread over a capped mesh whose caps have the ID `marked`. */
export function withCapValues(
  ids: MaterialIdArray,
  marked: number,
  ofBone: MaterialIdArray,
  ofCaps: number,
): MaterialIdArray {
  const values = new Uint32Array(ids.length);
  for (let element = 0, bone = 0; element < ids.length; element++) {
    values[element] = ids[element] === marked ? ofCaps : ofBone[bone++];
  }
  return narrowestIds(values);
}

/** `marks` has BONE in just the mesh's elements, and CAP in the caps. */
export async function meshWithCaps(
  mesh: Mesh,
  materials: MaterialTable,
  marks: Image,
  options: EndCapOptions,
): Promise<Pick<CappedBone, "mesh" | "materials" | "capId">> {
  const { modulus, poissonsRatio, yieldStrength } = resolveOptions(END_CAP_OPTIONS, options);
  const capped = (await meshImage(marks, { connectivityFilter: "off" })).mesh;
  const capId = nextFreeId(mesh, materials);
  const elastic = { name: END_CAPS, E: modulus, nu: poissonsRatio };
  const cap: MaterialDefinition = yieldStrength
    ? { type: "VonMisesIsotropic", ...elastic, Y: yieldStrength }
    : { type: "LinearIsotropic", ...elastic };
  return {
    mesh: { ...capped, materialIds: withCapValues(capped.materialIds, CAP, mesh.materialIds, capId) },
    materials: new Map([...materials, [capId, cap]]),
    capId,
  };
}

/**
 * Adds a cap at each end. A cap is a plate, `thickness` beyond the bone's outermost voxel, that reaches in to the
 * first bone of each column where that lies within `depth`. It bridges holes, such as a marrow canal or the pores
 * of a foam, and stays out of them. Caps that would touch too little of an end are refused.
 */
export async function addEndCaps(mesh: Mesh, materials: MaterialTable, options: EndCapOptions): Promise<CappedBone> {
  const { thickness, depth, axis: axisName } = resolveOptions(END_CAP_OPTIONS, options);
  if (!thickness) throw new UsageError("End caps need a thickness above 0, in mm, such as { thickness: 3 }.");
  const frame = TEST_FRAMES[axisName];
  const [edge, width] = [mesh.spacing[frame.z], mesh.elements.dims[frame.x]];
  const layers = Math.max(1, Math.round(thickness / edge));
  const { reach, covering } = reachOf(mesh, frame, layers, depth);

  const grown = vec3((axis) => (axis === frame.z ? layers : 0));
  const dims = vec3((axis) => mesh.elements.dims[axis] + 2 * grown[axis]);
  if (dims[0] * dims[1] * dims[2] >= 2 ** 32) {
    throw new UsageError(
      `End caps of ${thickness} mm are ${layers} voxels thick, too many to mesh. Give thinner ones.`,
    );
  }
  const strides = [1, dims[0], dims[0] * dims[1]];
  const data = new Uint8Array(strides[2] * dims[2]);
  forEachPoint(mesh.elements, (_, x, y, z) => {
    data[x + y * strides[1] + z * strides[2] + layers * strides[frame.z]] = BONE;
  });
  for (const [end, gaps] of gapsAtEnds(mesh, frame).entries()) {
    const isInPlate = await plateOf(mesh, frame, gaps, reach);
    for (let column = 0; column < gaps.length; column++) {
      if (!isInPlate(column)) continue;
      const foot = (column % width) * strides[frame.x] + Math.floor(column / width) * strides[frame.y];
      const length = layers + (gaps[column] <= reach ? gaps[column] : 0);
      for (let layer = 0; layer < length; layer++) {
        data[foot + (end === 0 ? layer : dims[frame.z] - 1 - layer) * strides[frame.z]] = CAP;
      }
    }
  }

  const origin = vec3((axis) => mesh.origin[axis] - grown[axis] * mesh.spacing[axis]);
  return {
    ...(await meshWithCaps(mesh, materials, { dims, spacing: mesh.spacing, origin, data }, options)),
    thickness: layers * edge,
    depth: reach * edge,
    coveringDepth: covering * edge,
  };
}
