/* Puts a load case or a bending rig in place of a prepared model's standard test. */

import { findLoading } from "../../analysis/response/find-loading.js";
import type { Loading } from "../../analysis/response/loading.js";
import { applyLoadCase } from "../../build/loads/apply-case.js";
import type { Subject } from "../../build/loads/regions.js";
import { type BendingRig, pointBending, withBendingPins } from "../../build/tests/point-bending.js";
import { namingFile } from "../../formats/files.js";
import { type Input, openInput } from "../../formats/input.js";
import { parseLoadCase, readLoadFile } from "../../formats/settings/load-file.js";
import { maskOffset } from "../../image/compartments.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { type LoadCase, usesMask } from "../../model/load-case.js";
import { meshExtent } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { IDENTITY, moved } from "../../model/rigid.js";
import { dot, vec3 } from "../../model/vector.js";
import { withoutNulls } from "../specimen/model-options.js";
import { loadMask, type Masks } from "../specimen/scan-masks.js";
import type { Job, PreparedModel } from "./job.js";

export interface OpenedCase {
  readonly text: string;
  readonly loadCase: LoadCase;
  readonly mask?: Input;
}

/** Undefined if none is given. It is read before the scan, so that a slip of the pen costs no wait. */
export async function openLoadCase({ given, pose, warn }: Job): Promise<OpenedCase | undefined> {
  const { load_file, load_case, load_mask } = given;
  const text = load_file == null ? load_case : await readLoadFile(load_file);
  if (text == null) return undefined;
  const loadCase = parseLoadCase(text);
  if (!usesMask(loadCase)) {
    if (load_mask != null) warn("load_mask has no effect, as no region has a mask, and is ignored.");
    return { text, loadCase };
  }
  if (load_mask == null) throw new UsageError("A region has a mask. Give the image that holds it as load_mask.");
  if (pose) throw new UsageError("load_mask fits one scan, so it cannot serve several visits. Use other regions.");
  return { text, loadCase, mask: await namingFile("load_mask", () => openInput(load_mask)) };
}

async function maskReader(input: Input, { grid, pose }: PreparedModel, job: Job): Promise<Subject["maskAt"]> {
  // Laying a mask on a scan takes only the scan's header.
  const scan = grid as Image;
  const name = "load_mask" as keyof Masks;
  const context = { masks: { [name]: input }, settings: {}, spacing: job.given.spacing, warn: job.warn };
  const mask = (await loadMask(name, scan, context)) as Image;
  const { dims, data } = mask;
  const offset = maskOffset(scan, mask);
  return (...point) => {
    const inScan = moved(pose?.toScan ?? IDENTITY, point);
    const index = vec3((axis) => Math.floor((inScan[axis] - scan.origin[axis]) / scan.spacing[axis]) - offset[axis]);
    const isInside = index.every((at, axis) => at >= 0 && at < dims[axis]);
    return isInside ? data[index[0] + dims[0] * (index[1] + dims[1] * index[2])] : 0;
  };
}

const subjectOf = ({ model: { mesh }, labels }: PreparedModel): Subject => ({
  mesh,
  labels: labels ?? mesh.materialIds,
});

const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

/** A stiffness needs one force, or one movement that all loads share. */
function loadingOf(model: Model, { loads }: LoadCase): Loading | undefined {
  const loading = findLoading(model);
  if (!(loading?.kind === "translation" || (loading?.kind === "force" && loads.length === 1))) return undefined;
  const sizes = vec3((axis) => Math.abs(loading.direction[axis]));
  return { ...loading, gaugeLength: dot(meshExtent(model.mesh), sizes) };
}

async function underCase(prepared: PreparedModel, job: Job, opened: OpenedCase): Promise<PreparedModel> {
  const { text, loadCase, mask } = opened;
  const subject = { ...subjectOf(prepared), maskAt: mask && (await maskReader(mask, prepared, job)) };
  const { model, ...own } = await applyLoadCase(subject, prepared.model.materials, loadCase);
  const loading = loadingOf(model, loadCase);
  if (!loading) {
    job.warn(
      `The loads (${namesOf(loadCase.loads).join(", ")}) are not one force or one movement, so there is no stiffness ` +
        `or ${prepared.settings.steps ? "yield" : "failure"} load. The regions, gauges and field means still hold.`,
    );
  }
  const { load_mask } = job.given;
  const maskName = mask && { load_mask: typeof load_mask === "string" ? load_mask : "(in memory)" };
  const settings = { ...prepared.settings, load_case: text, ...maskName };
  return { ...prepared, model, loading, settings, own, supports: namesOf(loadCase.supports) };
}

async function onRollers(prepared: PreparedModel, job: Job, rig: BendingRig): Promise<PreparedModel> {
  if (prepared.settings.steps) {
    throw new UsageError(
      `${job.given.test} needs linear materials: bone would yield under the rollers' thin lines, the sooner the finer ` +
        "the voxels. Use the test bending, or a load file with wider regions.",
    );
  }
  const { mesh, materials } = prepared.model;
  const { loadCase, spans, ...motion } = pointBending(mesh, rig, job.warn);
  const { model, ...placed } = await applyLoadCase(subjectOf(prepared), materials, loadCase);
  return {
    ...prepared,
    model: withBendingPins(model, rig),
    loading: { kind: "translation", constraints: namesOf(loadCase.loads), ...motion },
    settings: { ...prepared.settings, test: job.given.test ?? undefined, ...withoutNulls(rig) },
    own: { ...placed, spans },
    supports: namesOf(loadCase.supports),
  };
}

export async function withOwnLoads(standard: PreparedModel, job: Job, opened?: OpenedCase): Promise<PreparedModel> {
  const { rig, force } = job.loads;
  let prepared = standard;
  if (rig) prepared = await onRollers(standard, job, rig);
  else if (opened) prepared = await underCase(standard, job, opened);
  if (force === undefined) return prepared;
  if (prepared.settings.steps) {
    throw new UsageError(
      "force needs linear materials. Give a displacement and read the force from the curve, or put the force in a load file.",
    );
  }
  if (!prepared.loading) throw new UsageError("force sizes one force or one movement. Leave it out for these loads.");
  return { ...prepared, settings: { ...prepared.settings, force } };
}
