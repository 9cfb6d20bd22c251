/* Direct mechanics in memory: from an image to six models, their solutions and the apparent properties. */

import {
  type ApparentProperties,
  apparentProperties,
  apparentStress,
  volumeFraction,
} from "../../analysis/apparent/properties.js";
import type { Matrix6 } from "../../analysis/apparent/voigt.js";
import { MATERIAL_OPTIONS, resolveMaterialOptions } from "../../build/materials/options.js";
import { sideDoubts } from "../../build/tests/doubts.js";
import { UNIT_STRAINS, unitStrainTest } from "../../build/tests/unit-strains.js";
import { NotConvergedError } from "../../engine/errors.js";
import { solve, solveAll } from "../../engine/solve.js";
import type { SolveProgress, SolveResult } from "../../engine/types.js";
import { chooseEngine, type EngineChoice } from "../../engine/webgpu/adapters.js";
import { namingFile } from "../../formats/files.js";
import type { ImageInput } from "../../formats/image.js";
import { openInput } from "../../formats/input.js";
import type { Interruptible } from "../../jobs/interruption.js";
import { type SolvedModel, withDerivedFields } from "../../jobs/solved-model.js";
import { materialsWith, meshWith } from "../../jobs/specimen/build-model.js";
import { faimWarnings, requireWholeSeries } from "../../jobs/specimen/image-doubts.js";
import { type ModelOptions, withoutNulls } from "../../jobs/specimen/model-options.js";
import { unitWarnings } from "../../jobs/specimen/unit-warnings.js";
import { collectWarnings, TrabeculaError, type Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { MaterialTable } from "../../model/material.js";
import { type Mesh, meshExtent } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { AXES, type Vec3 } from "../../model/vector.js";
import { givenNames, type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { DIRECT_MECHANICS_OPTIONS } from "../options.js";
import { attemptSolve, type ModelSolve } from "../solver/solve.js";

type Values = OptionValues<typeof DIRECT_MECHANICS_OPTIONS>;

export type DirectMechanicsOptions = Values &
  Interruptible & {
    /** Aborting it rejects the call with the signal's reason. */
    readonly signal?: AbortSignal;
    /** Hears the share of the six solves that is done, from 0 to 1. */
    readonly onProgress?: (progress: { readonly fraction: number }) => void;
    /** Hears each of the result's warnings as soon as it is known. */
    readonly onWarning?: Warn;
  };

/** Plain data: this is the object that `n88directmechanics --json` prints. */
export interface DirectMechanicsResult extends ApparentProperties {
  readonly schema: 1;
  /** Those that made the models. Null if the models came from files. */
  readonly settings: Values | null;
  /** Lengths are mm, and `extent` is the edges of the bounding box. */
  readonly mesh: { readonly elements: number; readonly nodes: number; readonly spacing: Vec3; readonly extent: Vec3 };
  readonly volumeFraction: number;
  readonly warnings: readonly string[];
}

export interface Job extends Pick<DirectMechanicsOptions, "signal" | "interrupt" | "onProgress" | "threads"> {
  readonly given: ModelOptions;
  readonly engine: EngineChoice;
  /** Only those that bear on the models, with defaults filled in. */
  readonly settings: ModelOptions;
  readonly warnings: readonly string[];
  readonly warn: Warn;
  step(line: string): void;
}

/** A job that `solves` nothing needs no GPU, whatever the options say. */
export async function startJob(
  options: DirectMechanicsOptions,
  step: Job["step"] = () => {},
  solves = true,
): Promise<Job> {
  const { signal, interrupt, onProgress, onWarning, ...given } = options;
  const { threads, connectivity_filter, spacing } = resolveOptions(DIRECT_MECHANICS_OPTIONS, given);
  const materials = resolveMaterialOptions(pickOptions(MATERIAL_OPTIONS, given));
  const settings = withoutNulls({ ...materials, connectivity_filter, spacing });
  const { warnings, warn } = collectWarnings(onWarning);
  const engine = await chooseEngine(solves ? given : {}, warn);
  return { signal, interrupt, onProgress, threads, engine, given, settings, warnings, warn, step };
}

/** A function of its own, so that the image can be freed once it is meshed. */
async function meshOf(input: ImageInput | Image, { given, settings, warn, step }: Job): Promise<Mesh> {
  const opened = await openInput(input);
  if (opened.kind === "model")
    throw new TrabeculaError("this is a model, and direct mechanics starts from an image. Name that.");
  const image = requireWholeSeries(await opened.read({ spacing: settings.spacing, onWarning: warn }), opened.format);
  const meshed = await meshWith(image, settings);
  if (settings.connectivity_filter === "on") step(`Masked out ${meshed.droppedVoxels} unconnected voxels.`);
  step(`Generated ${meshed.mesh.elements.count} hexahedrons.`);
  const faces = sideDoubts(meshed.mesh, AXES, "direct mechanics").map(
    ({ finding }) => `${finding} Crop the image to a block.`,
  );
  [...faimWarnings(meshed, image, given, 2), ...faces, ...unitWarnings(settings)].forEach(warn);
  return meshed.mesh;
}

/** Under the names that Faim gives them here. IDs that share a definition go on sharing it. */
function renamed(materials: MaterialTable, { orthotropic_parameters }: ModelOptions): MaterialTable {
  const [definition] = materials.values();
  const name = definition.name.replace(/^[^_]*/, orthotropic_parameters ? "OrthotropicMaterial" : "IsotropicMaterial");
  const shared = { ...definition, name };
  return new Map(Array.from(materials.keys(), (id) => [id, shared]));
}

/** In the order of `UNIT_STRAINS`. They share one mesh and one material table. */
export async function buildModels(input: ImageInput | Image, job: Job): Promise<Model[]> {
  job.signal?.throwIfAborted();
  for (const name of givenNames(MATERIAL_OPTIONS, job.given).filter((name) => !(name in job.settings))) {
    job.warn(`${name} has no effect unless material_table is homminga, and is ignored.`);
  }
  const mesh = await meshOf(input, job);
  const materials = renamed(await materialsWith(mesh, job.settings), job.settings);
  return UNIT_STRAINS.map((strain) => unitStrainTest(mesh, materials, strain));
}

/** The three normal strains come first, and hold the same freedoms. Each shear holds others. */
const CASES_SHARING_SET_UP = 3;

/** A stand-in for `solve` that solves all of `models` when the first is asked for. */
function solvingTogether(models: readonly Model[]): typeof solve {
  let results: (SolveResult | NotConvergedError | undefined)[] = [];
  return async (model, options) => {
    const index = models.indexOf(model);
    if (index === 0) {
      results = await solveAll(models, options).catch((error: unknown) => {
        if (error instanceof NotConvergedError) return [...error.earlierCases, error];
        throw error;
      });
    }
    const result = results[index];
    results[index] = undefined;
    if (result instanceof NotConvergedError) throw result;
    return result ?? solve(model, options);
  };
}

/**
 * Solves the six cases in turn. Each is fetched when its turn comes and handed on.
 * `built` has them all if they come from `buildModels`, and then they share what set-up they can.
 */
export async function solveCases(
  modelAt: (index: number) => Model | Promise<Model>,
  onAttempt: (attempt: ModelSolve, index: number) => Promise<void>,
  { threads, engine, signal, interrupt, onProgress, warn }: Job,
  built: readonly Model[] = [],
): Promise<void> {
  const together = built.slice(0, CASES_SHARING_SET_UP);
  const solveLinear = solvingTogether(together);
  for (const index of UNIT_STRAINS.keys()) {
    const cases = index === 0 ? Math.max(together.length, 1) : 1;
    const report = ({ fraction }: SolveProgress): void =>
      onProgress?.({ fraction: (index + cases * fraction) / UNIT_STRAINS.length });
    const options = { threads, ...engine.options, signal, interrupt, onWarning: warn, onProgress: report };
    await onAttempt(await attemptSolve(await modelAt(index), options, solveLinear), index);
  }
}

export async function stressOf(model: Model, { threads, signal }: Job): Promise<number[]> {
  return apparentStress(model.mesh, await withDerivedFields(model as SolvedModel, ["Stress"], { threads, signal }));
}

export function resultOf(
  mesh: Mesh,
  stresses: Matrix6,
  { settings, warnings }: Pick<DirectMechanicsResult, "settings" | "warnings">,
): DirectMechanicsResult {
  return {
    schema: 1,
    settings,
    mesh: { elements: mesh.elements.count, nodes: mesh.nodes.count, spacing: mesh.spacing, extent: meshExtent(mesh) },
    volumeFraction: volumeFraction(mesh),
    ...apparentProperties(stresses),
    warnings,
  };
}

/**
 * From a segmented image to its apparent stiffness matrix and best orthotropic axes, with no files in between.
 * Rejects with a `TrabeculaError` on bad input, and when the solver does not converge.
 */
export async function directMechanics(
  input: ImageInput | Image,
  options: DirectMechanicsOptions = {},
): Promise<DirectMechanicsResult> {
  const job = await startJob(options);
  return namingFile(input, async () => {
    const models = await buildModels(input, job);
    const stresses: number[][] = [];
    const keepStress = async ({ model, failure }: ModelSolve): Promise<void> => {
      if (failure) throw failure;
      stresses.push(await stressOf(model, job));
    };
    await solveCases((index) => models[index], keepStress, job, models);
    return resultOf(models[0].mesh, stresses, job);
  });
}
