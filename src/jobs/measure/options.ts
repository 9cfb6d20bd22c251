import type { OptionTable } from "../../options/table.js";
import { ANALYZE_OPTIONS } from "../analyze/options.js";
import { FIELD_OPTIONS, MAP_NAMES } from "../fields/options.js";
import { IMAGE_OPTIONS } from "../specimen/image-options.js";

/** Those of an image's options that give moduli or caps. Nothing is solved. */
const NOT_APPLYING = /^(density_|end_cap_|minimum_modulus|morphometry)/;
type NotApplying = `density_${string}` | `end_cap_${string}` | "minimum_modulus" | "morphometry";

const SEGMENTING = Object.fromEntries(
  Object.entries(IMAGE_OPTIONS).filter(([name]) => !NOT_APPLYING.test(name)),
) as Omit<typeof IMAGE_OPTIONS, NotApplying>;

const { protocol, spacing, test_axis, exclude, material_definitions, threads } = ANALYZE_OPTIONS;

/** Those that bear on the numbers. */
export const METHOD_OPTIONS = {
  spacing,
  ...SEGMENTING,
  test_axis: { ...test_axis, help: "The axis that align turns the bone onto" },
  exclude: { ...exclude, help: "Labels that are not bone, such as an implant's" },
  material_definitions: {
    ...material_definitions,
    help: "A file of materials, by which implants and caps are told from bone",
  },
} as const satisfies OptionTable;

export const MEASURE_OPTIONS = {
  protocol,
  ...METHOD_OPTIONS,
  threads: { ...threads, help: "Threads (default: one a core, fewer for a small image)" },
  out: { type: "text", help: "A folder for morphometry.json and the thickness maps" },
  fields: { ...FIELD_OPTIONS.fields, help: `Thickness maps to write into out: ${MAP_NAMES.join(", ")}` },
  field_format: FIELD_OPTIONS.field_format,
} as const satisfies OptionTable;
