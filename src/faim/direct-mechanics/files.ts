/* Direct mechanics through six model files, in steps that can be run apart. */

import type { Matrix6 } from "../../analysis/apparent/voigt.js";
import { hasUnitStrain, UNIT_STRAINS } from "../../build/tests/unit-strains.js";
import { namingFile } from "../../formats/files.js";
import { readModel } from "../../formats/model.js";
import { replaceModel } from "../../jobs/report-files.js";
import { readSolvedModel, warnOfImbalance } from "../../jobs/solved-model.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import { recordRun } from "../../model/history.js";
import { hasElastoplasticMaterial } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { sameValues } from "../../model/named.js";
import type { Solution } from "../../model/solution.js";
import type { EditedFile } from "../../platform/edit.js";
import { adapterText } from "../../reports/adapter.js";
import { storeModel } from "../model-file.js";
import { openToSolve, readToSolve, requireConverged, requireNothingLost } from "../solver/file.js";
import { deriveModel, type ModelSolve } from "../solver/solve.js";
import { formatConfiguration } from "../text/configuration.js";
import { banner, type ProgressLog, progressLog } from "../text/progress-log.js";
import {
  buildModels,
  type DirectMechanicsOptions,
  type DirectMechanicsResult,
  type Job,
  resultOf,
  solveCases,
  startJob,
  stressOf,
} from "./solve.js";

export interface DirectMechanicsSteps {
  /** The models are `<stem>_strain_xx.n88model` and so on. It may begin with a folder. */
  readonly stem: string;
  /** With none of the three steps named, all are done. */
  readonly generate?: boolean | null;
  readonly solve?: boolean | null;
  readonly analyze?: boolean | null;
  /** Hears the progress text that `n88directmechanics` prints. */
  readonly onText?: (text: string) => void;
}

interface FileJob extends Job {
  /** In the order of `UNIT_STRAINS`. */
  readonly paths: readonly string[];
}

/** The apparent stress of each case. */
interface Responses {
  readonly mesh: Mesh;
  readonly stresses: Matrix6;
}

type Specimen = Pick<Model, "mesh" | "materials">;

const COMMAND = "n88directmechanics";
const REMEDY = "Generate the six models again.";

/** What an earlier run left at `path` for the same voxels, if anything. */
async function storedSolution(path: string, mesh: Mesh, fields: string[]): Promise<Solution | undefined> {
  const stored = await readModel(path, { fields, onWarning() {} }).catch(() => undefined);
  return stored && isSameShape(stored.mesh, mesh) ? stored.solution : undefined;
}

async function wasStoppedShort(paths: readonly string[], mesh: Mesh): Promise<boolean> {
  for (const path of paths) if ((await storedSolution(path, mesh, []))?.unconverged) return true;
  return false;
}

/** The models may have changed since, so a stored displacement is only a starting value, marked unconverged. */
async function withStoredStart(model: Model, path: string): Promise<Model> {
  const nodeFields = (await storedSolution(path, model.mesh, ["Displacement"]))?.nodeFields;
  if (!nodeFields?.has("Displacement")) return model;
  return { ...model, solution: { nodeFields, elementFields: new Map(), unconverged: true } };
}

/** Gives the models, unless their files hold more: for a run that `solves`, what one that stopped short had reached. */
async function generateFiles(
  image: string,
  job: FileJob,
  log: ProgressLog,
  solves: boolean,
): Promise<Model[] | undefined> {
  log.write(`${banner(COMMAND)}\n\n${formatConfiguration({ input_file: image, ...job.settings })}\n`);
  job.step(`Reading image file ${image}`);
  const built = await namingFile(image, () => buildModels(image, job));
  const models = built.map((model) => recordRun(model, `Model created by ${COMMAND} version`, log.text()));
  const continues = solves && (await wasStoppedShort(job.paths, models[0].mesh));
  if (continues) job.step("Continuing from the displacements of an earlier run.");
  for (const [index, path] of job.paths.entries()) {
    job.signal?.throwIfAborted();
    job.step(`Writing n88 model file: ${path}`);
    await replaceModel(path, continues ? await withStoredStart(models[index], path) : models[index], {
      onWarning: job.warn,
    });
  }
  return continues ? undefined : models;
}

function isSameShape({ elements: a }: Mesh, { elements: b }: Mesh): boolean {
  return sameValues(a.dims, b.dims) && sameValues(a.bits, b.bits);
}

function isSameSpecimen(a: Specimen, b: Specimen): boolean {
  const constantsOf = ({ materials }: Specimen): string =>
    JSON.stringify([...materials], (key, value) => (key === "name" ? undefined : value));
  return (
    sameValues(a.mesh.spacing, b.mesh.spacing) &&
    isSameShape(a.mesh, b.mesh) &&
    sameValues(a.mesh.materialIds, b.mesh.materialIds) &&
    constantsOf(a) === constantsOf(b)
  );
}

/** Passes each file's model to `use`. Files left by different runs, or by another program, would give a wrong matrix. */
async function readCases(
  { paths, signal }: FileJob,
  read: (path: string) => Promise<Model>,
  use?: (model: Model, path: string) => Promise<void>,
): Promise<Mesh> {
  let first: Specimen | undefined;
  for (const [index, path] of paths.entries()) {
    signal?.throwIfAborted();
    await namingFile(path, async () => {
      const model = await read(path);
      const { mesh, materials } = model;
      first ??= { mesh, materials };
      if (!isSameSpecimen(first, model)) {
        throw new TrabeculaError(`its mesh or materials differ from those of ${paths[0]}. ${REMEDY}`);
      }
      if (!hasUnitStrain(model, UNIT_STRAINS[index])) {
        throw new TrabeculaError(`its load is not a unit ${UNIT_STRAINS[index]} strain. ${REMEDY}`);
      }
      if (hasElastoplasticMaterial({ materials })) {
        throw new TrabeculaError(`it has an elastoplastic material, and direct mechanics is linear. ${REMEDY}`);
      }
      if (model.largeDeformation)
        throw new TrabeculaError(`it has large deformation, and direct mechanics is linear. ${REMEDY}`);
      await use?.(model, path);
    });
  }
  return (first as Specimen).mesh;
}

/** `models` are those just generated, which need not be read back. */
async function solveFiles(models: readonly Model[] | undefined, job: FileJob): Promise<Responses> {
  const { paths, threads, signal, warn: onWarning } = job;
  // No file changes until all six are known to be good.
  const files: EditedFile[] = [];
  for (const path of paths) files.push(await openToSolve(path));
  const readChecked = async (path: string): Promise<Model> => {
    const model = await readToSolve(files[paths.indexOf(path)], { onWarning });
    requireNothingLost(model, "n88solver_slt", {});
    return model;
  };
  const mesh = models?.[0].mesh ?? (await readCases(job, readChecked));
  const { adapter } = job.engine;
  if (adapter) job.step(`Using the WebGPU adapter ${adapterText(adapter.name, adapter.isSoftware)}`);
  const stresses: number[][] = [];
  const modelAt = (index: number): Model | Promise<Model> => {
    job.step(`Calling solver on ${paths[index]}`);
    return models?.[index] ?? readToSolve(files[index], { onWarning });
  };
  const store = async (attempt: ModelSolve, index: number): Promise<void> => {
    await requireConverged(files[index], attempt, { onWarning });
    const model = await deriveModel(attempt.model, { threads, signal, onWarning });
    await storeModel(files[index], model, { onWarning });
    stresses.push(await stressOf(model, job));
  };
  // The case that failed is the first without a stress.
  await solveCases(modelAt, store, job, models).catch((error) =>
    namingFile(paths[stresses.length], () => Promise.reject(error)),
  );
  return { mesh, stresses };
}

async function readResponses(job: FileJob): Promise<Responses> {
  const read = (path: string): Promise<Model> => {
    job.step(`Reading n88 model file: ${path}`);
    return readSolvedModel(path, { fields: ["Displacement", "Stress"], onWarning: job.warn });
  };
  const stresses: number[][] = [];
  const mesh = await readCases(job, read, async (model, path) => {
    // Reading has checked only a solution of Faim's.
    if (!("isOutOfBalance" in model)) warnOfImbalance(model, path, job.warn);
    stresses.push(await stressOf(model, job));
  });
  return { mesh, stresses };
}

/** What `n88directmechanics` does. Only `generate` reads the image, and only `analyze` gives a result. */
export async function directMechanicsFiles(
  image: string,
  options: DirectMechanicsOptions & DirectMechanicsSteps,
): Promise<DirectMechanicsResult | undefined> {
  const { stem, generate, solve, analyze, onText, ...rest } = options;
  if (typeof stem !== "string" || stem === "") throw new UsageError("stem must be the start of the models' paths.");
  if (generate && analyze && !solve) {
    throw new UsageError("New models cannot be analysed unsolved. Add solve, or leave out generate.");
  }
  const doesAll = !(generate || solve || analyze);
  const [generates, solves] = [generate || doesAll, solve || doesAll];
  const log = progressLog(onText);
  // This command's times are one column wider than the model generator's.
  const step = (line: string): void => {
    log.write(" ");
    log.step(line);
  };
  const job = {
    ...(await startJob(rest, step, solves)),
    paths: UNIT_STRAINS.map((strain) => `${stem}_strain_${strain}.n88model`),
  };

  const models = generates ? await generateFiles(image, job, log, solves) : undefined;
  const solved = solves ? await solveFiles(models, job) : undefined;
  if (!(analyze || doesAll)) return undefined;
  const { mesh, stresses } = solved ?? (await readResponses(job));
  const settings = generates ? job.settings : null;
  return namingFile(image, async () => resultOf(mesh, stresses, { settings, warnings: job.warnings }));
}
