/* Puts a load case or a bending rig in place of a prepared model's standard test, and lays gauges on it. */

import { findLoading } from "../../analysis/response/find-loading.js";
import { constrainedNodes, type Loading } from "../../analysis/response/loading.js";
import { applyLoadCase } from "../../build/loads/apply-case.js";
import { type PlacedGauge, placeGauge } from "../../build/loads/gauges.js";
import { type Subject, selectRegion } from "../../build/loads/regions.js";
import { keptElastic } from "../../build/materials/reassign.js";
import { type BendingRig, pointBending, withBendingPins } from "../../build/tests/point-bending.js";
import type { Input } from "../../formats/input.js";
import { normalised } from "../../formats/raster/geometry.js";
import { UsageError } from "../../model/errors.js";
import type { LoadCase } from "../../model/load-case.js";
import { meshExtent, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { dot, type Vec3, vec3 } from "../../model/vector.js";
import { withDeformation } from "../specimen/build-model.js";
import { withoutNulls } from "../specimen/model-options.js";
import type { Job, PreparedModel } from "./job.js";
import { maskReader } from "./load-file.js";
import { withLoadScaled } from "./scale.js";

const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

/** The cosine of 60°. A load that runs within that of the line from its supports presses or pulls. */
const LEAST_ALIGNMENT = 0.5;

function centreOf(model: Model, names: readonly string[]): Vec3 {
  const nodes = constrainedNodes(model, names);
  return vec3((axis) => nodes.reduce((sum, node) => sum + nodePosition(model.mesh, node)[axis], 0) / nodes.length);
}

/** Whether the load's direction points at the supports that bear it. */
function pointsAtSupports(model: Model, { constraints, direction }: Loading, { supports }: LoadCase): boolean {
  const bearing = supports.filter(({ hold }) => hold.some((axis) => direction[axis] !== 0));
  const [from, to] = [centreOf(model, constraints), centreOf(model, namesOf(bearing))];
  return dot(normalised(vec3((axis) => to[axis] - from[axis])), direction) > LEAST_ALIGNMENT;
}

/** A stiffness needs one force, or one movement that all loads share. Pressing is negative, at whichever end. */
function loadingOf(model: Model, loadCase: LoadCase): Loading | undefined {
  const loading = findLoading(model);
  if (!(loading?.kind === "translation" || (loading?.kind === "force" && loadCase.loads.length === 1)))
    return undefined;
  const sizes = vec3((axis) => Math.abs(loading.direction[axis]));
  const sign = pointsAtSupports(model, loading, loadCase) ? -1 : 1;
  return {
    ...loading,
    direction: vec3((axis) => sign * loading.direction[axis] + 0),
    ...(loading.kind === "translation" && { displacement: sign * loading.displacement }),
    gaugeLength: dot(meshExtent(model.mesh), sizes),
  };
}

/** What takes the file's load to the size that an option gives. That must not turn it round. */
function sizingFactor(name: "force" | "displacement", value: number, loading: Loading | undefined): number {
  if (!loading || (loading.kind === "force" && name === "displacement")) {
    const sized = name === "force" ? "one force or one movement" : "one movement";
    throw new UsageError(`${name} sizes ${sized}. Leave it out for these loads.`);
  }
  const own =
    loading.kind === "translation" ? loading.displacement : dot((loading as { force: Vec3 }).force, loading.direction);
  if (value / own > 0) return value / own;
  throw new UsageError(
    `A ${name} of ${value} would reverse the load file's load. Give ${-value}, or turn that load round in the file.`,
  );
}

async function underCase(
  prepared: PreparedModel,
  subject: Subject,
  job: Job,
  loadCase: LoadCase,
): Promise<PreparedModel> {
  const { model, regions } = await applyLoadCase(subject, prepared.model.materials, loadCase);
  const loading = loadingOf(model, loadCase);
  const { force, displacement } = job.given;
  // The movement that a force takes is known only once the model is solved.
  if (force) sizingFactor("force", force, loading);
  const factor = displacement ? sizingFactor("displacement", displacement, loading) : 1;
  if (!loading) {
    job.warn(
      `The loads (${namesOf(loadCase.loads).join(", ")}) are not one force or one movement, so there is no stiffness ` +
        `or ${prepared.settings.steps ? "yield" : "failure"} load. The regions, gauges and field means still hold.`,
    );
  }
  return withLoadScaled(
    { ...prepared, model, loading, own: { regions }, supports: namesOf(loadCase.supports) },
    factor,
  );
}

/** With the usual 10, the knee of a curve in bending falls between too few points. */
const ROLLER_STEPS = 20;

async function onRollers(prepared: PreparedModel, subject: Subject, job: Job, rig: BendingRig): Promise<PreparedModel> {
  const yields = prepared.settings.steps !== undefined;
  const { loadCase, spans, pads, ...motion } = pointBending(subject.mesh, rig, yields, job.warn);
  const bone = { mesh: subject.mesh, materials: prepared.model.materials, labels: prepared.labels };
  const { mesh, materials, labels } = yields
    ? keptElastic(bone, await selectRegion(subject, "element", "the rollers", pads))
    : bone;
  const { model, regions } = await applyLoadCase({ ...subject, mesh }, materials, loadCase);
  return {
    ...prepared,
    model: withBendingPins(model, rig),
    labels,
    loading: { kind: "translation", constraints: namesOf(loadCase.loads), ...motion },
    settings: {
      ...prepared.settings,
      test: job.given.test ?? undefined,
      ...withoutNulls(rig),
      ...(yields && { steps: job.given.steps ?? ROLLER_STEPS }),
    },
    own: { regions, spans },
    supports: namesOf(loadCase.supports),
  };
}

/** `mask` is the opened `load_mask`, if a region needs it. */
export async function withOwnLoads(standard: PreparedModel, job: Job, mask?: Input): Promise<PreparedModel> {
  const { loadFile, loads, given } = job;
  const { mesh } = standard.model;
  const subject: Subject = {
    mesh,
    labels: standard.labels ?? mesh.materialIds,
    landmarks: standard.anatomy?.landmarks,
    maskAt: mask && (await maskReader(mask, standard, job)),
  };
  let prepared = standard;
  if (loads.rig) prepared = await onRollers(standard, subject, job, loads.rig);
  else if (loadFile?.loads.length) prepared = await underCase(standard, subject, job, loadFile);
  const gauges: PlacedGauge[] = [];
  for (const gauge of loadFile?.gauges ?? []) gauges.push(await placeGauge(subject, gauge));
  const load_mask = mask && (typeof given.load_mask === "string" ? given.load_mask : "(in memory)");
  const added = withoutNulls({ load_case: loadFile?.text, load_mask, force: loads.force });
  const model = withDeformation(prepared.model, { large_deformation: given.large_deformation });
  return { ...prepared, model, ...(loadFile && { gauges }), settings: { ...prepared.settings, ...added } };
}
