import { boneOf, valuesOfMarked } from "../../model/bone.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import { type MaterialDefinition, modulusFinder } from "../../model/material.js";
import type { MaterialIdArray } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { requireResult, type Solution } from "../../model/solution.js";
import { resolveOptions, type Settings } from "../../options/table.js";
import { valuesAtRanks } from "../ranks.js";
import { elementField } from "../statistics.js";
import { loadedBone } from "./islands.js";
import { CRITERION_OPTIONS, type PISTOIA_OPTIONS, type PistoiaOptions } from "./options.js";

export interface PistoiaResult {
  /** The effective strain that the critical volume of tissue reaches or passes, under the applied load. */
  readonly strainAtCriticalVolume: number;
  /** The applied load times this is the failure load. Infinity if less than the critical volume is strained. */
  readonly factor: number;
}

function suitsCriterion({ type }: MaterialDefinition): boolean {
  return type === "LinearIsotropic" || type === "LinearOrthotropic";
}

/** Pistoia's criterion needs a modulus and a linear response: no material may be anisotropic or elastoplastic. */
export function pistoiaApplies({
  materials,
  largeDeformation,
}: Pick<Model, "materials" | "largeDeformation">): boolean {
  return !largeDeformation && [...materials.values()].every(suitsCriterion);
}

export function requireCriterionApplies({
  materials,
  largeDeformation,
}: Pick<Model, "materials" | "largeDeformation">): void {
  if (largeDeformation)
    throw new TrabeculaError("Pistoia's criterion needs a linear model, but this has large deformation.");
  const unsuited = [...materials.values()].find((definition) => !suitsCriterion(definition));
  if (unsuited) {
    throw new TrabeculaError(
      `Pistoia's criterion needs linear isotropic or orthotropic materials, but "${unsuited.name}" is ${unsuited.type}.`,
    );
  }
}

/** The energy-equivalent strain of each element, sqrt(2 U / E), with U its strain energy density. */
export function effectiveStrain({ mesh, materials }: Model, solution: Solution): Float32Array {
  const energy = elementField(solution, "StrainEnergyDensity").values;
  const ids = mesh.materialIds;
  if (energy.length !== ids.length) {
    throw new TrabeculaError(`The solution has ${energy.length} elements and the model ${ids.length}. Solve it again.`);
  }
  requireCriterionApplies({ materials });
  const modulusOf = modulusFinder(materials);
  const strains = new Float32Array(ids.length);
  for (let element = 0; element < ids.length; element++) {
    const squared = (2 * energy[element]) / modulusOf(ids[element]);
    if (!Number.isFinite(squared)) {
      throw new TrabeculaError(`Element ${element} has no finite strain energy. Check the load and the modulus.`);
    }
    // Round-off can leave an unloaded element's energy just below zero.
    if (squared > 0) strains[element] = Math.sqrt(squared);
  }
  return strains;
}

/** The elements that the criterion looks at. */
export interface Tissue {
  readonly strains: Float32Array;
  readonly materialIds: MaterialIdArray;
}

type Selection = Pick<Settings<typeof CRITERION_OPTIONS>, "include" | "exclude">;

export function checkSelection({ include, exclude }: Selection): void {
  if (include && exclude) throw new UsageError("include and exclude cannot be combined. Give only one.");
}

/** `marks` has a 1 for each element that counts, or is absent if all do. */
export function tissueOf(model: Model, solution: Solution, marks: Uint8Array | undefined): Tissue {
  const strains = effectiveStrain(model, solution);
  return { strains: valuesOfMarked(strains, marks), materialIds: valuesOfMarked(model.mesh.materialIds, marks) };
}

/** The elements that the selection leaves. Caps count only if `include` names them. */
export function selectedElements(model: Model, { include, exclude }: Selection): Uint8Array | undefined {
  checkSelection({ include, exclude });
  if (!include) return boneOf(model, { exclude }).elements;
  const [ids, listed] = [model.mesh.materialIds, new Set(include)];
  const marks = new Uint8Array(ids.length).map((_, element) => Number(listed.has(ids[element])));
  if (marks.includes(1)) return marks;
  throw new TrabeculaError(`No element is left by include ${include}. Check the labels with trabecula info.`);
}

/** The selected elements that carry load. */
export function loadedElements(model: Model, solution: Solution, selection: Selection): Uint8Array | undefined {
  return loadedBone(model, [elementField(solution, "StrainEnergyDensity")], selectedElements(model, selection))
    .elements;
}

interface MostStrained {
  readonly elements: number;
  readonly strain: number;
}

/** For each of `percents`: how many elements make up that much of the tissue, rounded up, and the least strain of those. */
export function mostStrainedAt({ strains }: Tissue, percents: readonly number[]): MostStrained[] {
  const count = strains.length;
  const ranks = percents.map((percent) => Math.min(Math.floor((count * (100 - percent)) / 100), count - 1));
  const ascending = ranks.toSorted((a, b) => a - b);
  const values = valuesAtRanks(strains, ascending);
  return ranks.map((rank) => ({ elements: count - rank, strain: values[ascending.indexOf(rank)] }));
}

export function mostStrained(tissue: Tissue, percent: number): MostStrained {
  return mostStrainedAt(tissue, [percent])[0];
}

/**
 * Pistoia's criterion: bone fails at the load that takes a critical volume of it past a critical strain.
 * End caps, implants and islands that carry nothing are not among that bone.
 */
export function pistoia(model: Model, solution: Solution, options: PistoiaOptions = {}): PistoiaResult {
  const settings = resolveOptions(CRITERION_OPTIONS, options);
  requireResult(solution);
  return pistoiaOf(tissueOf(model, solution, loadedElements(model, solution, settings)), settings);
}

export function pistoiaOf(tissue: Tissue, criterion: Settings<typeof PISTOIA_OPTIONS>): PistoiaResult {
  const { strain } = mostStrained(tissue, criterion.critical_volume);
  return { strainAtCriticalVolume: strain, factor: criterion.critical_strain / strain };
}

/** 1 for each element of the tissue that fails. Of those that tie at the threshold the last ones do, as after a stable sort. */
export function failedMarks({ strains }: Tissue, { elements, strain }: MostStrained): Uint8Array {
  let ties = elements;
  for (let at = 0; at < strains.length; at++) if (strains[at] > strain) ties--;
  const marks = new Uint8Array(strains.length);
  for (let at = strains.length - 1; at >= 0; at--) {
    if (strains[at] > strain || (strains[at] === strain && ties-- > 0)) marks[at] = 1;
  }
  return marks;
}
