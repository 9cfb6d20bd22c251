/* Pistoia's criterion in full: the failure loads on a surface, and which tissue fails. */

import { loadedBone } from "../../analysis/failure/islands.js";
import { FAILURE_OPTIONS, type FailureOptions } from "../../analysis/failure/options.js";
import {
  checkSelection,
  failedMarks,
  mostStrainedAt,
  type PistoiaResult,
  requireCriterionApplies,
  selectedElements,
  tissueOf,
} from "../../analysis/failure/pistoia.js";
import { constrainedNodes } from "../../analysis/response/loading.js";
import { nodeTorques, stiffness, totalVector, twistStatistics, vectorsAt } from "../../analysis/response/nodal.js";
import { elementField, type Statistics, statisticsOf } from "../../analysis/statistics.js";
import { storedDoubts } from "../../build/tests/doubts.js";
import { namingFile } from "../../formats/files.js";
import { readSolvedModel, withDerivedFields } from "../../jobs/solved-model.js";
import { unitWarnings } from "../../jobs/specimen/unit-warnings.js";
import { boneOf, NOT_BONE, valuesOfMarked } from "../../model/bone.js";
import { doubtText } from "../../model/doubts.js";
import { collectWarnings, TrabeculaError, type WarningOptions } from "../../model/errors.js";
import { entryFinder, isMaterialArray, type MaterialTable } from "../../model/material.js";
import type { MaterialIdArray } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { itemNamed } from "../../model/named.js";
import { counted } from "../../model/numbers.js";
import { type FieldName, type NodeFieldName, requireResult, type Solution } from "../../model/solution.js";
import { dot, type Vec3, vec3 } from "../../model/vector.js";
import { resolveOptions, type Settings } from "../../options/table.js";
import type { FileInput } from "../../platform/files.js";
import { turnOf } from "./turn.js";

const TABLE_VOLUMES = [1, 2, 3, 4, 5, 6, 7];
const TABLE_STRAINS = [0.005, 0.006, 0.007, 0.008, 0.009];

/** About x, y and z through the rotation centre. */
export interface TorsionalFailure {
  /** The total on the surface, N·mm. */
  readonly torque: Vec3;
  /** Between the two ends in bending and torsion, and otherwise the mean over the surface's nodes. Radians. */
  readonly twist: Vec3;
  /** Torque over twist, N·mm per radian: in bending both are about the neutral axis. NaN where there is no twist. */
  readonly stiffness: Vec3;
  /** N·mm. */
  readonly failureTorque: Vec3;
}

/** A row of the material table: one ID, or the range that an array serves. */
export interface FailedMaterial {
  readonly firstId: number;
  readonly lastId: number;
  readonly elements: number;
}

/** Vectors run x, y, z, and are of the nodes of the chosen constraint, each counted once. */
export interface FailureAnalysis extends PistoiaResult {
  /** `rotation_center` is the one used, whether given or the model's. */
  readonly settings: Settings<typeof FAILURE_OPTIONS>;
  /** The reaction times the factor, N. */
  readonly failureLoad: Vec3;
  /** The total, N. */
  readonly reactionForce: Vec3;
  /** The mean, mm. */
  readonly displacement: Vec3;
  /** Reaction over displacement, N/mm. It means something only along an axis that was loaded. */
  readonly stiffness: Vec3;
  /** Null without a rotation centre. */
  readonly torsion: TorsionalFailure | null;
  /** Over the elements that count as tissue. */
  readonly effectiveStrain: Statistics;
  readonly failedElements: number;
  readonly failedMaterials: readonly FailedMaterial[];
  /** The factor for other choices of critical volume (%) and critical strain. */
  readonly factorTable: {
    readonly strains: readonly number[];
    readonly rows: readonly {
      readonly volume: number;
      readonly elements: number;
      readonly factors: readonly number[];
    }[];
  };
}

function failedByMaterial(materials: MaterialTable, failedIds: MaterialIdArray): FailedMaterial[] {
  const counts = new Map<number, number>();
  for (const entry of Uint32Array.from(failedIds, entryFinder(materials)))
    counts.set(entry, (counts.get(entry) ?? 0) + 1);
  return Array.from(materials, ([firstId, definition]) => ({
    firstId,
    lastId: firstId + (isMaterialArray(definition) ? definition.length - 1 : 0),
    elements: counts.get(firstId) ?? 0,
  }));
}

/** The nodes of a constraint, which must exist and have some. */
export function surfaceNodes(model: Model, constraint: string): Uint32Array {
  if (itemNamed(model.constraints, "constraint", constraint).nodes.length === 0) {
    throw new TrabeculaError(`The constraint ${constraint} has no nodes. Choose another.`);
  }
  return constrainedNodes(model, [constraint]);
}

/** As in Faim, implants and islands count unless they are named. Faim knows no caps, and no stored choice. */
export function faimElements(model: Model, { include = null, exclude = null }: FailureOptions): Uint8Array | undefined {
  const looksForNone = !include && !model.elementSets.has(NOT_BONE);
  return selectedElements(model, { include, exclude: exclude ?? (looksForNone ? [] : null) });
}

/** The solution needs Displacement, ReactionForce and StrainEnergyDensity. */
export function failureAnalysis(model: Model, solution: Solution, options: FailureOptions = {}): FailureAnalysis {
  const given = resolveOptions(FAILURE_OPTIONS, options);
  requireResult(solution);
  const settings = { ...given, rotation_center: given.rotation_center ?? model.rotationCenter ?? null };
  const nodes = surfaceNodes(model, settings.constraint);
  const onSurface = (name: NodeFieldName, on = nodes): Float64Array => {
    const field = solution.nodeFields.get(name);
    if (!field) throw new TrabeculaError(`The solution has no ${name}. Ask for that field when solving.`);
    return vectorsAt(field, on);
  };
  const [forces, displacements] = [onSurface("ReactionForce"), onSurface("Displacement")];
  const [reactionForce, movement] = [totalVector(forces), totalVector(displacements)];

  const tissue = tissueOf(model, solution, faimElements(model, settings));
  const [failed, ...tabled] = mostStrainedAt(tissue, [settings.critical_volume, ...TABLE_VOLUMES]);
  const factor = settings.critical_strain / failed.strain;
  const atFailure = (load: Vec3): Vec3 => vec3((axis) => factor * load[axis]);
  const torsionAbout = (center: Vec3): TorsionalFailure => {
    const torque = totalVector(nodeTorques(model.mesh, nodes, forces, center));
    const turn = turnOf(model, settings.constraint, (on) => onSurface("Displacement", on));
    if (turn) {
      // The nodes' mean angle about the centre is the surface's turn only about the axis of a twist.
      const { direction, angle } = turn;
      const along = (value: number, across: number): Vec3 =>
        vec3((axis) => (Math.abs(direction[axis]) > 1e-3 ? value : across));
      const twist = vec3((axis) => along(angle * direction[axis], 0)[axis]);
      const stiffness = along(dot(torque, direction) / angle, Number.NaN);
      return { torque, twist, stiffness, failureTorque: atFailure(torque) };
    }
    const angles = twistStatistics(model.mesh, nodes, displacements, center);
    const twist = vec3((axis) => angles[axis].average);
    const ratio = vec3((axis) => (twist[axis] === 0 ? Number.NaN : torque[axis] / twist[axis]));
    return { torque, twist, stiffness: ratio, failureTorque: atFailure(torque) };
  };
  const rows = TABLE_VOLUMES.map((volume, row) => {
    const { elements, strain } = tabled[row];
    return { volume, elements, factors: TABLE_STRAINS.map((critical) => critical / strain) };
  });
  return {
    settings,
    strainAtCriticalVolume: failed.strain,
    factor,
    failureLoad: atFailure(reactionForce),
    reactionForce,
    displacement: vec3((axis) => movement[axis] / nodes.length),
    stiffness: stiffness(forces, displacements),
    torsion: settings.rotation_center && torsionAbout(settings.rotation_center),
    effectiveStrain: statisticsOf(tissue.strains),
    failedElements: failed.elements,
    failedMaterials: failedByMaterial(model.materials, valuesOfMarked(tissue.materialIds, failedMarks(tissue, failed))),
    factorTable: { strains: TABLE_STRAINS, rows },
  };
}

/** Plain data: this is the object that `n88pistoia --json` prints. */
export interface PistoiaReport extends FailureAnalysis {
  readonly schema: 1;
  /** False for a solution that Faim's solver left out of balance. */
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

const FIELDS: readonly FieldName[] = ["Displacement", "ReactionForce", "StrainEnergyDensity"];

function absentIds({ mesh }: Model, { include, exclude }: FailureOptions): number[] {
  return (include ?? exclude ?? []).filter((id) => !mesh.materialIds.includes(id));
}

/** Of what Faim's criterion counts as bone, and `trabecula analyze` does not. */
function tissueWarnings(model: Model, solution: Solution, given: FailureOptions): string[] {
  const counting = faimElements(model, given);
  const { labels, elements } = boneOf(model).excluded;
  const isChosen = given.include || given.exclude || model.elementSets.has(NOT_BONE);
  const { islandElements } = loadedBone(model, [elementField(solution, "StrainEnergyDensity")], counting);
  const ids = labels.length === 0 ? "its material IDs" : labels.join(",");
  return [
    elements > 0 &&
      !isChosen &&
      `An implant of over 40 GPa counts as bone here, as in Faim. To leave it out, set exclude to ${ids}.`,
    islandElements > 0 &&
      `Islands that carry no load count as bone here, as in Faim: ${counted(islandElements, "element")}. trabecula analyze leaves them out.`,
  ].filter((warning) => warning !== false);
}

/** What `n88pistoia` finds in a solved model's file. Only the fields that it needs are read. */
export async function pistoiaReport(
  input: FileInput,
  options: FailureOptions & WarningOptions = {},
): Promise<PistoiaReport> {
  const { onWarning, ...given } = options;
  const settings = resolveOptions(FAILURE_OPTIONS, given);
  checkSelection(settings);
  const { warnings, warn } = collectWarnings(onWarning);
  return namingFile(input, async () => {
    const model = await readSolvedModel(input, { fields: FIELDS, onWarning: warn });
    // Both fail before the cost of deriving any field.
    requireCriterionApplies(model);
    surfaceNodes(model, settings.constraint);
    const solution = await withDerivedFields(model, FIELDS);
    const analysis = failureAnalysis(model, solution, given);
    if (!Number.isFinite(analysis.factor)) {
      throw new TrabeculaError(
        "less than the critical volume is strained, so there is no failure load. Check the load.",
      );
    }
    const absent = absentIds(model, given);
    if (absent.length > 0) warn(`No element has material ID ${absent.join(", ")}.`);
    [
      ...storedDoubts(model).map(doubtText),
      ...tissueWarnings(model, solution, given),
      ...unitWarnings(settings),
    ].forEach(warn);
    return { schema: 1, converged: !model.isOutOfBalance, ...analysis, warnings };
  });
}
