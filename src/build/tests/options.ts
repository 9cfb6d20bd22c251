import { UsageError } from "../../model/errors.js";
import { SPACING } from "../../options/command.js";
import { givenNames, type OptionTable, type OptionValues, resolveOptions, type Settings } from "../../options/table.js";

export const MESH_OPTIONS = {
  spacing: SPACING,
  connectivity_filter: {
    type: "choice",
    choices: ["on", "off", "warn"],
    default: "on",
    help: "Keep only the largest connected region, keep all, or keep all and warn",
  },
} as const satisfies OptionTable;

const SURFACE = { type: "choice", choices: ["intersection", "visible"], default: "intersection" } as const;
const DEPTH = { type: "number", from: 0, unit: "mm" } as const;

/** In the order of a model's log. X and Y are the axes of the test's frame. */
export const TEST_OPTIONS = {
  test: {
    type: "choice",
    choices: ["uniaxial", "axial", "confined", "symshear", "dshear", "bending", "torsion"],
    default: "axial",
    help: "The mechanical test",
  },
  test_axis: { type: "choice", choices: ["x", "y", "z"], default: "z", help: "The axis from bottom to top" },
  normal_strain: {
    type: "number",
    default: -0.01,
    overrides: ["strain", "displacement"],
    help: "Strain of uniaxial, axial and confined; negative compresses",
  },
  shear_strain: { type: "number", default: 0.01, overrides: ["strain"], help: "Engineering strain of symshear" },
  strain: {
    type: "number",
    overrides: ["normal_strain", "shear_strain", "displacement"],
    help: "normal_strain or shear_strain, whichever fits the test",
  },
  displacement: {
    type: "number",
    unit: "mm",
    overrides: ["normal_strain", "strain"],
    help: "Movement of the top, in place of normal_strain",
  },
  pin: {
    type: "choice",
    choices: ["off", "center", "corner", "on"],
    default: "off",
    help: "Hold one element of uniaxial against sliding and spinning; on is center",
  },
  central_axis: {
    type: "pair",
    words: ["center_of_mass", "center_of_bounds"],
    default: "center_of_mass",
    help: "Where the axis of bending and torsion lies",
  },
  bending_angle: {
    type: "number",
    above: -180,
    below: 180,
    default: 1,
    unit: "degrees",
    help: "Tilt between the ends",
  },
  neutral_axis_angle: { type: "number", default: 90, unit: "degrees", help: "Angle from X to bending's neutral axis" },
  shear_vector: { type: "pair", default: [0.01, 0], help: "Sideways movement of the top in dshear" },
  scale_shear_to_height: { type: "switch", default: true, help: "shear_vector is a share of the height, not mm" },
  twist_angle: { type: "number", default: 1, unit: "degrees", help: "Turn of the top in torsion" },
  top_surface: { ...SURFACE, help: "The nodes on the top bound, or those seen from above" },
  top_surface_maximum_depth: { ...DEPTH, help: "How far a visible top may lie below the bound" },
  top_constraint_material_id: { type: "integer", from: 1, help: "Only this material belongs to the top" },
  bottom_surface: { ...SURFACE, help: "The nodes on the bottom bound, or those seen from below" },
  bottom_surface_maximum_depth: { ...DEPTH, help: "How far a visible bottom may lie above the bound" },
  bottom_constraint_material_id: { type: "integer", from: 1, help: "Only this material belongs to the bottom" },
} as const satisfies OptionTable;

/** Variations on the tests, which only the library offers. */
export const TEST_SWITCHES = {
  top_friction: { type: "switch", help: "Hold the top sideways in compression (default: on but for uniaxial)" },
  bottom_friction: { type: "switch", help: "Hold the bottom sideways in compression (default: on but for uniaxial)" },
  confine_sides: { type: "switch", help: "Hold the sides along their normals in compression (default: in confined)" },
  hold_sides_vertically: { type: "switch", default: true, help: "Hold the sides of symshear along the test's axis" },
  hold_ends_vertically: { type: "switch", default: true, help: "Hold the ends of symshear along the test's axis" },
} as const satisfies OptionTable;

export type TestOptions = OptionValues<typeof TEST_OPTIONS>;
export type TestSwitches = OptionValues<typeof TEST_SWITCHES>;

/** Every option with its default filled in, and `strain` moved to the option that it stands for. */
export type TestSettings = Omit<Settings<typeof TEST_OPTIONS>, "strain">;
export type TestName = TestSettings["test"];

export function resolveTestOptions(options: TestOptions): TestSettings {
  const { strain, ...settings } = resolveOptions(TEST_OPTIONS, options);
  const isSymshear = settings.test === "symshear";
  const rivals = isSymshear ? ["shear_strain", "strain"] : ["normal_strain", "strain", "displacement"];
  const loads = givenNames(TEST_OPTIONS, options).filter((name) => rivals.includes(name));
  if (loads.length > 1) throw new UsageError(`${loads.join(" and ")} cannot be combined. Give only one.`);
  if (isSymshear && [settings.top_surface, settings.bottom_surface].includes("visible")) {
    throw new UsageError("symshear cannot have a visible surface. Set top_surface and bottom_surface to intersection.");
  }
  return strain === null ? settings : { ...settings, [rivals[0]]: strain };
}

/** The settings that bear on the test, in the order of a model's log. */
export function relevantTestSettings(settings: TestSettings): Partial<TestSettings> {
  const compression = settings.displacement === null ? "normal_strain" : "displacement";
  const ofTest: Record<TestName, string[]> = {
    uniaxial: [compression, "pin"],
    axial: [compression],
    confined: [compression],
    symshear: ["shear_strain"],
    dshear: ["shear_vector", "scale_shear_to_height"],
    bending: ["central_axis", "bending_angle", "neutral_axis_angle"],
    torsion: ["central_axis", "twist_angle"],
  };
  const ofEnds = (["top", "bottom"] as const).flatMap((end) => [
    `${end}_surface`,
    ...(settings[`${end}_surface`] === "visible" ? [`${end}_surface_maximum_depth`] : []),
    `${end}_constraint_material_id`,
  ]);
  const names = ["test", "test_axis", ...ofTest[settings.test], ...ofEnds];
  return Object.fromEntries(Object.entries(settings).filter(([name, value]) => value !== null && names.includes(name)));
}
