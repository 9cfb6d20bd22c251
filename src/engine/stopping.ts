// When the solver may stop, as the inputs of its module.

import { hasUnitStrain, UNIT_STRAINS } from "../build/tests/unit-strains.js";
import { utf8 } from "../formats/shared/bytes.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import { meshExtent } from "../model/mesh.js";
import type { Model } from "../model/model.js";
import type { Inputs } from "./instance.js";
import { freedomsOf } from "./job.js";
import type { ConvergenceMeasure, ShareSums, SolveOptions } from "./types.js";

export const DEFAULT_TOLERANCE = 1e-6;
const MOST_ITERATIONS = 2 ** 31 - 1;

export function checkCount(name: string, value: number, most: number): void {
  if (!(Number.isInteger(value) && value >= 1 && value <= most)) {
    throw new UsageError(`${name} is ${value}. It must be a whole number from 1 to ${most}.`);
  }
}

function checkPositive(name: string, value: number): void {
  if (!(value > 0)) throw new UsageError(`${name} is ${value}. It must be above 0.`);
}

function measureInputs({ mesh, convergenceSet }: Model, { kind, tolerance, window }: ConvergenceMeasure): Inputs {
  checkPositive("The measure's tolerance", tolerance);
  checkCount("The measure's window", window, MOST_ITERATIONS);
  const measure = Float64Array.of(tolerance, window);
  if (kind === "dumax" || kind === "durms") return { measure, measuredQuantity: utf8(kind) };
  if (kind !== "set") throw new UsageError(`Unknown measure "${kind}". Choose from set, dumax, durms.`);
  if (!convergenceSet) throw new TrabeculaError("The model has no convergence set. Choose the measure dumax or durms.");
  const measuredFreedoms = freedomsOf(mesh, convergenceSet, "The convergence set");
  const measuredWeights = Float64Array.from(convergenceSet.values);
  return { measure, measuredQuantity: utf8(convergenceSet.watches), measuredFreedoms, measuredWeights };
}

function shareInputs({ mesh }: Model, shares: ShareSums | undefined): Inputs {
  const { terms = new Uint32Array(0), direction = [0, 0, 0] } = shares ?? {};
  const limits = [mesh.elements.count, 2 ** 8, 2 ** 16];
  if (terms.length % 3 !== 0 || terms.some((value, at) => value >= limits[at % 3]) || direction.length !== 3) {
    throw new UsageError(
      "shares needs a direction, and terms of an element of the mesh, corner bits and a share each.",
    );
  }
  return { shareTerms: Uint32Array.from(terms), shareDirection: Float64Array.from(direction) };
}

/** However such a case comes to be solved, its mean stress will be taken for a stiffness. */
function isDirectMechanicsCase(model: Model): boolean {
  // A unit strain moves some node by at least half an edge of the model, which rules out any other test at little cost.
  const far = 0.4 * Math.min(...meshExtent(model.mesh));
  const movesFar = [...model.constraints.values()].some(({ values }) => values.some((value) => value > far));
  return movesFar && UNIT_STRAINS.some((strain) => hasUnitStrain(model, strain));
}

export function stoppingInputs(model: Model, options: SolveOptions): Inputs {
  const { tolerance = DEFAULT_TOLERANCE, residualTolerance = Infinity, maximumIterations = 1000, measure } = options;
  if (!(tolerance > 0 && tolerance < 1))
    throw new UsageError(`tolerance is ${tolerance}. It must lie between 0 and 1.`);
  checkPositive("residualTolerance", residualTolerance);
  checkCount("maximumIterations", maximumIterations, MOST_ITERATIONS);
  const stoppingCriteria = Float64Array.of(
    tolerance,
    residualTolerance,
    maximumIterations,
    Number(isDirectMechanicsCase(model)),
  );
  return { stoppingCriteria, ...shareInputs(model, options.shares), ...(measure && measureInputs(model, measure)) };
}
