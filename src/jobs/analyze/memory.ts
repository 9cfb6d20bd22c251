import { bodyInputs, loadInputs } from "../../engine/job.js";
import { estimateMemory, LIKELY_YIELDED, type MemoryEstimate } from "../../engine/memory-estimate.js";
import type { FieldName } from "../../model/solution.js";
import type { PreparedModel } from "./job.js";
import { MEAN_FIELDS } from "./solve.js";

/** What `solvePrepared` will take, when it is asked for these `fields`. */
export function estimateSolve(
  { model, settings }: PreparedModel,
  threads: number,
  fields: readonly FieldName[] = [],
): Promise<MemoryEstimate> {
  const yields = settings.steps !== undefined;
  const inputs = {
    ...bodyInputs(model, { yields }),
    ...loadInputs(model),
    fields: new TextEncoder().encode([...new Set([...MEAN_FIELDS, ...fields])].join()),
    steps: Uint32Array.of(settings.steps ?? 1),
  };
  return estimateMemory(model.mesh, {
    entry: yields ? "solve_plastic" : "solve",
    threads,
    cases: [inputs],
    yieldedShare: yields ? LIKELY_YIELDED : 0,
  });
}
