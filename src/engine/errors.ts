import { OutOfMemoryError, TrabeculaError } from "../model/errors.js";
import type { Vec3 } from "../model/vector.js";
import type { LoadStep, SolveResult, SolverReport, SolverState } from "./types.js";

const ADVICE = {
  iterationLimit: "it reached the iteration limit. Raise maximum_iterations",
  interrupted: "it was interrupted",
  stagnation: "the error stopped falling. Check that every loaded part is held, or loosen convergence_tolerance",
  notANumber: "a value overflowed. Check the size of the moduli and loads",
  collapse: "the forces are more than the body can carry. Lower them, or prescribe displacements",
  invertedElement: "an element turned inside out. Apply less load, or end the curve with stop_after_peak",
  unstable: "the body buckles, and no stable state was found beyond. Apply less load, or prescribe displacements",
  noStiffness: "the loads met no stiffness. Check for parts that hang on an edge or a corner",
  indefinitePreconditioner: "the preconditioner broke down. Check for extreme moduli, or parts that hang on an edge",
} as const;

export const ISOLATION_ADVICE =
  "Serve it by HTTPS with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.";

/** A thread of the solver died or threw. That is no fault of the model. */
export class ThreadFailedError extends TrabeculaError {
  override name = "ThreadFailedError";
}

/** Marks an error's message as another rank's, also once it has crossed threads. */
export const OTHER_RANK = "Another rank reports: ";

/** A partition's memory is full, so more of them might do. */
export class AddressSpaceError extends OutOfMemoryError {}

/** Nothing firm joins the loaded surface to the supports, so the model has no stiffness to report. */
export class NoLoadPathError extends TrabeculaError {
  override name = "NoLoadPathError";
}

/** The forces would move a piece, or turn it on a hinge, with nothing to resist them. No equilibrium exists. */
export class UnsupportedLoadError extends TrabeculaError {
  override name = "UnsupportedLoadError";

  /** `position` is that of a loaded node of the piece, mm. */
  constructor(
    message: string,
    readonly position: Vec3,
  ) {
    super(message);
  }
}

export type FailureReason = keyof typeof ADVICE;

/** The failures that are the body's, and not the iteration's. */
const FINDINGS: Partial<Record<FailureReason, string>> = {
  collapse: "The load is beyond collapse",
  invertedElement: "The deformation is too large",
  unstable: "The equilibrium is unstable",
};

export class NotConvergedError extends TrabeculaError {
  override name = "NotConvergedError";
  /** From `solveAll`: the solutions of the cases before the one that failed. */
  earlierCases: readonly SolveResult[] = [];

  /** Give it as `start` to go on. Absent if the fields that were asked for leave out a part of it. */
  get state(): SolverState | undefined {
    const { displacement, plasticStrain, accumulatedStrain, path } = this;
    return displacement && (plasticStrain || path.length === 0)
      ? { displacement, path, plasticStrain, accumulatedStrain }
      : undefined;
  }

  constructor(
    readonly reason: FailureReason,
    /** How far the solver got. */
    readonly solver: SolverReport,
    /**
     * If it was asked for, or the solve was interrupted: that of the last step in `path`, or with none the last iterate, which is no
     * solution but can start a later solve.
     */
    readonly displacement?: Float64Array,
    /** The elastoplastic load steps that were carried before the failure. */
    readonly path: readonly LoadStep[] = [],
    /** At the Gauss points: that of the last step in `path`, or with none the one that the solve started from. */
    readonly plasticStrain?: SolverState["plasticStrain"],
    readonly accumulatedStrain?: SolverState["accumulatedStrain"],
  ) {
    const { iterations, estimatedError, residual } = solver;
    const error = Number.isFinite(estimatedError) ? `estimated error ${estimatedError.toExponential(1)}, ` : "";
    const steps = `${iterations} iteration${iterations === 1 ? "" : "s"}`;
    const stop = reason === "interrupted" ? "stopped after" : "did not converge in";
    const what = FINDINGS[reason] ?? `The solver ${stop} ${steps} (${error}residual ${residual.toExponential(1)})`;
    const percent = Number((100 * (path.at(-1)?.loadFactor ?? 0)).toPrecision(4));
    const carried = path.length > 0 ? ` The last load carried was ${percent} % of the whole.` : "";
    super(`${what}: ${ADVICE[reason]}.${carried}`);
  }
}
