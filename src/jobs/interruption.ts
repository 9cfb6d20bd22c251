/* Stopping a job so that its next run can go on. */

import { NotConvergedError } from "../engine/errors.js";
import type { SolverState } from "../engine/types.js";
import { TrabeculaError } from "../model/errors.js";

export interface Interruptible {
  /**
   * Aborting it stops the solver after its present iteration. A job with files saves what its next run needs to go on,
   * and then rejects with a `NotConvergedError` of reason "interrupted", or a batch with an `InterruptedError`. With no
   * solving left to do, it runs to its end.
   */
  readonly interrupt?: AbortSignal;
}

/** A job of several processes was interrupted, so no one solver's error tells of it. */
export class InterruptedError extends TrabeculaError {
  override name = "InterruptedError";
  readonly reason = "interrupted";
}

export function isInterruptedSolve(error: unknown): error is NotConvergedError & { state: SolverState } {
  return error instanceof NotConvergedError && error.reason === "interrupted";
}
