/* Python's calls on models with loads of one's own. */
import { loadedConstraints } from "../analysis/response/find-loading.js";
import { createModel, removeConstraint, setConvergenceSet } from "../build/edit-model.js";
import { addDisplacement, addElementLoad, addFixedNodes, addNodalLoad } from "../build/loads/loads.js";
import { addElementSet, addFaceSets, addNodeSet, setPostProcessingSets } from "../build/sets/sets.js";
import { type VisibilityOptions, visibleNodes } from "../build/sets/visibility.js";
import { solve } from "../engine/solve.js";
import { chooseEngine } from "../engine/webgpu/adapters.js";
import { namingFile } from "../formats/files.js";
import { readModel } from "../formats/model.js";
import { writeModel } from "../formats/model-output.js";
import { DEFAULT_STEPS } from "../jobs/analyze/options.js";
import { openJob, prepareAnalysis } from "../jobs/analyze/prepare.js";
import { checkOutput } from "../jobs/convert/convert.js";
import { solverFieldsFor } from "../jobs/fields/options.js";
import { readSolvedModel, withDerivedFields } from "../jobs/solved-model.js";
import { prepareImage } from "../jobs/specimen/from-image.js";
import { unitWarnings } from "../jobs/specimen/unit-warnings.js";
import { capIdsOf, withBoneStored } from "../model/bone.js";
import { elementCorners, nodeCoordinates } from "../model/cells.js";
import { UsageError, type Warn } from "../model/errors.js";
import { appendHistory } from "../model/history.js";
import { hasElastoplasticMaterial, isNonlinear } from "../model/material.js";
import type { Mesh } from "../model/mesh.js";
import type { Model } from "../model/model.js";
import { forEachPoint } from "../model/occupancy.js";
import type { FieldName, Solution } from "../model/solution.js";
import type { Vec3 } from "../model/vector.js";
import { resolveOptions } from "../options/table.js";
import { type SentScan, scanOf, type Values } from "./arguments.js";
import { type Call, fieldsOf } from "./jobs.js";
import { SOLVE_OPTIONS, WRITE_MODEL_OPTIONS } from "./options.js";
import { type HeldModel, pack, unpack } from "./packed.js";
import { startFor } from "./start.js";

const NODE_FIELDS = ["Displacement", "ReactionForce"] as const;

function described(held: HeldModel): object {
  const { mesh, constraints } = held.model;
  return {
    packed: pack(held),
    nodes: mesh.nodes.count,
    elements: mesh.elements.count,
    constraints: [...constraints.keys()],
  };
}

/** The specimen as `analyze` builds it, with the faces of its box as sets and no load. */
const createOwn: Call<{ scan: SentScan }> = async ({ scan }, options, { onWarning }) => {
  const source = scanOf(scan, options);
  const { input, job } = await openJob(source, { ...options, onWarning });
  return namingFile(source, async () => {
    if (input.kind !== "image") throw new UsageError("this is a model. Read it with read_model.");
    const { model, settings, bone, grid, pose, labels } = await prepareImage(input, {
      ...job,
      loads: { replacesTest: true },
    });
    unitWarnings(settings).forEach(onWarning);
    const bare = { ...addFaceSets(createModel(model.mesh, model.materials)), largeDeformation: model.largeDeformation };
    return described({
      model: settings.exclude ? withBoneStored(bare, bone) : bare,
      grid,
      pose,
      labels,
      capIds: bone.capIds,
    });
  });
};

const createStandard: Call<{ scan: SentScan }> = async ({ scan }, options, { onWarning }) => {
  const prepared = await prepareAnalysis(scanOf(scan, options), { ...options, onWarning });
  const { model, grid, pose, labels, capIds, settings } = prepared;
  // A force is met only after the solve, by scaling it.
  if (settings.force) throw new UsageError("force needs a solve. Give displacement or strain, or use analyze.");
  return described({ model, grid, pose, labels, capIds });
};

const EDITS = {
  addFixedNodes,
  addDisplacement,
  addNodalLoad,
  addElementLoad,
  removeConstraint,
  addNodeSet,
  addElementSet,
  setPostProcessingSets,
  setConvergenceSet,
  appendHistory,
};

const edit: Call<{ model: Uint8Array; edit: keyof typeof EDITS; values: unknown[] }> = async (given) => {
  const held = unpack(given.model);
  const change = EDITS[given.edit] as (model: Model, ...values: unknown[]) => Model;
  return described({ ...held, model: change(held.model, ...given.values) });
};

function elementCentres({ elements, origin, spacing }: Mesh): Float64Array {
  const centres = new Float64Array(3 * elements.count);
  forEachPoint(elements, (element, x, y, z) => {
    centres[3 * element] = origin[0] + (x + 0.5) * spacing[0];
    centres[3 * element + 1] = origin[1] + (y + 0.5) * spacing[1];
    centres[3 * element + 2] = origin[2] + (z + 0.5) * spacing[2];
  });
  return centres;
}

/** Sets and solutions have the raster's numbers, whatever a file's order was. */
const inRasterOrder = ({ model }: HeldModel): Mesh => ({ ...model.mesh, stored: undefined });

const PARTS = {
  nodes: (held: HeldModel) => nodeCoordinates(inRasterOrder(held)),
  elements: (held: HeldModel) => elementCorners(inRasterOrder(held)),
  centers: ({ model }: HeldModel) => elementCentres(model.mesh),
  labels: ({ model, labels }: HeldModel) => labels ?? model.mesh.materialIds,
  nodeSets: ({ model }: HeldModel) => [...model.nodeSets],
  elementSets: ({ model }: HeldModel) => [...model.elementSets],
};

function solved(held: HeldModel, solution: Solution, options: Values, warn: Warn): object {
  const [displacement, reactionForce] = NODE_FIELDS.map((name) => solution.nodeFields.get(name)?.values);
  const model = described({ ...held, model: { ...held.model, solution } });
  return { model, displacement, reactionForce, images: fieldsOf({ ...held, solution }, options, warn) };
}

const wantedFields = ({ fields }: Values): FieldName[] => [
  ...NODE_FIELDS,
  ...solverFieldsFor((fields ?? []) as string[]),
];

const solveOwn: Call<{ model: Uint8Array; start?: Uint8Array }> = async (given, options, { onProgress, onWarning }) => {
  const held = unpack(given.model);
  const { solution: _, ...model } = held.model;
  const settings = resolveOptions(SOLVE_OPTIONS, options);
  const isPlastic = isNonlinear(model);
  if (settings.steps && !isPlastic)
    throw new UsageError("steps needs an elastoplastic material or large deformation. Leave it out.");
  if (settings.steps && given.start) {
    throw new UsageError("steps apply the load from zero, so they cannot go on from start. Leave them out.");
  }
  if (!given.start && loadedConstraints(model).length === 0) {
    throw new UsageError("The model has no load: no constraint moves or pushes it. Add a displacement or a load.");
  }
  const { solver, warnings, nodeFields, elementFields, gaussPointFields } = await solve(model, {
    ...(await chooseEngine(options, onWarning)).options,
    threads: settings.threads,
    tolerance: settings.convergence_tolerance,
    maximumIterations: settings.maximum_iterations,
    steps: isPlastic && !given.start ? (settings.steps ?? DEFAULT_STEPS) : undefined,
    start: given.start && startFor(model, unpack(given.start).model, onWarning),
    // Those of a linear solution follow from its displacement.
    fields: isPlastic ? undefined : [...new Set(wantedFields(options))].filter((name) => name !== "PlasticStrain"),
    onProgress,
  });
  warnings.forEach(onWarning);
  return { ...solved(held, { nodeFields, elementFields, gaussPointFields }, options, onWarning), solver };
};

const readSolution: Call<{ path: string }> = async ({ path }, options, { onWarning }) => {
  const model = await readSolvedModel(path, { onWarning });
  const names = wantedFields(options).filter((name) => name !== "PlasticStrain" || hasElastoplasticMaterial(model));
  const solution = await namingFile(path, () => withDerivedFields(model, [...new Set(names)]));
  return solved({ model, capIds: capIdsOf(model) }, solution, options, onWarning);
};

const write: Call<{ path: string; model: Uint8Array }> = async ({ path, model }, options, { onWarning }) => {
  checkOutput({ ...resolveOptions(WRITE_MODEL_OPTIONS, options), output: path });
  await writeModel(path, unpack(model).model, { ...options, onWarning });
};

export const MODEL_CALLS = {
  create_model: createOwn,
  standard_model: createStandard,
  edit,
  solve: solveOwn,
  read_solution: readSolution,
  part: async ({ model, part }: { model: Uint8Array; part: keyof typeof PARTS }) => PARTS[part](unpack(model)),
  visible_nodes: ({ model, direction, limits }: { model: Uint8Array; direction: Vec3; limits: VisibilityOptions }) =>
    visibleNodes(unpack(model).model.mesh, direction, limits),
  read_model: (async ({ path }, _, { onWarning }) => {
    const model = await readModel(path, { onWarning });
    return described({ model, capIds: capIdsOf(model) });
  }) satisfies Call<{ path: string }>,
  write_model: write,
};
