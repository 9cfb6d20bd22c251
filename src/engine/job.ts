// From a model to the solver module's named arrays, and back. crates/solver-wasm/src/job.rs is the other side.

import { utf8 } from "../formats/shared/bytes.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import { canPeak, hasDamage, itemFinder } from "../model/material.js";
import type { Mesh } from "../model/mesh.js";
import type { Constraint, Model } from "../model/model.js";
import { ACCUMULATED_STRAIN, type Field, type FieldName, type Solution } from "../model/solution.js";
import { evolves } from "../model/yield-laws.js";
import type { Inputs, Outputs } from "./instance.js";
import { packMaterials } from "./materials.js";
import type { DeriveOptions, Probes, SolverState } from "./types.js";

export const FIELDS: Readonly<Record<FieldName, { on: "nodeFields" | "elementFields"; components: number }>> = {
  Displacement: { on: "nodeFields", components: 3 },
  ReactionForce: { on: "nodeFields", components: 3 },
  Strain: { on: "elementFields", components: 6 },
  PlasticStrain: { on: "elementFields", components: 6 },
  Stress: { on: "elementFields", components: 6 },
  StrainEnergyDensity: { on: "elementFields", components: 1 },
  VonMisesStress: { on: "elementFields", components: 1 },
  Damage: { on: "elementFields", components: 1 },
};

const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

/** Without `yields`, the body is linear whatever its materials and its deformation. */
export function bodyInputs(model: Model, { yields = false } = {}): Inputs {
  const { elements, spacing, materialIds } = model.mesh;
  if (elements.count === 0) throw new TrabeculaError("The model has no elements.");
  if (materialIds.length !== elements.count) {
    throw new TrabeculaError(`The mesh has ${elements.count} elements but ${materialIds.length} material IDs.`);
  }
  if (!spacing.every((edge) => edge > 0 && Number.isFinite(edge))) {
    throw new TrabeculaError(`The mesh's spacing is ${spacing.join(", ")}. Each must be a positive length.`);
  }
  return {
    dims: Uint32Array.from(elements.dims),
    elementBits: elements.bits,
    spacing: Float64Array.from(spacing),
    ...packMaterials(model, yields),
    ...(yields && model.largeDeformation && { largeDeformation: Uint8Array.of(1) }),
    ...(yields && canPeak(model) && { canPeak: Float64Array.of(1) }),
  };
}

/** The freedom of each entry, 3 x node + sense. `owner` begins any error. */
export function freedomsOf(mesh: Mesh, entries: Omit<Constraint, "type">, owner: string): Uint32Array {
  const { nodes, senses, values } = entries;
  const refuse = (what: string): TrabeculaError => new TrabeculaError(`${owner} has ${what}.`);
  if (senses.length !== nodes.length || values.length !== nodes.length) {
    throw refuse(`${nodes.length} nodes, ${senses.length} senses and ${values.length} values, which must be equal`);
  }
  const freedoms = new Uint32Array(nodes.length);
  for (let entry = 0; entry < nodes.length; entry++) {
    if (nodes[entry] >= mesh.nodes.count) throw refuse(`node ${nodes[entry]}, which is not in the mesh`);
    if (senses[entry] > 2) throw refuse(`the sense ${senses[entry]}, which is none of 0, 1 and 2`);
    if (!Number.isFinite(values[entry])) throw refuse(`the value ${values[entry]} at node ${nodes[entry]}`);
    freedoms[entry] = 3 * nodes[entry] + senses[entry];
  }
  return freedoms;
}

function gather({ mesh, constraints }: Model, type: Constraint["type"]): [Uint32Array, Float64Array, number[]] {
  const chosen = [...constraints].filter(([, constraint]) => constraint.type === type);
  const total = chosen.reduce((sum, [, { nodes }]) => sum + nodes.length, 0);
  const [freedoms, values] = [new Uint32Array(total), new Float64Array(total)];
  let next = 0;
  for (const [name, constraint] of chosen) {
    freedoms.set(freedomsOf(mesh, constraint, `Constraint "${name}"`), next);
    values.set(constraint.values, next);
    next += constraint.nodes.length;
  }
  return [freedoms, values, chosen.map(([, { nodes }]) => nodes.length)];
}

export function loadInputs(model: Model): Inputs {
  const [fixedFreedoms, fixedValues, fixedSizes] = gather(model, "displacement");
  const [loadedFreedoms, loadValues, loadSizes] = gather(model, "force");
  const constraintSizes = Uint32Array.from([...fixedSizes, ...loadSizes]);
  return { fixedFreedoms, fixedValues, loadedFreedoms, loadValues, constraintSizes };
}

export function displacementInput({ mesh }: Model, values: Float32Array | Float64Array): Float64Array {
  if (values.length !== 3 * mesh.nodes.count) {
    throw new TrabeculaError(
      `The displacement has ${values.length} values, but the mesh has ${mesh.nodes.count} nodes.`,
    );
  }
  return values instanceof Float64Array ? values : new Float64Array(values);
}

export function checkFieldNames(fields: readonly FieldName[]): void {
  const unknown = fields.find((name) => !FIELD_NAMES.includes(name));
  if (unknown !== undefined) throw new UsageError(`Unknown field "${unknown}". Choose from ${FIELD_NAMES.join(", ")}.`);
}

/** `isPlastic` adds PlasticStrain to the default fields, and with it the values at the Gauss points. */
export function requestInputs(model: Model, options: DeriveOptions, isPlastic: boolean): Inputs {
  const isUsual = (name: FieldName): boolean =>
    name === "Damage" ? hasDamage(model) : isPlastic || name !== "PlasticStrain";
  const { fields = FIELD_NAMES.filter(isUsual), probeNodes } = options;
  checkFieldNames(fields);
  const outside = probeNodes?.find((node) => node >= model.mesh.nodes.count);
  if (outside !== undefined) throw new UsageError(`The probed node ${outside} is not in the mesh.`);
  return {
    fields: utf8(fields.join(",").replace("PlasticStrain", "PlasticStrain,gaussPoints")),
    probeNodes: probeNodes && Uint32Array.from(probeNodes),
  };
}

export function float64(outputs: Outputs, name: string): Float64Array {
  return new Float64Array(outputs[name] ?? new ArrayBuffer(0));
}

export function uint32(outputs: Outputs, name: string): Uint32Array {
  return new Uint32Array(outputs[name] ?? new ArrayBuffer(0));
}

/** Of the result, or of one load step, whose displacement is in float32. */
export function readSolution(outputs: Outputs, step: number | "" = ""): Solution {
  const solution = { nodeFields: new Map<string, Field>(), elementFields: new Map<string, Field>() };
  for (const name of FIELD_NAMES) {
    const bytes = outputs[`${name}${step}`];
    if (!bytes) continue;
    const values = name === "Displacement" && step === "" ? new Float64Array(bytes) : new Float32Array(bytes);
    solution[FIELDS[name].on].set(name, { components: FIELDS[name].components, values });
  }
  return solution;
}

type MaterialState = Pick<SolverState, "plasticStrain" | "accumulatedStrain">;

export function readMaterialState({ gaussPoints, accumulatedStrain }: Outputs): MaterialState {
  return {
    plasticStrain: gaussPoints && new Float32Array(gaussPoints),
    accumulatedStrain: accumulatedStrain && new Float32Array(accumulatedStrain),
  };
}

/** The state as a solution holds it. */
export function gaussPointFieldsOf({
  plasticStrain,
  accumulatedStrain,
}: MaterialState): Pick<Solution, "gaussPointFields"> {
  if (!plasticStrain) return {};
  const gaussPointFields = new Map([["PlasticStrain", { points: 8, components: 6, values: plasticStrain }]]);
  if (accumulatedStrain)
    gaussPointFields.set(ACCUMULATED_STRAIN, { points: 8, components: 1, values: accumulatedStrain });
  return { gaussPointFields };
}

export function readFields(outputs: Outputs): Solution & { probes: Probes } {
  const { probePlasticStrains: strains, probeElementForces: forces } = outputs;
  const ofElements = strains?.byteLength &&
    forces && { plasticStrains: new Float32Array(strains), elementForces: new Float64Array(forces) };
  const probes = { ...readProbes(outputs), ...ofElements };
  return { ...readSolution(outputs), ...gaussPointFieldsOf(readMaterialState(outputs)), probes };
}

/** Of the result, or of one load step. */
export function readProbes(outputs: Outputs, step: number | "" = ""): Probes {
  return {
    displacements: float64(outputs, `probeDisplacements${step}`),
    forces: float64(outputs, `probeForces${step}`),
  };
}

/** Only the elements that have yielded cross over. */
export function plasticStrainInputs(
  model: Model,
  { plasticStrain: atPoints, accumulatedStrain }: MaterialState,
): Inputs {
  const { mesh } = model;
  if (!atPoints) return {};
  if (
    accumulatedStrain &&
    (accumulatedStrain.length !== 8 * mesh.elements.count || !accumulatedStrain.every((kappa) => kappa >= 0))
  ) {
    throw new TrabeculaError(
      `The accumulated plastic strain must have 8 values from 0 up for each of ${mesh.elements.count} elements.`,
    );
  }
  if (atPoints.length !== 48 * mesh.elements.count) {
    throw new TrabeculaError(
      `The plastic strain has ${atPoints.length} values, not 8 x 6 for each of ${mesh.elements.count} elements.`,
    );
  }
  const yielded = new Uint32Array(mesh.elements.count);
  let count = 0;
  for (let element = 0; element < yielded.length; element++) {
    let size = 0;
    for (let index = 48 * element; index < 48 * (element + 1); index++) size += Math.abs(atPoints[index]);
    if (!Number.isFinite(size)) throw new TrabeculaError(`The plastic strain of element ${element} is not a number.`);
    if (size > 0) yielded[count++] = element;
  }
  const yieldedElements = yielded.slice(0, count);
  const hasEvolving = (): boolean => {
    const itemOf = itemFinder(model.materials);
    return yieldedElements.some((element) => evolves(itemOf(mesh.materialIds[element])[0]));
  };
  if (!accumulatedStrain && hasEvolving()) {
    throw new TrabeculaError(
      `A material with hardening or damage has plastic strain, but no ${ACCUMULATED_STRAIN} to say how far those have gone. ` +
        "Give that too (as accumulatedStrain), or start afresh.",
    );
  }
  const rowsOf = (values: Float32Array | Float64Array, width: number): Float32Array => {
    const rows = new Float32Array(width * count);
    yieldedElements.forEach(
      (element, row) => void rows.set(values.subarray(width * element, width * (element + 1)), width * row),
    );
    return rows;
  };
  return {
    yieldedElements,
    plasticStrains: rowsOf(atPoints, 48),
    accumulatedStrains: accumulatedStrain && rowsOf(accumulatedStrain, 8),
  };
}
