/* What the linear and the elastoplastic analysis share. */

import type { YieldResponse } from "../analysis/load-curve.js";
import type { LoadSharing } from "../analysis/load-share.js";
import type { Loading } from "../analysis/loading.js";
import type { LoadedEnds, LoadedFace, LoadResponse } from "../analysis/response.js";
import { NoLoadPathError } from "../engine/errors.js";
import type { LoadStep, Probes, SolveOptions, SolveResult } from "../engine/types.js";
import type { EngineOptions } from "../engine/webgpu/adapters.js";
import type { Warn } from "../model/errors.js";
import type { Model } from "../model/model.js";
import type { FieldName } from "../model/solution.js";
import type { LoadedNodes } from "../reports/detail.js";
import type { AnalysisSettings } from "../reports/result.js";
import { isInterruptedSolve } from "./interruption.js";

export const MEAN_FIELDS = ["StrainEnergyDensity", "VonMisesStress"] as const;

/** The loaded surface and the base, and how to find them in a solver's probes. */
export interface ProbedEnds {
  readonly topNodes: Uint32Array;
  readonly probeNodes: Uint32Array;
  readonly probeElements?: Uint32Array;
  read(probes: Probes): LoadedEnds;
  /** Those of the nodes and elements that were probed besides. */
  readOthers(probes: Probes): Probes;
}

/** How far an interrupted analysis got. */
export interface SolveState {
  /** That of the last of `steps`, or with none the iterate of the solve that was under way. */
  readonly displacement: Float64Array;
  /** Of an elastoplastic analysis whose linear solve has ended. */
  readonly elastic?: LoadResponse;
  /** The load steps that were carried, and the plastic strain after them. */
  readonly steps?: readonly LoadStep[];
  readonly plasticStrain?: Float32Array;
}

export interface Resumption {
  /** Where to go on from. */
  readonly earlier?: SolveState;
  /** Saves the state of an interrupted solve, and says so in a sentence. */
  readonly keep?: (state: SolveState) => Promise<string>;
}

export interface SolveTask extends Pick<SolveOptions, "threads" | "signal" | "interrupt" | "onProgress">, Resumption {
  readonly model: Model;
  readonly loading: Loading | undefined;
  readonly settings: AnalysisSettings;
  readonly capIds: readonly number[];
  readonly ends: ProbedEnds;
  /** To be solved for. They include the `MEAN_FIELDS`. */
  readonly fields: readonly FieldName[];
  /** For every solve: its engine, and the load shares that it must get right. */
  readonly engineOptions: EngineOptions & Pick<SolveOptions, "shares">;
  readonly warn: Warn;
}

export interface SolvedTask {
  /** It has the `MEAN_FIELDS`. */
  readonly solution: SolveResult;
  readonly response: LoadResponse & YieldResponse;
}

export function probedEnds(
  { top: topNodes, bottom: bottomNodes }: LoadedNodes,
  besides?: Pick<LoadSharing, "probeNodes" | "probeElements">,
): ProbedEnds {
  const others = besides?.probeNodes ?? new Uint32Array(0);
  const probeNodes = new Uint32Array(topNodes.length + bottomNodes.length + others.length);
  probeNodes.set(topNodes);
  probeNodes.set(bottomNodes, topNodes.length);
  probeNodes.set(others, topNodes.length + bottomNodes.length);
  const face = ({ forces, displacements }: Probes, nodes: Uint32Array, first: number): LoadedFace & Probes => {
    const range = [3 * first, 3 * (first + nodes.length)];
    return { nodes, forces: forces.subarray(...range), displacements: displacements.subarray(...range) };
  };
  return {
    topNodes,
    probeNodes,
    probeElements: besides?.probeElements,
    read: (probes) => ({ top: face(probes, topNodes, 0), bottom: face(probes, bottomNodes, topNodes.length) }),
    readOthers: (probes) => ({ ...probes, ...face(probes, others, topNodes.length + bottomNodes.length) }),
  };
}

/** Rejects with a solver's error, after keeping the state if that solver was interrupted. */
export async function keepAndFail(
  { keep }: SolveTask,
  error: unknown,
  { elastic, steps: before = [] }: Pick<SolveState, "elastic" | "steps"> = {},
): Promise<never> {
  if (keep && isInterruptedSolve(error)) {
    const steps = [...before, ...error.path];
    const plasticStrain = steps.length > 0 ? error.plasticStrain : undefined;
    error.message += ` ${await keep({ displacement: error.displacement, elastic, steps, plasticStrain })}`;
  }
  throw error;
}

export function noLoadPath({ test_axis }: AnalysisSettings): NoLoadPathError {
  return new NoLoadPathError(
    test_axis
      ? `The model carries no load along ${test_axis}: no firm bone joins its two ends. ` +
          "Check the segmentation and test_axis, and set connectivity_filter to on."
      : "The model carries no load: no firm bone joins the loaded surface to a support. Check its constraints.",
  );
}
