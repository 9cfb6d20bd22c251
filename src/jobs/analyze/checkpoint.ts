/* What an interrupted analysis leaves in its folder, and how the next one takes it up. */

import type { LoadResponse } from "../../analysis/response/response.js";
import type { LoadStep, SolverState } from "../../engine/types.js";
import { type Checkpoint, readCheckpoint, writeCheckpoint } from "../../formats/checkpoint.js";
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { VERSION } from "../../model/version.js";
import { isRegularFile } from "../../platform/files.js";
import { hashOfText } from "../../platform/sha256.js";
import type { PreparedAnalysis } from "./prepare.js";

/** How far an interrupted analysis got. */
export interface AnalysisState extends SolverState {
  /** Of an elastoplastic analysis whose linear solve has ended. */
  readonly elastic?: LoadResponse;
}

export interface Resumption {
  /** Where to go on from. */
  readonly earlier?: AnalysisState;
  /** Saves the state of an interrupted solve, and says so in a sentence. */
  readonly keep?: (state: AnalysisState) => Promise<string>;
}

interface Notes {
  readonly elastic?: LoadResponse;
  readonly steps: readonly Omit<LoadStep, "probes">[];
}

/** Of the arrays. A checkpoint with another is not taken up. */
const LAYOUT = 2;
const NONE = new Float32Array(0);

/** Stands for all that the state depends on. Undefined if an input has no hash, as a model in memory has none. */
export async function checkpointKey({ input, settings, model }: PreparedAnalysis): Promise<string | undefined> {
  const hashes = [input, ...Object.values(input.files)].map((file) => file.sha256);
  if (hashes.includes(null)) return undefined;
  const byName = Object.entries(settings).sort(([a], [b]) => (a < b ? -1 : 1));
  return hashOfText(JSON.stringify([VERSION, hashes, byName, model.mesh.nodes.count, LAYOUT]));
}

export function saveState(path: string, key: string, state: AnalysisState): Promise<void> {
  const { displacement, plasticStrain = NONE, accumulatedStrain = NONE, elastic, path: steps = [] } = state;
  return writeCheckpoint<Notes>(path, {
    key,
    notes: { elastic, steps: steps.map(({ probes: _probes, fields: _fields, ...step }) => step) },
    arrays: [
      displacement,
      plasticStrain,
      accumulatedStrain,
      ...steps.flatMap(({ probes }) => [probes.displacements, probes.forces]),
    ],
  });
}

function stateOf({ notes, arrays }: Checkpoint<Notes>): AnalysisState {
  const [displacement, plasticStrain, accumulatedStrain, ...probed] = arrays as [
    Float64Array,
    Float32Array,
    Float32Array,
    ...Float64Array[],
  ];
  return {
    displacement,
    plasticStrain: plasticStrain.length > 0 ? plasticStrain : undefined,
    accumulatedStrain: accumulatedStrain.length > 0 ? accumulatedStrain : undefined,
    elastic: notes.elastic,
    path: notes.steps.map((step, at) => ({
      ...step,
      probes: { displacements: probed[2 * at], forces: probed[2 * at + 1] },
    })),
  };
}

/** Undefined if there is no checkpoint, or with a warning if it cannot be trusted. */
export async function loadState(path: string, key: string | undefined, warn: Warn): Promise<AnalysisState | undefined> {
  if (!(await isRegularFile(path))) return undefined;
  try {
    return stateOf(await readCheckpoint<Notes>(path, key ?? ""));
  } catch (error) {
    if (!(error instanceof TrabeculaError)) throw error;
    warn(`${error.message} It is ignored, and the analysis starts afresh.`);
    return undefined;
  }
}
