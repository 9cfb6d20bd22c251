/* What the cortex and the trabecular bone each bear. */

import type { End } from "../../build/tests/sections.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { forEachPoint, numberAt } from "../../model/occupancy.js";
import type { Solution } from "../../model/solution.js";
import { vec3 } from "../../model/vector.js";
import { effectiveStrain, pistoiaApplies } from "../failure/pistoia.js";
import type { LoadResponse } from "../response/response.js";
import { elementField } from "../statistics.js";
import { COARSEST_EDGE, sliceCounts } from "./specimen.js";
import type { MeasuredScan } from "./structure.js";

export const COMPARTMENT_NAMES = ["cortical", "trabecular"] as const;

/** An element's compartment. Implants and caps have neither. */
const [NEITHER, CORTICAL, TRABECULAR] = [0, 1, 2];

/** Halves whose sections are closer than this share do not tell which end is which. */
const LEAST_TAPER = 0.02;

export interface CompartmentMechanics {
  /** Those that the means are taken over. */
  readonly elements: number;
  /** The mean under the applied load, MPa. */
  readonly vonMisesStress: number;
  /** The mean of sqrt(2 U / E). Null unless the materials are linear, and isotropic or orthotropic. */
  readonly effectiveStrain: number | null;
  /** Its fraction of the force at each end. All are null in bending and torsion, and the last two with no `distalEnd`. */
  readonly loadShare: Readonly<Record<End | "distal" | "proximal", number | null>>;
}

/** A compartment is null if none of the loaded bone lies in it. */
export interface MechanicsByCompartment
  extends Record<(typeof COMPARTMENT_NAMES)[number], CompartmentMechanics | null> {
  /** The end with the larger section. */
  readonly distalEnd: End | null;
}

/** `bone` has a 1 for each element that is bone, or is absent if all are. */
export function elementCompartments({ specimen }: MeasuredScan, mesh: Mesh, bone?: Uint8Array): Uint8Array {
  const { cortical, trabecular, origin } = specimen;
  const [x0, y0, z0] = vec3((axis) => Math.round((mesh.origin[axis] - origin[axis]) / mesh.spacing[axis]));
  const compartments = new Uint8Array(mesh.elements.count);
  for (const [part, mask] of [
    [CORTICAL, cortical],
    [TRABECULAR, trabecular],
  ] as const) {
    if (typeof mask === "string") continue;
    forEachPoint(mesh.elements, (element, x, y, z) => {
      if (bone?.[element] === 0 || numberAt(mask, x + x0, y + y0, z + z0) < 0) return;
      compartments[element] = part;
    });
  }
  return compartments;
}

/**
 * The wider end along z, which is the distal one of a radius or a tibia. Whole halves are compared, since the slices
 * at an end may be cut aslant. Clinical CT shows other bones, and a foam has no such end.
 */
export function distalEndOf({ specimen: { outer, cortical, spacing, falseSections } }: MeasuredScan): End | null {
  if (typeof cortical === "string" || falseSections || Math.max(...spacing) > COARSEST_EDGE) return null;
  const sections = sliceCounts(outer);
  const lead = sections.reduce((sum, count, index) => sum + Math.sign(2 * index + 1 - sections.length) * count, 0);
  if (Math.abs(lead) < (LEAST_TAPER * outer.count) / 2) return null;
  return lead > 0 ? "top" : "bottom";
}

/** Of the elements that count in `tissue`, which is all if it is absent. `shares` have compartments as their labels. */
export function mechanicsByCompartment(
  { model, solution, tissue }: { model: Model; solution: Solution; tissue?: Uint8Array },
  compartments: Uint8Array,
  shares: LoadResponse["loadShare"],
  distalEnd: End | null,
): MechanicsByCompartment {
  const stresses = elementField(solution, "VonMisesStress").values;
  const strains = pistoiaApplies(model) ? effectiveStrain(model, solution) : undefined;
  const [counts, stressSums, strainSums] = [0, 1, 2].map(() => new Float64Array(1 + COMPARTMENT_NAMES.length));
  for (let element = 0; element < compartments.length; element++) {
    const part = tissue?.[element] === 0 ? NEITHER : compartments[element];
    counts[part]++;
    stressSums[part] += stresses[element];
    if (strains) strainSums[part] += strains[element];
  }
  const [cortical, trabecular] = [CORTICAL, TRABECULAR].map((part): CompartmentMechanics | null => {
    if (counts[part] === 0) return null;
    const at = (end: End | null): number | null =>
      (end && shares?.[end].find(({ label }) => label === part)?.fraction) ?? null;
    const proximalEnd = distalEnd && (distalEnd === "top" ? "bottom" : "top");
    return {
      elements: counts[part],
      vonMisesStress: stressSums[part] / counts[part],
      effectiveStrain: strains ? strainSums[part] / counts[part] : null,
      loadShare: { top: at("top"), bottom: at("bottom"), distal: at(distalEnd), proximal: at(proximalEnd) },
    };
  });
  return { cortical, trabecular, distalEnd };
}
