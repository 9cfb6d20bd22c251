import { elasticDisplacement } from "../analysis/checker/elastic-solution.js";
import type { SolvedModel } from "../jobs/solved-model.js";
import type { FieldName, Solution } from "../model/solution.js";

/** A linear model's solution with these fields. Any that it lacks are derived from its Displacement. */
export async function withDerivedFields(
  model: SolvedModel,
  names: readonly FieldName[],
  { threads, signal }: { threads?: number | null; signal?: AbortSignal } = {},
): Promise<Solution> {
  const { nodeFields, elementFields } = model.solution;
  const fields = names.filter((name) => !(nodeFields.has(name) || elementFields.has(name)));
  if (fields.length === 0) return model.solution;
  const { deriveFields } = await import("../engine/solve.js");
  const derived = await deriveFields(model, elasticDisplacement(model), {
    fields,
    threads: threads ?? undefined,
    signal,
  });
  return {
    ...model.solution,
    nodeFields: new Map([...nodeFields, ...derived.nodeFields]),
    elementFields: new Map([...elementFields, ...derived.elementFields]),
  };
}
