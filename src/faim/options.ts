/* The options of Faim's commands. */

import { ENGINE_OPTIONS } from "../engine/options.js";
import { MODEL_OPTIONS } from "../jobs/specimen/model-options.js";
import { INP_FORMAT, SPACING } from "../options/command.js";
import type { OptionTable, OptionValues } from "../options/table.js";

export const POST_PROCESSING_OPTIONS = {
  node_sets: { type: "list", of: "text", short: "N", help: "The node sets to report on (default: the model's list)" },
  element_sets: { type: "list", of: "text", short: "E", help: "Their element sets (default: the model's list)" },
  sets: { type: "list", of: "text", short: "s", help: "Stands for whichever of those two is not given" },
  rotation_center: {
    type: "vector",
    short: "c",
    unit: "mm",
    help: "The point about which twists and torques are taken, in place of the model's",
  },
} as const satisfies OptionTable;

export type PostProcessingOptions = OptionValues<typeof POST_PROCESSING_OPTIONS>;

export const COARSEN_OPTIONS = {
  input_file: { type: "text", help: "The fine model's file, as the log names it" },
  material_averaging: {
    type: "choice",
    choices: ["linear", "homminga_density"],
    default: "homminga_density",
    help: "Average the stiffnesses, or the densities that they stand for",
  },
} as const satisfies OptionTable;

export const COARSEN_FILE_OPTIONS = {
  material_averaging: COARSEN_OPTIONS.material_averaging,
  spacing: SPACING,
} as const satisfies OptionTable;

export const COPY_MODEL_OPTIONS = {
  compress: { type: "flag", short: "c", help: "Compress the output, if its format can be" },
  format: INP_FORMAT,
} as const satisfies OptionTable;

export const EXTRACT_SETS_OPTIONS = {
  constraints: { type: "flag", short: "C", help: "Extract the constraints" },
  node_sets: { type: "flag", short: "N", help: "Extract the node sets" },
  element_sets: { type: "flag", short: "E", help: "Extract the element sets" },
} as const satisfies OptionTable;

const COUNT = { type: "integer", from: 1, to: 2 ** 31 - 1 } as const;

export const PRECISIONS = ["single", "mixed", "double"] as const;

/** The options of Faim's solvers. Limits have no default here, because the model may hold one. */
export const SOLVER_OPTIONS = {
  restart: { type: "flag", short: "r", help: "Do not start from the stored displacement and plastic strain" },
  engine: { ...ENGINE_OPTIONS.engine, short: "g" },
  threads: { ...ENGINE_OPTIONS.threads, short: "t" },
  device: { ...ENGINE_OPTIONS.device, short: "d" },
  partitions: ENGINE_OPTIONS.partitions,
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

/** The options of `faim`. */
export const PROCESS_OPTIONS = {
  ...SOLVER_OPTIONS,
  use_coarsen: { type: "flag", help: "Start from the solution of a coarser model, kept as NAME_coarse.n88model" },
  material_averaging: COARSEN_FILE_OPTIONS.material_averaging,
  no_post: { type: "flag", help: "Do not write NAME_analysis.txt" },
  ...POST_PROCESSING_OPTIONS,
} as const satisfies OptionTable;

/** In the order of a model's log. */
export const DIRECT_MECHANICS_OPTIONS = {
  material_table: MODEL_OPTIONS.material_table,
  youngs_modulus: MODEL_OPTIONS.youngs_modulus,
  poissons_ratio: MODEL_OPTIONS.poissons_ratio,
  orthotropic_parameters: MODEL_OPTIONS.orthotropic_parameters,
  homminga_maximum_material_id: MODEL_OPTIONS.homminga_maximum_material_id,
  homminga_modulus_exponent: MODEL_OPTIONS.homminga_modulus_exponent,
  connectivity_filter: MODEL_OPTIONS.connectivity_filter,
  spacing: MODEL_OPTIONS.spacing,
  ...ENGINE_OPTIONS,
} as const satisfies OptionTable;
