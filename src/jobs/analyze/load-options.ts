/* The options that load a model otherwise than the standard tests do. */

import { TEST_OPTIONS } from "../../build/tests/options.js";
import type { BendingRig } from "../../build/tests/point-bending.js";
import { UsageError } from "../../model/errors.js";
import { loadCaseDocument, SIDES } from "../../model/load-case.js";
import { givenNames, type OptionTable, type OptionValues, pickOptions } from "../../options/table.js";
import {
  type ModelOptions,
  type ModelSettings,
  resolveModelOptions,
  type SpecimenOptions,
  withoutNulls,
} from "../specimen/model-options.js";

const LENGTH = { type: "number", above: 0, unit: "mm" } as const;
const RIG_OPTIONS = {
  span: { ...LENGTH, help: "Between the supports of three_point and four_point" },
  inner_span: { ...LENGTH, help: "Between the two loading lines of four_point" },
  span_center: { ...LENGTH, help: "From the bone's low end to the middle of the span (default: half its length)" },
  loaded_side: {
    type: "choice",
    choices: SIDES,
    help: "The side that the rollers press on; 0 is low and 1 high (default: y1 for test_axis z, z1 for x, x1 for y)",
  },
  contact_depth: {
    type: "number",
    from: 0,
    unit: "mm",
    help: "How far a roller follows the surface (default: 5 % of the section's height)",
  },
} as const satisfies OptionTable;

/** A load file that has loads takes the place of these. The axis still poses the bone and places its caps. */
export const OF_THE_TEST = Object.keys({ ...TEST_OPTIONS, ...RIG_OPTIONS }).filter((name) => name !== "test_axis");
const LOAD_SIZES = ["normal_strain", "strain", "displacement"] as const;

export const LOAD_OPTIONS = {
  force: {
    type: "number",
    unit: "N",
    overrides: LOAD_SIZES,
    help: "Total force, in place of a strain or displacement; negative compresses",
  },
  ...RIG_OPTIONS,
  load_file: {
    type: "text",
    orBlob: true,
    overrides: ["load_case"],
    help: "A YAML file of materials, gauges, and supports and loads in place of the test",
  },
  load_case: {
    type: "text",
    check: loadCaseDocument,
    overrides: ["load_file"],
    help: "The content of a load file as JSON, which is how a result keeps it",
  },
  load_mask: { type: "text", orImage: true, help: "An image whose values mark the regions of a load file" },
} as const satisfies OptionTable;

const alsoOverForce = <T extends { readonly overrides: readonly string[] }>(option: T): T => ({
  ...option,
  overrides: [...option.overrides, "force"],
});

/** The test's own options, as an analysis has them. */
export const WIDER_TEST_OPTIONS = {
  test: {
    ...TEST_OPTIONS.test,
    choices: [...TEST_OPTIONS.test.choices, "three_point", "four_point"],
  },
  normal_strain: alsoOverForce(TEST_OPTIONS.normal_strain),
  strain: alsoOverForce(TEST_OPTIONS.strain),
  displacement: alsoOverForce(TEST_OPTIONS.displacement),
} as const satisfies OptionTable;

type Given = SpecimenOptions & OptionValues<typeof LOAD_OPTIONS & typeof WIDER_TEST_OPTIONS>;

export interface LoadSettings {
  /** Whether a load case or a bending rig takes the place of the standard test. */
  readonly replacesTest: boolean;
  readonly rig?: BendingRig;
  readonly force?: number;
}

const isOnRollers = (test: unknown): boolean => test === "three_point" || test === "four_point";

/**
 * Whether an option of the test or of the load can change anything. Undefined where the standard test decides that.
 * `fileHasLoads` is known only once the load file has been read.
 */
export function bearsOnLoad(
  name: string,
  given: Readonly<Record<string, unknown>>,
  fileHasLoads?: boolean,
): boolean | undefined {
  const hasCase = (given.load_file ?? given.load_case) != null;
  if (name === "load_file" || name === "load_case" || name === "test_axis") return true;
  if (name === "load_mask") return hasCase;
  if (given.force != null && LOAD_SIZES.some((size) => size === name)) return false;
  if (name === "force")
    return (fileHasLoads ?? hasCase) || !["symshear", "bending", "torsion"].includes(given.test as string);
  if (fileHasLoads) return name === "displacement";
  if (name in RIG_OPTIONS) return name === "inner_span" ? given.test === "four_point" : isOnRollers(given.test);
  return isOnRollers(given.test) ? name === "test" || name === "displacement" : undefined;
}

const USUAL_SIDES = { x: "z1", y: "x1", z: "y1" } as const;

function rigOf(given: Given): BendingRig {
  const { test, span, inner_span, force, displacement } = given;
  const test_axis = given.test_axis ?? "z";
  const loaded_side = given.loaded_side ?? USUAL_SIDES[test_axis];
  if (span == null) throw new UsageError(`${test} needs span, the distance between its supports in mm.`);
  if (test === "four_point" && !(inner_span != null && inner_span < span)) {
    throw new UsageError(
      "four_point needs inner_span, the distance between its loading lines, which is less than span.",
    );
  }
  if (loaded_side[0] === test_axis) {
    throw new UsageError(`loaded_side ${loaded_side} is an end of the bone, which lies along test_axis. Give a side.`);
  }
  const size = force ?? displacement ?? -1;
  if (size >= 0) {
    throw new UsageError(
      `Rollers only press, so ${force == null ? "displacement" : "force"} must be negative. loaded_side sets the direction.`,
    );
  }
  const own = withoutNulls({ ...pickOptions(RIG_OPTIONS, given), displacement });
  return { ...own, test_axis, loaded_side, span, inner_span: test === "four_point" ? own.inner_span : undefined };
}

function requireOneOf(names: readonly string[], given: Record<string, unknown>): void {
  const rivals = names.filter((name) => given[name] != null);
  if (rivals.length > 1) throw new UsageError(`${rivals.join(" and ")} cannot be combined. Give only one.`);
}

/** `given` has been checked against its table. The model's settings keep only what still bears. */
export function resolveLoading(given: Given, fileHasLoads?: boolean): { model: ModelSettings; loads: LoadSettings } {
  const { test, force } = given;
  requireOneOf(["load_file", "load_case", ...(fileHasLoads ? ["test"] : [])], given);
  if (force != null) requireOneOf(["force", ...LOAD_SIZES], given);
  const strain = fileHasLoads && (["normal_strain", "strain"] as const).find((name) => given[name] != null);
  if (strain) throw new UsageError(`${strain} cannot size the loads of a load file. Give displacement or force.`);
  if (force === 0) throw new UsageError("A force of 0 loads nothing, so it gives no stiffness. Give another value.");
  if (force != null && !bearsOnLoad("force", given, fileHasLoads)) {
    throw new UsageError(`The test ${test} takes no force. Give its angle or strain, or choose another test.`);
  }
  const rig = isOnRollers(test) ? rigOf(given) : undefined;
  const replacesTest = Boolean(rig ?? fileHasLoads);
  const isIdle = (name: string): boolean =>
    (name in TEST_OPTIONS || name in LOAD_OPTIONS) && bearsOnLoad(name, given, fileHasLoads) === false;
  const ofStandardTest = (values: object): ModelOptions =>
    Object.fromEntries(Object.entries(values).filter(([name]) => !isIdle(name) && !(replacesTest && name === "test")));
  const model = resolveModelOptions(ofStandardTest(given));
  const ignored = givenNames({ ...TEST_OPTIONS, ...LOAD_OPTIONS }, given)
    .filter(isIdle)
    .map((name) => `${name} has no effect with the other settings of the load, and is ignored.`);
  return {
    model: {
      test: model.test,
      relevant: ofStandardTest(model.relevant),
      warnings: [...model.warnings, ...ignored],
    },
    loads: { replacesTest, rig, force: force ?? undefined },
  };
}
