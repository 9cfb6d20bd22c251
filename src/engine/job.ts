// From a model to the solver module's named arrays, and back. crates/solver-wasm/src/job.rs is the other side.

import { utf8 } from "../formats/shared/bytes.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Mesh } from "../model/mesh.js";
import type { Constraint, Model } from "../model/model.js";
import type { Field, FieldName, Solution } from "../model/solution.js";
import type { Inputs, Outputs } from "./instance.js";
import { packMaterials } from "./materials.js";
import type { DeriveOptions, Probes } from "./types.js";

const FIELDS: Readonly<Record<FieldName, { on: "nodeFields" | "elementFields"; components: number }>> = {
  Displacement: { on: "nodeFields", components: 3 },
  ReactionForce: { on: "nodeFields", components: 3 },
  Strain: { on: "elementFields", components: 6 },
  PlasticStrain: { on: "elementFields", components: 6 },
  Stress: { on: "elementFields", components: 6 },
  StrainEnergyDensity: { on: "elementFields", components: 1 },
  VonMisesStress: { on: "elementFields", components: 1 },
};

const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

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

/** `isPlastic` adds PlasticStrain to the default fields, and with it the values at the Gauss points. */
export function requestInputs(model: Model, options: DeriveOptions, isPlastic: boolean): Inputs {
  const { fields = FIELD_NAMES.filter((name) => isPlastic || name !== "PlasticStrain"), probeNodes } = options;
  const unknown = fields.find((name) => !FIELD_NAMES.includes(name));
  if (unknown !== undefined) throw new UsageError(`Unknown field "${unknown}". Choose from ${FIELD_NAMES.join(", ")}.`);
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

export function readFields(outputs: Outputs): Solution & { probes: Probes } {
  const solution = { nodeFields: new Map<string, Field>(), elementFields: new Map<string, Field>() };
  for (const name of FIELD_NAMES) {
    const bytes = outputs[name];
    if (!bytes) continue;
    const values = name === "Displacement" ? new Float64Array(bytes) : new Float32Array(bytes);
    solution[FIELDS[name].on].set(name, { components: FIELDS[name].components, values });
  }
  const probed = outputs.probePlasticStrains;
  const probes = { ...readProbes(outputs), ...(probed?.byteLength && { plasticStrains: new Float32Array(probed) }) };
  if (!outputs.gaussPoints) return { ...solution, probes };
  const atPoints = { points: 8, components: 6, values: new Float32Array(outputs.gaussPoints) };
  return { ...solution, gaussPointFields: new Map([["PlasticStrain", atPoints]]), probes };
}

/** Of the result, or of one load step. */
export function readProbes(outputs: Outputs, step: number | "" = ""): Probes {
  return {
    displacements: float64(outputs, `probeDisplacements${step}`),
    forces: float64(outputs, `probeForces${step}`),
  };
}

/** Only the elements that have yielded cross over. */
export function plasticStrainInputs({ mesh }: Model, atPoints: Float32Array | Float64Array | undefined): Inputs {
  if (!atPoints) return {};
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
  const plasticStrains = new Float32Array(48 * count);
  for (let row = 0; row < count; row++)
    plasticStrains.set(atPoints.subarray(48 * yielded[row], 48 * (yielded[row] + 1)), 48 * row);
  return { yieldedElements: yielded.slice(0, count), plasticStrains };
}
