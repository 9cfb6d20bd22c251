// The numbers of the standard report on a solved model. Lengths are mm, forces N, stresses MPa and angles radians.

import { forceByMaterial, nodeTorques, twistStatistics, vectorsAt } from "../../analysis/response/nodal.js";
import { fieldStatistics, type Statistics, statisticsOf } from "../../analysis/statistics.js";
import { elementSet, nodeSet } from "../../build/sets/sets.js";
import { namingFile } from "../../formats/files.js";
import { withoutFolder } from "../../jobs/file-names.js";
import { readSolvedModel } from "../../jobs/solved-model.js";
import { collectWarnings, TrabeculaError, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import { isMaterialArray, largestModulus, type MaterialType } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { Field, FieldPlace } from "../../model/solution.js";
import type { Vec3 } from "../../model/vector.js";
import { resolveOptions } from "../../options/table.js";
import { type FileInput, nameOf } from "../../platform/files.js";
import { POST_PROCESSING_OPTIONS, type PostProcessingOptions } from "../options.js";
import { type ElementStatistics, elementStatistics, groupByMaterial, rowFinder } from "./material-statistics.js";

/** The fields that the report reads, with their numbers of components. */
const COMPONENTS = {
  Displacement: 3,
  ReactionForce: 3,
  Residual: 3,
  Strain: 6,
  PlasticStrain: 6,
  Stress: 6,
  StrainEnergyDensity: 1,
  VonMisesStress: 1,
} as const;

export const POST_PROCESSING_FIELDS: readonly string[] = Object.keys(COMPONENTS);

export interface MaterialSummary {
  readonly id: number;
  /** The last ID that an array serves. Null for a single material. */
  readonly lastId: number | null;
  readonly name: string;
  readonly type: MaterialType;
  /** The largest Young's modulus. Null for an array or an anisotropic material. */
  readonly largestModulus: number | null;
  readonly elements: number;
}

export interface SetSummary {
  readonly name: string;
  readonly count: number;
}

/** For each node set, the statistics along or about x, y and z. */
export type NodeSetStatistics = readonly (readonly Statistics[])[];

/** What each row of the material table carries on one node set. */
export interface LoadSharing {
  readonly force: readonly Vec3[];
  /** Null without a rotation centre. */
  readonly torque: readonly Vec3[] | null;
}

/** A part is null if the solution lacks its field, or if it needs a rotation centre and there is none. */
export interface PostProcessingResult {
  /** False for the last iterate of a solve that failed, whose numbers are not reliable. */
  readonly converged: boolean;
  readonly mesh: { readonly spacing: Vec3; readonly elements: number; readonly nodes: number };
  readonly materials: readonly MaterialSummary[];
  readonly nodeSets: readonly SetSummary[];
  readonly elementSets: readonly SetSummary[];
  readonly rotationCenter: Vec3 | null;
  /** Over the absolute values of all components. */
  readonly residual: Statistics | null;
  /** Tensors run xx, yy, zz, yz, zx, xy, with engineering shear strains. */
  readonly strain: ElementStatistics | null;
  readonly plasticStrain: ElementStatistics | null;
  readonly stress: ElementStatistics | null;
  readonly strainEnergyDensity: ElementStatistics | null;
  readonly vonMisesStress: ElementStatistics | null;
  readonly displacement: NodeSetStatistics | null;
  readonly force: NodeSetStatistics | null;
  readonly twist: NodeSetStatistics | null;
  readonly torque: NodeSetStatistics | null;
  /** For each node set. */
  readonly loadSharing: readonly LoadSharing[] | null;
}

/** What a report would cover. It needs no solution, so that a wrong name can be refused before a solve. */
export function postProcessingScope(
  model: Model,
  options: PostProcessingOptions = {},
): Pick<PostProcessingResult, "nodeSets" | "elementSets" | "rotationCenter"> {
  const { node_sets, element_sets, sets, rotation_center } = resolveOptions(POST_PROCESSING_OPTIONS, options);
  const nodeNames = node_sets ?? sets ?? model.postProcessingNodeSets ?? [];
  const elementNames = element_sets ?? sets ?? model.postProcessingElementSets ?? [];
  return {
    nodeSets: nodeNames.map((name) => ({ name, count: nodeSet(model, name).length })),
    elementSets: elementNames.map((name) => ({ name, count: elementSet(model, name).length })),
    rotationCenter: rotation_center ?? model.rotationCenter ?? null,
  };
}

function checkedField(fields: ReadonlyMap<string, Field>, name: keyof typeof COMPONENTS): Field | null {
  const field = fields.get(name);
  if (!field || field.components === COMPONENTS[name]) return field ?? null;
  throw new TrabeculaError(
    `The field ${name} has ${field.components} components, not ${COMPONENTS[name]}. Solve the model again.`,
  );
}

/** Every number of n88postfaim's tables. Sets and the rotation centre are the model's unless the options give others. */
export function postProcess(model: Model, options: PostProcessingOptions = {}): PostProcessingResult {
  const { mesh, materials, solution } = model;
  if (!solution) throw new TrabeculaError("The model has not been solved. Solve it first.");
  const scope = postProcessingScope(model, options);
  const center = scope.rotationCenter;
  const groups = groupByMaterial(model);
  const overElements = (name: keyof typeof COMPONENTS): ElementStatistics | null => {
    const field = checkedField(solution.elementFields, name);
    return field && elementStatistics(field, groups);
  };

  const displacement = checkedField(solution.nodeFields, "Displacement");
  const force = checkedField(solution.nodeFields, "ReactionForce");
  const residual = checkedField(solution.nodeFields, "Residual");
  const sets = scope.nodeSets.map(({ name }) => nodeSet(model, name));
  const overSets = <T>(field: Field | null, measure: (vectors: Float64Array, nodes: Uint32Array) => T): T[] | null =>
    field && sets.map((nodes) => measure(vectorsAt(field, nodes), nodes));
  const byAxis = (values: Float64Array): Statistics[] => fieldStatistics({ components: 3, values });
  const moved = model.largeDeformation && displacement;
  const torques = (forces: Float64Array, nodes: Uint32Array, about: Vec3): Float64Array =>
    nodeTorques(mesh, nodes, forces, about, moved ? vectorsAt(moved, nodes) : undefined);
  const rowOf = rowFinder(model);
  const byRow = (vectors: Float64Array, nodes: Uint32Array): Vec3[] => {
    const shares = forceByMaterial(mesh, nodes, vectors, rowOf);
    return Array.from({ length: materials.size }, (_, row) => shares.get(row) ?? [0, 0, 0]);
  };

  return {
    converged: !solution.unconverged,
    mesh: { spacing: mesh.spacing, elements: mesh.elements.count, nodes: mesh.nodes.count },
    materials: [...materials].map(([id, material], row) => ({
      id,
      lastId: isMaterialArray(material) ? id + material.length - 1 : null,
      name: material.name,
      type: material.type,
      largestModulus:
        isMaterialArray(material) || material.type === "LinearAnisotropic" ? null : largestModulus(material),
      elements: groups.starts[row + 1] - groups.starts[row],
    })),
    ...scope,
    residual: residual && statisticsOf(residual.values.map(Math.abs)),
    strain: overElements("Strain"),
    plasticStrain: overElements("PlasticStrain"),
    stress: overElements("Stress"),
    strainEnergyDensity: overElements("StrainEnergyDensity"),
    vonMisesStress: overElements("VonMisesStress"),
    displacement: overSets(displacement, byAxis),
    force: overSets(force, byAxis),
    twist: center && overSets(displacement, (moves, nodes) => twistStatistics(mesh, nodes, moves, center)),
    torque: center && overSets(force, (forces, nodes) => byAxis(torques(forces, nodes, center))),
    loadSharing: overSets(force, (forces, nodes) => ({
      force: byRow(forces, nodes),
      torque: center && byRow(torques(forces, nodes, center), nodes),
    })),
  };
}

/** Plain data: this is the object that `n88postfaim --json` prints. */
export interface PostProcessingReport extends PostProcessingResult {
  readonly schema: 1;
  /** Without its folder. Null if the model came as bare bytes. */
  readonly filename: string | null;
  readonly warnings: readonly string[];
}

/** Reads a solved model and gives the numbers of its standard report. By default warnings also go to the console. */
export async function postProcessFile(
  input: FileInput,
  { onWarning = warnOnConsole, ...options }: PostProcessingOptions & WarningOptions = {},
): Promise<PostProcessingReport> {
  const settings = resolveOptions(POST_PROCESSING_OPTIONS, options);
  const { warnings, warn } = collectWarnings(onWarning);
  const fields = (name: string, place: FieldPlace): boolean =>
    place !== "gaussPoints" && POST_PROCESSING_FIELDS.includes(name);
  const model = await readSolvedModel(input, { fields, onWarning: warn });
  const result = await namingFile(input, async () => postProcess(model, settings));
  const path = nameOf(input);
  if (!result.force && !result.stress) {
    warn(`${path ?? "The model"} has no forces or stresses, so their tables are left out. Run n88derivedfields on it.`);
  }
  return {
    schema: 1,
    filename: path === undefined ? null : withoutFolder(path),
    ...result,
    converged: result.converged && !model.isOutOfBalance,
    warnings,
  };
}
