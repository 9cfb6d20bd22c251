/* From an input and options to a model that is ready to solve. */

import { solutionFieldNames } from "../../analysis/checker/plastic-state.js";
import { findLoading, loadedConstraints } from "../../analysis/response/find-loading.js";
import { constrainedNodes } from "../../analysis/response/loading.js";
import { storedDoubts } from "../../build/tests/doubts.js";
import { requireRoomFor } from "../../engine/memory-plan.js";
import { ENGINE_OPTIONS } from "../../engine/options.js";
import type { SolveProgress } from "../../engine/types.js";
import { chooseEngine, type EngineOptions } from "../../engine/webgpu/adapters.js";
import { namingFile } from "../../formats/files.js";
import { type ImageOrModel, type Input, openInput } from "../../formats/input.js";
import { boneOf, withBoneStored } from "../../model/bone.js";
import { doubtText } from "../../model/doubts.js";
import { collectWarnings, TrabeculaError, UsageError, type Warn, type WarningOptions } from "../../model/errors.js";
import { isNonlinear } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { areJoined } from "../../model/pieces.js";
import { givenNames, pickOptions, resolveOptions } from "../../options/table.js";
import type { LoadedNodes } from "../../reports/detail.js";
import type { AnalysisResult, InputIdentity } from "../../reports/result.js";
import type { PoseControls } from "../pose/posed-scan.js";
import { addedBy, choicesOf, readProtocol } from "../protocol/protocols.js";
import { borrowedPose, checkSpacing, identifyFiles, repeatWarnings } from "../protocol/provenance.js";
import { SCANNERS, scannerOfSpacing } from "../protocol/scanners.js";
import { warningsSince } from "../protocol/since-earlier.js";
import { withDeformation } from "../specimen/build-model.js";
import { prepareImage } from "../specimen/from-image.js";
import { scannerDoubts } from "../specimen/image-doubts.js";
import { withoutNulls } from "../specimen/model-options.js";
import { openMasks } from "../specimen/scan-masks.js";
import { onDemand, totalVolumeOf } from "../specimen/total-volume.js";
import { unitWarnings } from "../specimen/unit-warnings.js";
import type { Job, PreparedModel } from "./job.js";
import { openLoadFile, openLoadMask } from "./load-file.js";
import { noLoadPath } from "./load-path.js";
import {
  ANALYZE_OPTIONS,
  type AnalyzeOptionValues,
  IMAGE_ONLY_OPTIONS,
  resolveAnalyzeOptions,
  settingsFor,
  storedModelOptions,
} from "./options.js";
import { withOwnLoads } from "./own-loads.js";

export interface AnalyzeProgress extends Omit<SolveProgress, "stage"> {
  readonly stage: "read" | "mesh" | SolveProgress["stage"] | "analysis";
}

export interface AnalyzeControls extends WarningOptions, PoseControls {
  /** Aborting it rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: AnalyzeProgress) => void;
}

/** A constrained model, with all that its result will say of where it came from. */
export interface PreparedAnalysis extends PreparedModel {
  readonly capIds: readonly number[];
  readonly loadedNodes: LoadedNodes;
  readonly protocol: string | null;
  readonly input: InputIdentity;
  /** The paths of the files that were read. */
  readonly sources: readonly string[];
  readonly threads?: number;
  readonly engineOptions: EngineOptions;
  /** Those known before the solve. */
  readonly warnings: readonly string[];
  /** Where the protocol is an earlier result: the warnings that say how this one departs from it. */
  readonly compare?: (result: AnalysisResult) => string[];
}

/** `added` has a protocol's options, of which only those for the solver and the criterion apply. */
async function prepareStored(
  stored: Model,
  own: AnalyzeOptionValues,
  added: AnalyzeOptionValues,
  warn: Warn,
): Promise<PreparedModel> {
  const { large_deformation } = { ...added, ...own };
  const { solution: _, ...model } = withDeformation(stored, { large_deformation });
  const refused = givenNames(IMAGE_ONLY_OPTIONS, own);
  if (refused.length > 0) {
    throw new UsageError(
      `A model is solved as stored, so ${refused.join(", ")} cannot apply. ` +
        "Give no model options, or make a new model from this one with n88modelgenerator.",
    );
  }
  const loads = loadedConstraints(model);
  if (loads.length === 0) {
    const empty = [...model.constraints].find(([, { nodes }]) => nodes.length === 0);
    const remedy = empty
      ? `Constraint "${empty[0]}" has no nodes: check its surface`
      : "Add one with n88modelgenerator";
    throw new TrabeculaError(`The model has no load: no constraint moves or pushes it. ${remedy}.`);
  }
  const usable = storedModelOptions(isNonlinear(model));
  const given = { ...pickOptions(usable, added as object), ...own } as AnalyzeOptionValues;
  const analysis = { ...resolveAnalyzeOptions(given).analysis, ...withoutNulls({ large_deformation }) };
  const settings = settingsFor(model, analysis, given, warn);
  if (givenNames(IMAGE_ONLY_OPTIONS, added).length > 0) {
    warn("A model is solved as stored, so the protocol's materials and test are not used.");
  }
  if (solutionFieldNames(stored).includes("PlasticStrain")) {
    warn(
      "The plastic strain stored with the model is not used: the load is applied afresh to unyielded material. " +
        "To go on from the stored state, use n88solver_spt.",
    );
  }
  const loading = findLoading(model);
  if (!loading) {
    warn(
      `The loads (${loads.join(", ")}) are not one surface that is moved, pushed, bent or twisted, ` +
        `so there is no reaction, stiffness or ${settings.steps ? "yield" : "failure"} load. The field means still hold.`,
    );
  }
  storedDoubts(model).map(doubtText).forEach(warn);
  const bone = boneOf(model, { exclude: settings.exclude });
  const totalVolume = onDemand(() => totalVolumeOf(model.mesh, bone));
  return { model, loading, settings, automatic: [], droppedVoxels: 0, isOneRegion: false, bone, totalVolume };
}

function loadedNodesOf({ model, loading, settings, isOneRegion, supports }: PreparedModel): LoadedNodes {
  const top = constrainedNodes(model, loading?.constraints ?? []);
  const bottom = constrainedNodes(model, supports ?? ["bottom_fixed"]);
  const hasTwoEnds = (supports ? top.length > 0 : loading?.constraints[0] === "top_displacement") && bottom.length > 0;
  if (hasTwoEnds && !isOneRegion && !areJoined(model.mesh, top, bottom)) throw noLoadPath(settings);
  return { top, bottom };
}

/** An input that is not yet read, and the options for it. */
interface OpenedJob extends Pick<PreparedAnalysis, "engineOptions" | "warnings"> {
  readonly input: Input;
  readonly job: Job;
  readonly protocol: Awaited<ReturnType<typeof readProtocol>>;
  /** The options that the user gave, and those that the protocol adds. */
  readonly own: AnalyzeOptionValues;
  readonly added: AnalyzeOptionValues;
}

export async function openJob(
  source: ImageOrModel,
  options: AnalyzeOptionValues & AnalyzeControls,
): Promise<OpenedJob> {
  const { signal, onProgress, onWarning, pose, region, onPose, ...values } = options;
  const { warnings, warn } = collectWarnings(onWarning);
  resolveOptions(ANALYZE_OPTIONS, values);
  const { protocol: _, ...own } = withoutNulls(values);
  const protocol = await readProtocol(values);
  const { loadFile, added } = await openLoadFile(own, addedBy(protocol, own, warn));
  const given = { ...added, ...own };
  const resolved = resolveAnalyzeOptions(given, loadFile && loadFile.loads.length > 0);
  const engineOptions = (await chooseEngine(given, warn)).options;
  const enter: Job["enter"] = (stage, fraction) => {
    signal?.throwIfAborted();
    onProgress?.({ stage, fraction, iteration: 0, error: Number.POSITIVE_INFINITY });
  };
  return namingFile(source, async () => {
    enter("read", 0);
    const input = await openInput(source, given);
    const sha256 = await input.sha256();
    const isChosen = choicesOf(protocol, own, sha256);
    const masks = input.kind === "image" ? await openMasks(given) : {};
    if (input.kind === "image" && given.spacing && !isChosen("spacing")) await checkSpacing(input, given.spacing);
    const controls = { signal, pose, region, onPose, isChosen, enter, warn };
    const job = { ...resolved, given, masks, loadFile, scanner: protocol?.base, ...controls };
    return { input, job, protocol, own, added, engineOptions, warnings };
  });
}

/** All of an analysis that comes before the solve. `solvePrepared` does the rest. */
export async function prepareAnalysis(
  source: ImageOrModel,
  options: AnalyzeOptionValues & AnalyzeControls = {},
): Promise<PreparedAnalysis> {
  const onPose: PoseControls["onPose"] = async (grid, bytes, boneVoxels) => {
    await options.onPose?.(grid, bytes, boneVoxels);
    await requireRoomFor(boneVoxels);
  };
  const { input, job, protocol, own, added, engineOptions, warnings } = await openJob(source, { ...options, onPose });
  const { given, masks, signal, warn } = job;
  const load_mask = input.kind === "image" ? await openLoadMask(job) : undefined;
  return namingFile(source, async () => {
    const prepared =
      input.kind === "image"
        ? await withOwnLoads(await prepareImage(input, job), job, load_mask)
        : await prepareStored(await input.read({ fields: [], onWarning: warn }), own, added, warn);
    const { settings, bone } = prepared;
    const { spacing } = prepared.grid ?? prepared.model.mesh;
    signal?.throwIfAborted();
    const loadedNodes = loadedNodesOf(prepared);
    const { identity, sources } = await identifyFiles(
      input,
      { ...masks, ...(load_mask && { load_mask }) },
      settings.material_definitions && given.material_definitions,
    );
    unitWarnings(settings).forEach(warn);
    const absent = settings.exclude?.filter((label) => label !== 0 && !bone.excluded.labels.includes(label)) ?? [];
    if (absent.length > 0) warn(`exclude names label ${absent.join(", ")}, which no element has.`);
    if (protocol && input.kind === "image") {
      const isTheirs = "youngs_modulus" in added && "youngs_modulus" in settings;
      const scanner =
        protocol.scanner ?? SCANNERS.find(({ modulus }) => protocol.earlier && modulus === added.youngs_modulus);
      const doubts =
        isTheirs && scanner ? scannerDoubts(spacing, scanner, `the modulus of protocol ${protocol.name}`) : [];
      [
        ...doubts.map(doubtText),
        ...repeatWarnings(protocol, added, identity),
        ...borrowedPose(protocol, added, identity),
      ].forEach(warn);
    }
    const picked = !protocol && prepared.automatic.includes("youngs_modulus") ? scannerOfSpacing(spacing) : undefined;
    const isRepeat =
      protocol?.earlier?.input === identity.sha256 && Object.keys(own).every((name) => name in ENGINE_OPTIONS);
    return {
      ...prepared,
      model: settings.exclude ? withBoneStored(prepared.model, bone) : prepared.model,
      automatic: [...(picked ? ["protocol"] : []), ...prepared.automatic],
      capIds: bone.capIds,
      loadedNodes,
      threads: job.threads,
      engineOptions,
      sources,
      protocol: protocol?.name ?? picked?.protocol ?? null,
      input: identity,
      warnings,
      compare: protocol?.earlier && ((result) => warningsSince(protocol, result, isRepeat)),
    };
  });
}
