// They are here because platform throws them too. Other folders take them from model/errors.

/** A failure that the user can act on. The message is one line: the cause, and what to do about it. */
export class TrabeculaError extends Error {
  override name = "TrabeculaError";
}

/** An option or argument that is unknown, malformed or out of range. */
export class UsageError extends TrabeculaError {
  override name = "UsageError";
}

/** An image, a model or its solve needs more memory than it may have, by the estimate or as it turned out. */
export class OutOfMemoryError extends TrabeculaError {
  override name = "OutOfMemoryError";
}

/** A part of the package cannot be loaded. That is no fault of the input. */
export class InstallationError extends TrabeculaError {}

/** There is no WebGPU at all, as opposed to a WebGPU without adapters. */
export class NoWebGpuError extends TrabeculaError {
  override name = "NoWebGpuError";
}
