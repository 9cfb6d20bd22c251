import { loadInputs } from "../../engine/job.js";
import type { WarningOptions } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import { internalForces } from "./internal-forces.js";
import { deformationOf } from "./plastic-state.js";
import { evaluateYield, type YieldEvaluation } from "./yield-function.js";

/** How well a solution satisfies its equations. Maxima are of absolute values. */
export interface Evaluation {
  /** The solution minus the prescribed value, in mm, over the distinct constrained freedoms. */
  readonly boundaryConditions: { readonly freedoms: number; readonly maxError: number; readonly rmsError: number };
  /** Null unless the solution has plastic strain. */
  readonly yieldFunction: YieldEvaluation | null;
  /** K u minus the plastic load and the applied forces, in N, and 0 at constrained freedoms. The rms is over all freedoms. */
  readonly residuals: {
    readonly maxError: number;
    readonly rmsError: number;
    /** The largest entry of K u minus the plastic load, at constrained freedoms too. */
    readonly maxForce: number;
    readonly maxErrorOverMaxForce: number;
    readonly rmsErrorOverMaxForce: number;
  };
  /** Whether the solution is marked as the iterate of a solve that failed. */
  readonly unconverged: boolean;
}

function sizeOf(values: Float64Array): { maxError: number; rmsError: number } {
  let [largest, squares] = [0, 0];
  for (let index = 0; index < values.length; index++) {
    largest = Math.max(largest, Math.abs(values[index]));
    squares += values[index] ** 2;
  }
  return { maxError: largest, rmsError: Math.sqrt(squares / Math.max(values.length, 1)) };
}

/** Of several displacements prescribed for one freedom, the last counts. */
function boundaryErrors(u: ArrayLike<number>, freedoms: Uint32Array, values: Float64Array): Float64Array {
  const [seen, errors] = [new Uint8Array(u.length), new Float64Array(freedoms.length)];
  let count = 0;
  for (let entry = freedoms.length - 1; entry >= 0; entry--) {
    if (seen[freedoms[entry]]) continue;
    seen[freedoms[entry]] = 1;
    errors[count++] = u[freedoms[entry]] - values[entry];
  }
  return errors.subarray(0, count);
}

/** Checks a model's displacement against its constraints and against equilibrium, in float64 and without the solver. */
export function evaluateSolution(model: Model, { onWarning }: WarningOptions = {}): Evaluation {
  const state = deformationOf(model, onWarning);
  const { displacement: u, plasticStrain } = state;
  const { fixedFreedoms, fixedValues, loadedFreedoms, loadValues } = loadInputs(model) as {
    readonly [Name in "fixedFreedoms" | "loadedFreedoms"]: Uint32Array;
  } & { readonly [Name in "fixedValues" | "loadValues"]: Float64Array };
  const errors = boundaryErrors(u, fixedFreedoms, fixedValues);

  const nonlinear = plasticStrain || model.largeDeformation ? evaluateYield(model, state) : undefined;
  const forces = nonlinear?.forces ?? internalForces(model, u);
  const maxForce = sizeOf(forces).maxError;
  for (let entry = 0; entry < loadValues.length; entry++) forces[loadedFreedoms[entry]] -= loadValues[entry];
  for (const freedom of fixedFreedoms) forces[freedom] = 0;
  const { maxError, rmsError } = sizeOf(forces);
  const relative = (error: number): number => (error === 0 ? 0 : error / maxForce);
  return {
    boundaryConditions: { freedoms: errors.length, ...sizeOf(errors) },
    yieldFunction: (plasticStrain && nonlinear?.yieldFunction) ?? null,
    residuals: {
      maxError,
      rmsError,
      maxForce,
      maxErrorOverMaxForce: relative(maxError),
      rmsErrorOverMaxForce: relative(rmsError),
    },
    unconverged: model.solution?.unconverged === true,
  };
}
