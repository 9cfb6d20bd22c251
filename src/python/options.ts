/* The keyword arguments of the Python functions. Their signatures, types and docstrings are generated from these. */
import { MATERIAL_OPTIONS } from "../build/materials/options.js";
import { MESH_OPTIONS } from "../build/tests/options.js";
import { DIRECT_MECHANICS_OPTIONS } from "../faim/options.js";
import { RAW_OPTIONS } from "../formats/raw/options.js";
import { SAMPLE_OPTIONS } from "../image/sample-options.js";
import { ANALYZE_OPTIONS, BONE_OPTIONS, IMAGE_ONLY_OPTIONS, OUTPUT_OPTIONS } from "../jobs/analyze/options.js";
import { BATCH_OPTIONS } from "../jobs/batch/options.js";
import { COMPARE_OPTIONS } from "../jobs/compare/options.js";
import { MAP_NAMES, QUANTITY_NAMES } from "../jobs/fields/options.js";
import { MEASURE_OPTIONS } from "../jobs/measure/options.js";
import { SEGMENT_OPTIONS } from "../jobs/segment/options.js";
import { IMAGE_OPTIONS, MASK_OPTIONS } from "../jobs/specimen/image-options.js";
import { DEFORMATION_OPTIONS } from "../jobs/specimen/model-options.js";
import { WHOLE_BONE_OPTIONS } from "../jobs/whole-bones/options.js";
import { INP_FORMAT } from "../options/command.js";
import type { Option, OptionTable } from "../options/table.js";

/** `forEachVisit` marks a list of images. */
export type PythonOption = Option & { readonly forEachVisit?: true };

const spacing = {
  ...MESH_OPTIONS.spacing,
  help: "Voxel size as (x, y, z) or one number, which an array needs and which replaces an image's own",
} as const;

const fieldsOf = (names: readonly string[]) =>
  ({ ...OUTPUT_OPTIONS.fields, help: `Arrays to give on the scan's voxels: ${names.join(", ")}` }) as const;

const fields = fieldsOf(QUANTITY_NAMES.filter((name) => !MAP_NAMES.some((map) => map === name)));

const RUNNING = {
  progress: { type: "switch", help: "Show a progress bar (default: in a terminal or a notebook)" },
} as const satisfies OptionTable;

const ANALYSING = {
  spacing,
  fields: fieldsOf(QUANTITY_NAMES),
  report: { type: "switch", help: "Keep the report's page, with its pictures, as html (default: in a notebook)" },
  ...RUNNING,
} as const satisfies OptionTable;

/** The set-up of a whole bone loads it, and morphometry is no part of a model. */
const SPECIMEN_OPTIONS = Object.fromEntries(
  Object.keys({ ...MESH_OPTIONS, ...MATERIAL_OPTIONS, ...DEFORMATION_OPTIONS, ...IMAGE_OPTIONS, ...BONE_OPTIONS })
    .filter((name) => !(name in WHOLE_BONE_OPTIONS || name === "morphometry"))
    .map((name) => [name, (ANALYZE_OPTIONS as OptionTable)[name]]),
);

const { morphometry: _, ...TESTED_OPTIONS } = { ...IMAGE_ONLY_OPTIONS, ...DEFORMATION_OPTIONS };
const { out: _out, ...BATCH_KEYWORDS } = BATCH_OPTIONS;
const { protocol, test_axis, convergence_tolerance, maximum_iterations, steps, threads, partitions, engine, device } =
  ANALYZE_OPTIONS;

export const SOLVE_OPTIONS = {
  fields,
  steps,
  convergence_tolerance,
  maximum_iterations: { ...maximum_iterations, help: `${maximum_iterations.help}, in each load step` },
  threads,
  partitions,
  engine,
  device,
  ...RUNNING,
} as const satisfies OptionTable;

export const WRITE_MODEL_OPTIONS = {
  compress: { type: "flag", default: false, help: "Compress an n88model or a .vtu" },
  format: INP_FORMAT,
} as const satisfies OptionTable;

export const PYTHON_TABLES: Readonly<Record<string, Readonly<Record<string, PythonOption>>>> = {
  read_image: { spacing, ...RAW_OPTIONS },
  write_image: { spacing, compress: { type: "switch", help: "Compress the voxels (default: in NRRD and VTI)" } },
  sample_image: SAMPLE_OPTIONS,
  segment: { ...SEGMENT_OPTIONS, spacing },
  analyze: { ...ANALYZE_OPTIONS, ...OUTPUT_OPTIONS, ...ANALYSING },
  measure: { ...MEASURE_OPTIONS, spacing, fields: fieldsOf(MAP_NAMES) },
  compare: {
    ...COMPARE_OPTIONS,
    ...Object.fromEntries(MASK_OPTIONS.map((name) => [name, { ...COMPARE_OPTIONS[name], forEachVisit: true }])),
    ...ANALYSING,
  },
  batch: { ...BATCH_KEYWORDS, spacing, ...RUNNING },
  direct_mechanics: { ...DIRECT_MECHANICS_OPTIONS, spacing, ...RUNNING },
  create_model: {
    ...SPECIMEN_OPTIONS,
    spacing,
    test_axis: { ...test_axis, help: "The axis that align turns the bone onto, and whose ends get the caps" },
  },
  standard_model: { protocol, ...TESTED_OPTIONS, ...BONE_OPTIONS, spacing },
  solve: SOLVE_OPTIONS,
  read_model: {},
  read_solution: { fields },
  write_model: WRITE_MODEL_OPTIONS,
};
