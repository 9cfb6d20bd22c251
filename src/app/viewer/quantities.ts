/* The numbers by which a model can be coloured, each with one value a node or an element. */
import { VOIGT_NAMES } from "../../analysis/apparent/voigt.js";
import { elementModuli, meanOverPoints, principalValues } from "../../analysis/element-values.js";
import { effectiveStrain, pistoiaApplies } from "../../analysis/failure/pistoia.js";
import { distinctIds, entryFinder } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { Field, Solution } from "../../model/solution.js";
import type { Choice } from "./types.js";

export type ValueAt = (row: number) => number;

export interface Quantity extends Choice {
  readonly unit: string;
  readonly place: "element" | "node";
  /** Does what work the values need. Stored ones keep their precision. */
  load(): ValueAt;
}

const STRAIN_UNIT = "mm/mm";
const VECTOR = ["x", "y", "z"];
const PRINCIPAL = ["largest", "middle", "least"];

interface KnownField {
  readonly title: string;
  readonly unit: string;
  /** For a tensor: what makes a stored shear its entry. */
  readonly shearScale?: number;
}

const KNOWN_FIELDS: ReadonlyMap<string, KnownField> = new Map([
  ["Displacement", { title: "Displacement", unit: "mm" }],
  ["ReactionForce", { title: "Reaction force", unit: "N" }],
  ["Strain", { title: "Strain", unit: STRAIN_UNIT, shearScale: 1 / 2 }],
  ["PlasticStrain", { title: "Plastic strain", unit: STRAIN_UNIT, shearScale: 1 / 2 }],
  ["Stress", { title: "Stress", unit: "MPa", shearScale: 1 }],
  ["StrainEnergyDensity", { title: "Strain energy density", unit: "MPa" }],
  ["AccumulatedPlasticStrain", { title: "Accumulated plastic strain", unit: STRAIN_UNIT }],
  ["VonMisesStress", { title: "Von Mises stress", unit: "MPa" }],
]);

const lookUp =
  (values: ArrayLike<number>): ValueAt =>
  (row) =>
    values[row];

function fieldQuantities(name: string, place: Quantity["place"], components: number, field: () => Field): Quantity[] {
  const { title, unit, shearScale } = KNOWN_FIELDS.get(name) ?? { title: name, unit: "" };
  const id = `${place}:${name}`;
  const component = (part: number) => (): ValueAt => {
    const { values } = field();
    return (row) => values[components * row + part];
  };
  if (components === 1) return [{ id, title, unit, place, load: component(0) }];

  const named = (part: string, load: () => ValueAt, remark = ""): Quantity => {
    return { id: `${id}:${part}`, title: `${title}, ${part}${remark}`, group: title, unit, place, load };
  };
  const magnitude = (): ValueAt => {
    const { values } = field();
    return (row) => Math.sqrt(values[3 * row] ** 2 + values[3 * row + 1] ** 2 + values[3 * row + 2] ** 2);
  };
  if (components === 3) return [named("magnitude", magnitude), ...VECTOR.map((part, at) => named(part, component(at)))];
  if (components !== 6 || !shearScale) {
    return Array.from({ length: components }, (_, at) => named(`component ${at + 1}`, component(at)));
  }
  return [
    ...VOIGT_NAMES.map((part, at) => named(part, component(at), at > 2 && shearScale < 1 ? " (engineering)" : "")),
    ...PRINCIPAL.map((part, rank) =>
      named(`${part} principal`, () => lookUp(principalValues(field(), rank, shearScale))),
    ),
  ];
}

function definesEveryMaterial({ mesh, materials }: Model): boolean {
  const entryOf = entryFinder(materials);
  return distinctIds(mesh.materialIds).every((id) => entryOf(id) !== 0);
}

export function hasEffectiveStrain(model: Model, solution: Solution | undefined): solution is Solution {
  return (
    Boolean(solution?.elementFields.has("StrainEnergyDensity")) && pistoiaApplies(model) && definesEveryMaterial(model)
  );
}

/** Those of one component come first. */
export function quantitiesOf(model: Model, solution: Solution | undefined): Quantity[] {
  const found: Quantity[] = [];
  const add = (id: string, title: string, unit: string, values: () => Float32Array): void => {
    found.push({ id, title, unit, place: "element", load: () => lookUp(values()) });
  };
  if (definesEveryMaterial(model) && [...model.materials.values()].every((material) => "E" in material)) {
    add("modulus", "Young's modulus", "MPa", () => elementModuli(model));
  }
  if (hasEffectiveStrain(model, solution)) {
    add("effective strain", "Effective strain", STRAIN_UNIT, () => effectiveStrain(model, solution));
  }
  for (const [name, field] of solution?.nodeFields ?? []) {
    found.push(...fieldQuantities(name, "node", field.components, () => field));
  }
  for (const [name, field] of solution?.elementFields ?? []) {
    found.push(...fieldQuantities(name, "element", field.components, () => field));
  }
  for (const [name, field] of solution?.gaussPointFields ?? []) {
    if (solution?.elementFields.has(name)) continue;
    const means = fieldQuantities(name, "element", field.components, () => meanOverPoints(field));
    found.push(...means.map((mean) => ({ ...mean, title: `${mean.title} (mean of Gauss points)` })));
  }
  return [...found.filter(({ group }) => !group), ...found.filter(({ group }) => group)];
}
