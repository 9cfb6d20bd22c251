/* ParOSol's image of Young's moduli, listed as z, y, x, to a mesh and its materials. A voxel of 0 is empty. */
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { COARSEST_EDGE, FINEST_EDGE } from "../../model/image.js";
import type { MaterialDefinition, MaterialTable } from "../../model/material.js";
import { type Mesh, narrowestIds } from "../../model/mesh.js";
import { significant } from "../../model/numbers.js";
import { forEachPoint, type Occupancy, occupancyOf } from "../../model/occupancy.js";
import type { NetcdfVariable } from "../../model/stored.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { quoted } from "../shared/damage.js";
import { requireDimsWithinLimits } from "../shared/limits.js";
import { type Datasets, faulty, GROUP } from "./datasets.js";

export interface Voxels {
  readonly mesh: Mesh;
  readonly materials: MaterialTable;
  /** Of the whole image, and the place of the mesh's first voxel in it. */
  readonly dims: Vec3;
  readonly low: Vec3;
}

const MEGAPASCALS = new Map(Object.entries({ MPa: 1, GPa: 1000 }));
/** What the stiffest voxel may be, if the unit is to follow from it: bone to steel in GPa, and up to diamond in MPa. */
const USUAL = { GPa: [2, 250], MPa: [1000, 1.2e6] } as const;
/** More moduli than the first become an array of materials, and more than the second one for each element. */
const [MOST_MATERIALS, MOST_SHARED] = [16, 2 ** 16 - 1];

/** The first ParOSol and parosol-py take GPa, and TU Wien's and ciclope MPa. Their files look the same. */
function unitOf({ attributes }: NetcdfVariable, stiffest: number, warn: Warn): number {
  const stating = `In h5py: file["${GROUP}/Image"].attrs["unit"] = "MPa", or "GPa".`;
  const stated = attributes.get("unit")?.value;
  if (stated !== undefined) {
    const factor = MEGAPASCALS.get(String(stated));
    if (factor) return factor;
    throw new TrabeculaError(`the unit of its moduli is ${quoted(String(stated))}. Give MPa or GPa. ${stating}`);
  }
  const isUsualIn = (unit: keyof typeof USUAL): boolean => stiffest >= USUAL[unit][0] && stiffest <= USUAL[unit][1];
  if (isUsualIn("MPa")) return 1;
  const found = `Young's moduli reach ${significant(stiffest)}`;
  if (!isUsualIn("GPa")) {
    throw new TrabeculaError(
      `its ${found}, and ParOSol's versions differ on whether that is MPa or GPa. State the unit. ${stating}`,
    );
  }
  warn(
    `The file's ${found}, which is too soft for bone in MPa, so they are taken as GPa. The file can state its unit. ${stating}`,
  );
  return 1000;
}

function boundsOf(layerAt: (z: number) => ArrayLike<number>, dims: Vec3): { low: Vec3; size: Vec3; stiffest: number } {
  const [low, high] = [[...dims], [-1, -1, -1]];
  let stiffest = 0;
  for (let z = 0; z < dims[2]; z++) {
    const layer = layerAt(z);
    for (let y = 0, at = 0; y < dims[1]; y++) {
      for (let x = 0; x < dims[0]; x++, at++) {
        if (layer[at] === 0) continue;
        if (!(layer[at] > 0 && layer[at] < Infinity))
          throw faulty(`the voxel at z, y, x = ${z}, ${y}, ${x} has a modulus of ${layer[at]}`);
        stiffest = Math.max(stiffest, layer[at]);
        low[0] = Math.min(low[0], x);
        low[1] = Math.min(low[1], y);
        low[2] = Math.min(low[2], z);
        high[0] = Math.max(high[0], x);
        high[1] = Math.max(high[1], y);
        high[2] = z;
      }
    }
  }
  if (stiffest === 0) throw faulty("its image is empty: every voxel is 0");
  return { low: vec3((axis) => low[axis]), size: vec3((axis) => high[axis] - low[axis] + 1), stiffest };
}

function cornersOf(elements: Occupancy): Occupancy {
  return occupancyOf(
    vec3((axis) => elements.dims[axis] + 1),
    (add) =>
      forEachPoint(elements, (_, x, y, z) => {
        for (let k = 0; k < 8; k++) add(x + (k & 1), y + ((k >> 1) & 1), z + (k >> 2));
      }),
  );
}

/** Undefined if there are too many. */
function distinctModuli(moduli: Float32Array): Float32Array | undefined {
  const distinct = new Set<number>();
  for (let at = 0; at < moduli.length; at++) {
    if (moduli[at] !== moduli[at - 1] && distinct.add(moduli[at]).size > MOST_SHARED) return undefined;
  }
  return Float32Array.from(distinct).sort();
}

/** IDs count from 1, from the softest up. */
function materialsOf(moduli: Float32Array, ratio: number | Float32Array): [Uint32Array, MaterialTable] {
  const shared = typeof ratio === "number" ? distinctModuli(moduli) : undefined;
  const idOf = new Map(Array.from(shared ?? [], (modulus, at) => [modulus, at + 1]));
  const ids = new Uint32Array(moduli.length).map((_, element) => idOf.get(moduli[element]) ?? element + 1);
  const [type, E] = ["LinearIsotropic", shared ?? moduli] as const;
  if (typeof ratio === "number" && E.length <= MOST_MATERIALS) {
    return [
      ids,
      new Map(Array.from(E, (modulus, at) => [at + 1, { type, name: `Material${at + 1}`, E: modulus, nu: ratio }])),
    ];
  }
  const nu = typeof ratio === "number" ? new Float64Array(E.length).fill(ratio) : ratio;
  return [ids, new Map<number, MaterialDefinition>([[1, { type, name: "Materials", length: E.length, E, nu }]])];
}

export function readVoxels(datasets: Datasets, warn: Warn): Voxels {
  const [image, edge] = [datasets.require("Image"), datasets.number("Voxelsize")];
  if (image.shape.length !== 3 || image.shape.includes(0))
    throw faulty(`its image has the shape (${image.shape.join(", ")})`);
  const dims = vec3((axis) => image.shape[2 - axis]);
  requireDimsWithinLimits(dims);
  if (!(edge > 0 && edge * Math.max(...dims) < Infinity)) throw faulty(`its voxel size is ${edge}`);
  if (edge < FINEST_EDGE || edge > COARSEST_EDGE) {
    const unit = edge < FINEST_EDGE ? "metres" : "micrometres";
    throw new TrabeculaError(`its voxel size is ${edge}, so its unit may be ${unit}. Write it in mm, N and MPa.`);
  }
  const layerAt = datasets.layers(image);
  const { low, size, stiffest } = boundsOf(layerAt, dims);
  const unit = unitOf(image, stiffest, warn);
  const offsetOf = (x: number, y: number): number => (low[1] + y) * dims[0] + low[0] + x;
  const elements = occupancyOf(size, (add) => {
    for (let z = 0; z < size[2]; z++) {
      const layer = layerAt(low[2] + z);
      for (let y = 0; y < size[1]; y++) for (let x = 0; x < size[0]; x++) if (layer[offsetOf(x, y)] > 0) add(x, y, z);
    }
  });
  const atElements = (read: typeof layerAt, factor: number): Float32Array => {
    const values = new Float32Array(elements.count);
    let [layer, layerZ] = [read(low[2]), 0];
    forEachPoint(elements, (element, x, y, z) => {
      if (z !== layerZ) [layer, layerZ] = [read(low[2] + z), z];
      values[element] = factor * layer[offsetOf(x, y)];
    });
    return values;
  };

  // parosol-py may give each voxel its own ratio. TU Wien's manual spells the name otherwise than its program.
  const ratios = datasets.find("Poissons_ratio_Image", "Poisons_ratio_Image");
  if (ratios && String(ratios.shape) !== String(image.shape)) throw faulty("its two images differ in shape");
  const ratio = ratios ? atElements(datasets.layers(ratios), 1) : datasets.number("Poisons_ratio", "Poison_ratio");
  const impossible = (typeof ratio === "number" ? Float64Array.of(ratio) : ratio).find((nu) => !(nu > -1 && nu < 0.5));
  if (impossible !== undefined) throw faulty(`its Poisson's ratio is ${impossible}, and must lie between -1 and 0.5`);
  const moduli = atElements(layerAt, unit);
  if (moduli.includes(0) || moduli.includes(Infinity)) throw faulty("its moduli pass the range of single precision");
  const [ids, materials] = materialsOf(moduli, ratio);
  const [spacing, origin] = [vec3(() => edge), vec3((axis) => low[axis] * edge)];
  const mesh = { spacing, origin, elements, nodes: cornersOf(elements), materialIds: narrowestIds(ids) };
  return { mesh, materials, dims, low };
}
