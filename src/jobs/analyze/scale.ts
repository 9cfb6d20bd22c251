/* A linear solution is in proportion to its load, so one solve finds the movement that takes a given force. */

import { scaledLoading } from "../../analysis/response/load-curve.js";
import type { SolveResult } from "../../engine/types.js";
import type { Constraint } from "../../model/model.js";
import type { PreparedModel } from "./job.js";

function multiply(values: Float32Array | Float64Array, factor: number): void {
  for (let at = 0; at < values.length; at++) values[at] *= factor;
}

/** In place, as the fields can be large. */
export function scaleSolution({ nodeFields, elementFields, probes }: SolveResult, factor: number): void {
  const unsigned: Record<string, number> = { StrainEnergyDensity: factor ** 2, VonMisesStress: Math.abs(factor) };
  for (const [name, { values }] of [...nodeFields, ...elementFields]) multiply(values, unsigned[name] ?? factor);
  for (const values of [probes.displacements, probes.forces]) multiply(values, factor);
}

export function withLoadScaled<Prepared extends PreparedModel>(prepared: Prepared, factor: number): Prepared {
  const { model, loading } = prepared;
  const scaled = <T extends Pick<Constraint, "values">>(entries: T): T => ({
    ...entries,
    values: entries.values.map((value) => value * factor + 0),
  });
  return {
    ...prepared,
    loading: loading && scaledLoading(loading, factor),
    model: {
      ...model,
      constraints: new Map([...model.constraints].map(([name, constraint]) => [name, scaled(constraint)])),
      ...(model.convergenceSet && { convergenceSet: scaled(model.convergenceSet) }),
    },
  };
}
