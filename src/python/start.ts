/* The state from which Python's `solve` goes on. The solver sees only its arrays, so it cannot tell whose they are. */
import { deformationOf } from "../analysis/checker/plastic-state.js";
import type { SolverState } from "../engine/types.js";
import { UsageError, type Warn } from "../model/errors.js";
import { hasElastoplasticMaterial } from "../model/material.js";
import type { Mesh } from "../model/mesh.js";
import type { Model } from "../model/model.js";
import { AXES } from "../model/vector.js";

/** A model's file gives its spacing only through coordinates in single precision. */
const SPACING_TOLERANCE = 1e-3;

function areSame(a: Mesh, b: Mesh): boolean {
  return (
    AXES.every((axis) => a.elements.dims[axis] === b.elements.dims[axis]) &&
    AXES.every((axis) => Math.abs(a.spacing[axis] / b.spacing[axis] - 1) <= SPACING_TOLERANCE) &&
    a.elements.bits.every((word, at) => word === b.elements.bits[at])
  );
}

export function startFor(model: Model, solved: Model, warn: Warn): SolverState {
  if (!areSame(model.mesh, solved.mesh)) {
    throw new UsageError("start is a solution of another mesh. Give one of this model, or leave it out.");
  }
  const state = deformationOf(solved, warn);
  // A linear solution does not keep it, so its later stresses would be wrong.
  if (!hasElastoplasticMaterial(model) && state.plasticStrain?.some((value) => value !== 0)) {
    throw new UsageError("start has plastic strain, and the model is elastic. Give it plasticity, or leave start out.");
  }
  return state;
}
