import { ENGINE_OPTIONS } from "../../engine/options.js";
import type { OptionTable } from "../../options/table.js";

const COUNT = { type: "integer", from: 1, to: 2 ** 31 - 1 } as const;

export const PRECISIONS = ["single", "mixed", "double"] as const;

/** The options of Faim's solvers. Limits have no default here, because the model may hold one. */
export const SOLVER_OPTIONS = {
  restart: { type: "flag", short: "r", help: "Do not start from the stored displacement and plastic strain" },
  engine: { ...ENGINE_OPTIONS.engine, short: "g" },
  threads: { ...ENGINE_OPTIONS.threads, short: "t" },
  device: { ...ENGINE_OPTIONS.device, short: "d" },
  precision: {
    type: "choice",
    choices: PRECISIONS,
    default: "double",
    help: "single stores the displacement as float32, if the residual bound survives the rounding",
  },
  convergence_measure: {
    type: "choice",
    short: "m",
    choices: ["set", "dumax", "durms", "auto"],
    help: "A measure to be met as well as the residual bound; auto is set if a linear model has one, else dumax",
  },
  convergence_tolerance: {
    type: "number",
    short: "e",
    above: 0,
    help: "Bound on the rms residual over the largest nodal force, and on the measure (default: the model's, or 1e-6)",
  },
  convergence_window: {
    ...COUNT,
    short: "w",
    help: "Iterations in a row for which the measure must hold in a linear solve (default: the model's, or by the measure)",
  },
  plastic_convergence_window: { ...COUNT, short: "W", help: "The same in an elastoplastic solve (default: 3)" },
  maximum_iterations: {
    ...COUNT,
    short: "n",
    help: "Fail after this many, and store the iterate (default: the model's, or 30000)",
  },
  maximum_plastic_iterations: {
    ...COUNT,
    help: "An elastoplastic solve may take this many times maximum_iterations (default: the model's, or 1000)",
  },
} as const satisfies OptionTable;

export const DERIVE_OPTIONS = {
  precision: {
    type: "choice",
    choices: PRECISIONS,
    default: "single",
    help: "Only recorded: fields are always computed in float64 and stored as float32",
  },
  threads: SOLVER_OPTIONS.threads,
} as const satisfies OptionTable;
