import { setMaterials } from "../../build/edit-model.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { namingFile } from "../../formats/files.js";
import { type ImageOrModel, openInput } from "../../formats/input.js";
import { modelOutputFormatOf, writeModel } from "../../formats/model-output.js";
import { analysisFileOf, setReportAside } from "../../jobs/report-files.js";
import { materialsWith, meshWith, testWith, withDeformation, withSpacing } from "../../jobs/specimen/build-model.js";
import { faimWarnings, requireWholeSeries } from "../../jobs/specimen/image-doubts.js";
import {
  GENERATOR_OPTIONS,
  LIMIT_OPTIONS,
  type ModelOptions,
  resolveModelOptions,
  withoutNulls,
} from "../../jobs/specimen/model-options.js";
import { unitWarnings } from "../../jobs/specimen/unit-warnings.js";
import { capIdsOf, NOT_BONE } from "../../model/bone.js";
import { UsageError } from "../../model/errors.js";
import { recordRun } from "../../model/history.js";
import type { Image } from "../../model/image.js";
import type { MaterialTable } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model, SolverLimits } from "../../model/model.js";
import { STATE_FIELDS } from "../../model/solution.js";
import { AXES, type Vec3 } from "../../model/vector.js";
import { type OptionValues, pickOptions, resolveOptions, type Settings } from "../../options/table.js";
import { nameOf } from "../../platform/files.js";
import { isSameFile } from "../../platform/folders.js";
import { openToEdit, storeModel } from "../model-file.js";
import { formatConfiguration } from "../text/configuration.js";
import { banner, type ProgressLog, progressLog } from "../text/progress-log.js";
import { renewMaterials } from "./renew-materials.js";

export type GenerateOptions = OptionValues<typeof GENERATOR_OPTIONS> & {
  /** Aborting it rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onWarning?: (warning: string) => void;
};

const COMMAND = "n88modelgenerator";

/** A stored mesh has the spacing that was asked for if they differ by less than this share. */
const SAME_SPACING = 1e-4;

function boundsText(origin: Vec3, spacing: Vec3, dims: Vec3): string {
  const bounds = AXES.flatMap((axis) => [origin[axis], origin[axis] + dims[axis] * spacing[axis]]);
  return bounds.map((bound) => bound.toFixed(4)).join(" ");
}

function solverLimitsOf(limits: Settings<typeof LIMIT_OPTIONS>): SolverLimits {
  return withoutNulls({
    convergenceTolerance: limits.convergence_tolerance,
    maximumIterations: limits.maximum_iterations,
    plasticConvergenceTolerance: limits.plastic_convergence_tolerance,
    maximumPlasticIterations: limits.maximum_plastic_iterations,
  });
}

interface Job {
  readonly given: ModelOptions;
  readonly settings: ModelOptions;
  readonly log: ProgressLog;
  warn(warning: string): void;
}

async function meshOfImage(image: Image, { given, settings, log, warn }: Job): Promise<Mesh> {
  const { origin, spacing, dims, valuesOn } = withSpacing(image, settings);
  // Values on cells are counted by their corners.
  const points = dims.reduce((count, voxels) => count * (valuesOn === "points" ? voxels : voxels + 1), 1);
  log.step(`Read ${points} points.`);
  log.step("Image bounds:", boundsText(origin, spacing, dims));
  const filters = settings.connectivity_filter === "on";
  if (filters) log.step("Applying connectivity filter.");
  const meshed = await meshWith(image, settings);
  if (filters) log.step(`Masked out ${meshed.droppedVoxels} unconnected voxels.`);
  log.step("Converting to hexahedral mesh.");
  log.step(`Generated ${meshed.mesh.elements.count} hexahedrons.`);
  faimWarnings(meshed, image, given, TEST_FRAMES[settings.test_axis ?? "z"].z).forEach(warn);
  return meshed.mesh;
}

/** A model keeps its mesh, its records, large deformation, and what a solve starts from. Its materials, constraints and sets are made anew. */
function keptOfModel(
  { mesh, solution, history, log: oldLog, elementSets, largeDeformation }: Model,
  { settings, log }: Job,
): Partial<Model> {
  if (settings.spacing?.some((edge, axis) => Math.abs(edge / mesh.spacing[axis] - 1) > SAME_SPACING)) {
    throw new UsageError("spacing cannot change the mesh of a model. Leave it out, or start from the image.");
  }
  log.step(`Read ${mesh.nodes.count} points and ${mesh.elements.count} hexahedrons.`);
  if (solution) log.step("Keeping the existing solution.");
  return withoutNulls({
    solution,
    largeDeformation,
    history,
    log: oldLog,
    elementSets: new Map([...elementSets].filter(([name]) => name === NOT_BONE)),
  });
}

/** A function of its own, so that the image can be freed once it is meshed. */
async function startingPoint(
  input: ImageOrModel,
  job: Job,
): Promise<{ mesh: Mesh; kept?: Partial<Model>; own?: MaterialTable }> {
  job.log.step("Reading input data.");
  const opened = await openInput(input);
  if (opened.kind === "image") {
    const image = await opened.read({ spacing: job.settings.spacing, onWarning: job.warn });
    return { mesh: await meshOfImage(requireWholeSeries(image, opened.format), job) };
  }
  const model = await opened.read({ fields: STATE_FIELDS, onWarning: job.warn });
  return { mesh: model.mesh, kept: keptOfModel(model, job), own: model.materials };
}

/** As `generateModel`, with the progress text going to `log`, and the output's name in its echo of the settings. */
export async function generateLogged(
  input: ImageOrModel,
  { signal, onWarning, ...given }: GenerateOptions,
  { log, outputFile }: { log: ProgressLog; outputFile?: string },
): Promise<Model> {
  const { test } = resolveOptions(GENERATOR_OPTIONS, given);
  const { relevant: settings, warnings } = resolveModelOptions({ ...given, test });
  const limits = resolveOptions(LIMIT_OPTIONS, pickOptions(LIMIT_OPTIONS, given));
  const echo = withoutNulls({ input_file: nameOf(input), output_file: outputFile, ...settings, ...limits });
  if (settings.material_definitions instanceof Blob) Object.assign(echo, { material_definitions: "(in memory)" });
  const warn = (warning: string): void => onWarning?.(warning);
  signal?.throwIfAborted();
  log.write(`${banner(COMMAND)}\n\n${formatConfiguration(echo)}\n`);
  [...warnings, ...unitWarnings(settings)].forEach(warn);

  const { mesh, kept, own } = await namingFile(input, () => startingPoint(input, { given, settings, log, warn }));
  signal?.throwIfAborted();
  log.step("Constructing material table.");
  const fresh = await namingFile(input, () => materialsWith(mesh, settings));
  const isInPlace = typeof input === "string" && outputFile !== undefined && (await isSameFile(input, outputFile));
  const materials = own
    ? await namingFile(input, async () => renewMaterials({ mesh, own, fresh }, given, isInPlace, warn))
    : fresh;
  log.step(`Material table has ${materials.size} ${materials.size === 1 ? "entry" : "entries"}.`);
  log.step("Constructing finite element model.");
  const tested = await namingFile(input, async () => testWith(mesh, materials, settings, warn));
  log.step("Model bounds:", boundsText(mesh.origin, mesh.spacing, mesh.elements.dims));
  const counts = Array.from(tested.constraints, ([name, { nodes }]) => `  ${name} : ${nodes.length} nodes`);
  log.step("Generated the following constraints:", ...counts);
  signal?.throwIfAborted();

  const elementSets = new Map([...tested.elementSets, ...(kept?.elementSets ?? [])]);
  if (kept?.elementSets?.get(NOT_BONE)?.length && !settings.material_definitions && capIdsOf(tested).length === 0) {
    warn(
      `The elements of the set ${NOT_BONE}, such as coarsened end caps, get the tissue's material too. Start from the finer model or the image.`,
    );
  }
  const merged = withDeformation(
    { ...kept, ...tested, elementSets, solverLimits: solverLimitsOf(limits) },
    { ...settings, large_deformation: settings.large_deformation ?? (kept?.largeDeformation ? "on" : undefined) },
  );
  // As after any edit, the solution is only a starting value.
  const model = merged.solution ? setMaterials(merged, materials) : merged;
  return recordRun(model, `Model ${kept ? "modified" : "created"} by ${COMMAND} version`, log.text());
}

/**
 * The model that `n88modelgenerator` writes: a standard test, uniaxial by default, with its history and log.
 * The input is a segmented image, or a model whose mesh and solution are kept.
 */
export function generateModel(input: ImageOrModel, options: GenerateOptions = {}): Promise<Model> {
  return generateLogged(input, options, { log: progressLog() });
}

const FORMAT_NAMES = { n88model: "Numerics88 Model", abaqus: "Abaqus input", faim5: "Faim 5 input", vtu: "VTK grid" };

/** What `n88modelgenerator` does. `onText` hears its progress. */
export async function generateFile(
  input: string,
  outputFile: string,
  options: GenerateOptions,
  onText?: (text: string) => void,
): Promise<void> {
  const format = modelOutputFormatOf(outputFile);
  if (!format) throw new UsageError(`${outputFile}: the output's name must end in .n88model, .inp or .vtu. Rename it.`);
  const edited =
    format === "n88model" && (await isSameFile(input, outputFile)) ? await openToEdit(outputFile) : undefined;
  const log = progressLog(onText);
  const model = await generateLogged(input, options, { log, outputFile });
  log.step(`Writing ${FORMAT_NAMES[format]} file ${outputFile} .`);
  const writing = { onWarning: options.onWarning };
  await (edited ? storeModel(edited, model, writing) : writeModel(outputFile, model, writing));
  if (format === "n88model") await setReportAside(analysisFileOf(outputFile), onText);
  log.step("Done.");
}
