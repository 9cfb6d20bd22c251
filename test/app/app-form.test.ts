import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { commandLine } from "../../src/app/command-line.js";
import { CRITERIA, PART_OPTIONS, withCodes } from "../../src/app/composite-options.js";
import { bears, FORM_OPTIONS, optionGroups, VISIT_OPTIONS } from "../../src/app/form-options.js";
import { inFormWords, measureText, parseTyped } from "../../src/app/wording.js";
import { parsePlasticity } from "../../src/build/materials/yield-options.js";
import { parseArguments } from "../../src/cli/argv.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { YIELD_LAWS } from "../../src/model/yield-laws.js";

const shown = (typed, subject = { kind: "image" }) =>
  Object.keys(FORM_OPTIONS).filter((name) => bears(name, typed, subject));
const added = (typed, before = {}) => shown(typed).filter((name) => !shown(before).includes(name));
const removed = (typed) => added({}, typed);

test("the form has every option of analyze once, but for two aliases, the adapter's number, the partitions and a raw file's shape", () => {
  const names = optionGroups().flatMap((group) => group.names);
  expect(
    [...names, "strain", "load_case", "damage", "device", "partitions", "raw_dims", "raw_type", "raw_offset"].sort(),
  ).toEqual([...Object.keys({ ...ANALYZE_OPTIONS, ...PART_OPTIONS, ...VISIT_OPTIONS }), "protocol_file"].sort());
});

test.each([
  [{ test: "uniaxial" }, ["pin"], []],
  [{ test: "torsion" }, ["central_axis", "twist_angle"], ["normal_strain", "displacement", "force"]],
  [{ force: "-10" }, [], ["normal_strain", "displacement"]],
  [
    { test: "three_point" },
    ["span", "span_center", "loaded_side", "contact_depth"],
    ["normal_strain", "top_surface", "top_constraint_material_id", "bottom_surface", "bottom_constraint_material_id"],
  ],
  [{ test: "dshear" }, ["shear_vector", "scale_shear_to_height"], ["normal_strain", "displacement"]],
  [{ displacement: "-0.1" }, [], ["normal_strain"]],
  [{ top_surface: "visible" }, ["top_surface_maximum_depth"], []],
  [
    { threshold: "320" },
    ["threshold_unit"],
    [
      "gaussian_support",
      "calibration_slope",
      "calibration_intercept",
      "cortical_threshold",
      "cortical_label",
      "trabecular_threshold",
      "trabecular_label",
    ],
  ],
  [{ cortical_threshold: "450" }, ["threshold_unit"], []],
  [
    { end_cap_thickness: "1" },
    ["end_cap_depth", "end_cap_modulus", "end_cap_poissons_ratio", "end_cap_yield_strength"],
    [],
  ],
  [
    { plasticity: "VonMises" },
    [
      "hardening",
      "steps",
      "stop_after_peak",
      "plastic_convergence_tolerance",
      "maximum_plastic_iterations",
      "yield_strength",
      "greatest_damage",
    ],
    ["critical_strain", "critical_volume"],
  ],
  // What is typed into a hidden option brings no others in.
  [{ end_cap_depth: "1", density_kind: "ash" }, [], []],
])("%j shows %j and hides %j", (typed, more, fewer) => {
  expect([added(typed), removed(typed)]).toEqual([more, fewer]);
});

test("a density law hides the options that it replaces", () => {
  expect(removed({ density_law: "kopperdahl2002" })).toEqual(
    expect.arrayContaining(["youngs_modulus", "material_table", "material_definitions"]),
  );
});

test("a scan's own calibration counts beside a protocol file, whose law the form cannot see", () => {
  expect(shown({ protocol_file: "law.yaml", threshold: "500", threshold_unit: "native" })).toEqual(
    expect.arrayContaining(["calibration_slope", "calibration_intercept", "density_kind"]),
  );
});

test("a stored model takes only the options of the solver and of its kind of failure", () => {
  const solver = ["convergence_tolerance", "maximum_iterations", "threads", "engine"];
  expect(shown({}, { kind: "model", isPlastic: false })).toEqual([
    "large_deformation",
    "exclude",
    "critical_strain",
    "critical_volume",
    ...solver,
  ]);
  expect(shown({}, { kind: "model", isPlastic: true })).toContain("steps");
});

test.skipIf(process.platform === "win32").each(["SCAN.AIM;1", "it's $(a) `b` *.aim", "-q.aim", "two\nlines \\.aim"])(
  "a shell hands the command line the name %j unchanged",
  (name) => {
    const command = commandLine(name, { cortical_mask: name, shear_vector: [-0.01, 0], scale_shear_to_height: false });
    const printed = execFileSync("sh", ["-c", `trabecula() { shift; printf '%s\\0' "$@"; }\n${command}`]);
    const { positionals, options } = parseArguments(String(printed).split("\0").slice(0, -1), ANALYZE_OPTIONS);
    expect(positionals.map((path) => path.replace(/^\.\//, ""))).toEqual([name]);
    expect([...options]).toEqual([
      ["cortical_mask", name],
      ["shear_vector", "-0.01,0"],
      ["scale_shear_to_height", "off"],
    ]);
  },
);

test.each([
  ["Set youngs_modulus to choose.", "Set Young’s modulus to choose."],
  ["crop: the range is empty. Give a mask, or raise steps.", "Crop: the range is empty. Give a mask, or raise Steps."],
  ["The labels of the test carry no force.", "The labels of the test carry no force."],
  ['cortical_mask.nii: it has no segment "top_surface".', 'cortical_mask.nii: it has no segment "top_surface".'],
  [
    "three_point needs span. Check the labels with trabecula info.",
    "three-point needs Span. Check the labels by clicking in the slices.",
  ],
  ["Give it in mm with the spacing option, as in --spacing 0.082,0.082,0.082.", "Set Spacing to it, in mm."],
])("%j is told in the form's words", (message, told) => {
  expect(inFormWords(message)).toBe(told);
});

test.each([
  ["youngs_modulus", "10,000", "Write 10000, or 10.000 if the comma is a decimal point."],
  ["maximum_iterations", "1,000,000", "Write 1000000."],
  ["spacing", "0,082", "Write 0.082, with a point."],
  ["normal_strain", "-0,010", "Write -0.010, with a point."],
  ["normal_strain", "a,b", "must be a number"],
])("%s of %s is explained, and never guessed", (name, text, advice) => {
  expect(() => parseTyped(name, FORM_OPTIONS[name], text)).toThrow(advice);
});

test("the list has every criterion, and its fields make the command line's code", () => {
  expect(Object.keys(CRITERIA)).toEqual(Object.values(YIELD_LAWS).flatMap(({ option }) => option?.name ?? []));
  const typed = {
    plasticity: "Quadric",
    tensile_strength: 40,
    compressive_strength: 70,
    greatest_damage: 0.8,
    damage_rate: 9,
  };
  const { plasticity, ...rest } = withCodes(typed);
  expect([parsePlasticity(plasticity), rest]).toEqual([
    { type: "QuadricIsotropic", YT: 40, YC: 70, zeta: 0.5 },
    { damage: "0.8,9" },
  ]);
  expect(withCodes({ plasticity: "Quadric", density_yield: true }).plasticity).toBe("Quadric");
});

test("a measure is never rounded before its point", () => {
  const texts = [20781.3, -123456.7, -1469.7, 9999.96, 14.808, 0].map((value) => measureText(value, 4));
  expect(texts).toEqual(["20,781", "−123,457", "−1,470", "10,000", "14.81", "0"]);
});
