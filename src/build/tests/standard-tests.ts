import { doubtText } from "../../model/doubts.js";
import { type WarningOptions, warnOnConsole } from "../../model/errors.js";
import { type MaterialTable, requireMaterials } from "../../model/material.js";
import { type Mesh, nodePosition } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import type { Axis, Vec3 } from "../../model/vector.js";
import { type Pair, pickOptions, resolveOptions, type Settings } from "../../options/table.js";
import { convergenceSetOf, displaceNodes, fixNodes } from "../loads/constraints.js";
import { nodeSet } from "../sets/sets.js";
import { testDoubts } from "./doubts.js";
import { TEST_FRAMES, type TestFrame } from "./frame.js";
import { radians, rotationCenterOf, shearDisplacement, topDisplacement } from "./motions.js";
import {
  resolveTestOptions,
  TEST_OPTIONS,
  TEST_SWITCHES,
  type TestName,
  type TestOptions,
  type TestSettings,
  type TestSwitches,
} from "./options.js";
import { pinConstraint } from "./pin.js";
import { type FaceName, testSurfaces } from "./surfaces.js";

export type StandardTestOptions = TestOptions & TestSwitches & WarningOptions;

interface Specimen {
  readonly mesh: Mesh;
  readonly frame: TestFrame;
  readonly settings: TestSettings;
  readonly switches: Settings<typeof TEST_SWITCHES>;
  face(name: FaceName): Uint32Array;
}

interface Setup extends Pick<Model, "rotationCenter"> {
  /** Under Faim's names and in its order. */
  readonly constraints: Record<string, Constraint>;
}

const SIDES = ["face_x0", "face_x1", "face_y0", "face_y1"] as const;
const ENDS = ["face_z0", "face_z1"] as const;

/** Moves each node of a face along `axes` by a function of its X and Y from `center`. Entries go node by node. */
function moveFace(
  { mesh, frame, face }: Specimen,
  name: FaceName,
  center: Vec3,
  axes: readonly Axis[],
  movement: (a: number, b: number) => readonly number[],
): Constraint {
  const count = face(name).length * axes.length;
  const [nodes, senses, values] = [new Uint32Array(count), new Uint8Array(count), new Float64Array(count)];
  face(name).forEach((node, index) => {
    const position = nodePosition(mesh, node);
    const first = index * axes.length;
    nodes.fill(node, first, first + axes.length);
    senses.set(axes, first);
    values.set(movement(position[frame.x] - center[frame.x], position[frame.y] - center[frame.y]), first);
  });
  return { type: "displacement", nodes, senses, values };
}

function compression({ mesh, frame, settings, switches, face }: Specimen): Setup {
  const { test, pin } = settings;
  const topFriction = switches.top_friction ?? test !== "uniaxial";
  const bottomFriction = switches.bottom_friction ?? test !== "uniaxial";
  const isConfined = switches.confine_sides ?? test === "confined";
  const constraints: Setup["constraints"] = {
    bottom_fixed: bottomFriction ? fixNodes(face("face_z0")) : displaceNodes(face("face_z0"), [frame.z], 0),
  };
  if (pin !== "off" && !(topFriction || bottomFriction || isConfined)) {
    constraints.pinned_nodes = pinConstraint(mesh, frame, pin === "on" ? "center" : pin);
  }
  if (topFriction) constraints.top_fixed = displaceNodes(face("face_z1"), [frame.x, frame.y], 0);
  constraints.top_displacement = displaceNodes(face("face_z1"), [frame.z], topDisplacement(mesh, settings));
  for (const side of isConfined ? SIDES : []) {
    constraints[`${side}_fixed`] = displaceNodes(face(side), [side.startsWith("face_x") ? frame.x : frame.y], 0);
  }
  return { constraints };
}

function symshear(specimen: Specimen): Setup {
  const { mesh, frame, settings, switches, face } = specimen;
  const shear = (a: number, b: number): Pair => [(settings.shear_strain / 2) * b, (settings.shear_strain / 2) * a];
  const constraints: Setup["constraints"] = {};
  for (const side of SIDES) {
    constraints[`${side}_lateral`] = moveFace(specimen, side, mesh.origin, [frame.x, frame.y], shear);
  }
  for (const name of [
    ...(switches.hold_sides_vertically ? SIDES : []),
    ...(switches.hold_ends_vertically ? ENDS : []),
  ]) {
    constraints[`${name}_vertical`] = displaceNodes(face(name), [frame.z], 0);
  }
  return { constraints };
}

/** The supports of the tests that move the top in its own plane. */
function slidingTop({ frame, face }: Specimen): Setup["constraints"] {
  return { bottom_fixed: fixNodes(face("face_z0")), top_fixed: displaceNodes(face("face_z1"), [frame.z], 0) };
}

function dshear(specimen: Specimen): Setup {
  const { mesh, frame, settings, face } = specimen;
  const [alongX, alongY] = shearDisplacement(mesh, settings);
  const top_displacement = displaceNodes(face("face_z1"), [frame.x, frame.y], alongX);
  top_displacement.values.fill(alongY, face("face_z1").length);
  return { constraints: { ...slidingTop(specimen), top_displacement } };
}

function bending(specimen: Specimen): Setup {
  const { mesh, frame, settings, face } = specimen;
  const rotationCenter = rotationCenterOf(mesh, settings);
  const neutral = radians(settings.neutral_axis_angle);
  // Each end takes half the angle. The bracket is the distance from the neutral axis.
  const slope = Math.tan(radians(settings.bending_angle) / 2);
  const tilt = (name: FaceName, sign: number): Constraint =>
    moveFace(specimen, name, rotationCenter, [frame.z], (a, b) => [
      sign * slope * (a * Math.sin(neutral) - b * Math.cos(neutral)),
    ]);
  const constraints = {
    bottom_fixed: displaceNodes(face("face_z0"), [frame.x, frame.y], 0),
    top_fixed: displaceNodes(face("face_z1"), [frame.x, frame.y], 0),
    top_displacement: tilt("face_z1", 1),
    bottom_displacement: tilt("face_z0", -1),
  };
  return { constraints, rotationCenter };
}

function torsion(specimen: Specimen): Setup {
  const { mesh, frame, settings } = specimen;
  const rotationCenter = rotationCenterOf(mesh, settings);
  const [cos, sin] = [Math.cos(radians(settings.twist_angle)), Math.sin(radians(settings.twist_angle))];
  const turn = (a: number, b: number): Pair => [a * (cos - 1) - b * sin, a * sin + b * (cos - 1)];
  const top_displacement = moveFace(specimen, "face_z1", rotationCenter, [frame.x, frame.y], turn);
  return { constraints: { ...slidingTop(specimen), top_displacement }, rotationCenter };
}

const TESTS: Readonly<Record<TestName, (specimen: Specimen) => Setup>> = {
  uniaxial: compression,
  axial: compression,
  confined: compression,
  symshear,
  dshear,
  bending,
  torsion,
};

/**
 * A model of one of the standard mechanical tests (axial by default), with its six face sets, as Faim builds it.
 * Surfaces that do not hold the specimen's ends draw a warning, on the console unless `onWarning` takes it.
 */
export function standardTest(mesh: Mesh, materials: MaterialTable, options: StandardTestOptions = {}): Model {
  const model = uncheckedTest(mesh, materials, options);
  const doubts = testDoubts(model, resolveTestOptions(pickOptions(TEST_OPTIONS, options)));
  for (const doubt of doubts) (options.onWarning ?? warnOnConsole)(doubtText(doubt));
  return model;
}

export function uncheckedTest(mesh: Mesh, materials: MaterialTable, options: StandardTestOptions): Model {
  const { onWarning, ...given } = options;
  const switches = resolveOptions({ ...TEST_OPTIONS, ...TEST_SWITCHES }, given);
  const settings = resolveTestOptions(pickOptions(TEST_OPTIONS, given));
  requireMaterials(materials, mesh.materialIds);
  const sets = testSurfaces(mesh, settings);
  const face = (name: FaceName): Uint32Array => nodeSet(sets, name);
  const frame = TEST_FRAMES[settings.test_axis];
  const { constraints, ...center } = TESTS[settings.test]({ mesh, frame, settings, switches, face });

  const isSymshear = settings.test === "symshear";
  const driver = constraints[isSymshear ? "face_y0_lateral" : "top_displacement"];
  const isLoaded = driver.values.some((value) => value !== 0);
  if (!isLoaded)
    onWarning?.("The test moves nothing, so the model has no convergence set. Check the size of the load.");
  const reported = isSymshear ? [...SIDES] : ["face_z1", "face_z0"];
  return {
    mesh,
    materials,
    constraints: new Map(Object.entries(constraints)),
    ...sets,
    ...(isLoaded && { convergenceSet: convergenceSetOf(driver) }),
    postProcessingNodeSets: reported,
    postProcessingElementSets: reported,
    ...center,
  };
}
