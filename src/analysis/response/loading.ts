import { TEST_FRAMES, type TestFrame, toDataFrame } from "../../build/tests/frame.js";
import { radians, shearDisplacement, topDisplacement } from "../../build/tests/motions.js";
import type { TestSettings } from "../../build/tests/options.js";
import { type Mesh, meshExtent } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { boxOf, union } from "../../model/number-lists.js";
import { AXES, type Axis, type Vec3, vec3 } from "../../model/vector.js";

interface LoadedSurface {
  /** The constraints whose nodes make the surface. */
  readonly constraints: readonly string[];
  /** A unit vector: along which the surface moves, or about which it turns (right-handed). */
  readonly direction: Vec3;
  /** The movement for each unit of apparent strain, mm, where that is not the model's height. */
  readonly gaugeLength?: number;
}

/** What is done to a model. Displacements are mm, and angles radians. */
export type Loading = LoadedSurface &
  (
    | { readonly kind: "translation"; readonly displacement: number }
    /** `force` is the resultant of those applied, N. */
    | { readonly kind: "force"; readonly force: Vec3 }
    /** `displacement` is that of the simple shear with the same `strain`. */
    | { readonly kind: "symshear"; readonly displacement: number; readonly strain: number }
    | { readonly kind: "bending" | "torsion"; readonly angle: number; readonly center: Vec3 }
  );

/** A vector as a signed length along a unit vector whose largest component is positive. */
export function signedLength(vector: Vec3): { direction: Vec3; length: number } {
  const largest = vector.reduce((most, part) => (Math.abs(part) > Math.abs(most) ? part : most));
  const length = Math.sign(largest) * Math.hypot(...vector);
  return { direction: vec3((axis) => vector[axis] / length + 0), length };
}

export function translation(constraints: readonly string[], movement: Vec3): Loading {
  const { direction, length } = signedLength(movement);
  return { kind: "translation", constraints, direction, displacement: length };
}

export function symmetricShear(mesh: Mesh, frame: TestFrame, constraints: readonly string[], strain: number): Loading {
  const displacement = strain * meshExtent(mesh)[frame.y];
  return { kind: "symshear", constraints, direction: toDataFrame(frame, 1, 0, 0), displacement, strain };
}

/** The axis about which a positive bending angle turns the top: against the neutral axis, which lies at this angle. */
export function bendingAxis(frame: TestFrame, neutralAngle: number): Vec3 {
  const tidy = (part: number): number => (Math.abs(part) < 1e-12 ? 0 : part);
  return toDataFrame(frame, tidy(-Math.cos(neutralAngle)), tidy(-Math.sin(neutralAngle)), 0);
}

/** The loading of the model that `standardTest` made from these settings. */
export function loadingOfTest({ mesh, constraints, rotationCenter }: Model, settings: TestSettings): Loading {
  const frame = TEST_FRAMES[settings.test_axis];
  const top = ["top_displacement"];
  const center = rotationCenter as Vec3;
  switch (settings.test) {
    case "symshear": {
      const sides = [...constraints.keys()].filter((name) => name.endsWith("_lateral"));
      return symmetricShear(mesh, frame, sides, settings.shear_strain);
    }
    case "dshear":
      return translation(top, toDataFrame(frame, ...shearDisplacement(mesh, settings), 0));
    case "bending": {
      const direction = bendingAxis(frame, radians(settings.neutral_axis_angle));
      return { kind: "bending", constraints: top, direction, angle: radians(settings.bending_angle), center };
    }
    case "torsion": {
      const direction = toDataFrame(frame, 0, 0, 1);
      return { kind: "torsion", constraints: top, direction, angle: radians(settings.twist_angle), center };
    }
    default:
      return translation(top, toDataFrame(frame, 0, 0, topDisplacement(mesh, settings)));
  }
}

/** The nodes of those of the named constraints that exist, ascending and each once. */
export function constrainedNodes({ constraints }: Pick<Model, "constraints">, names: readonly string[]): Uint32Array {
  return union(...names.map((name) => constraints.get(name)?.nodes ?? []));
}

/** The axis of a model that is pressed or pulled squarely between two flat ends. Undefined for any other. */
export function gaugeAxis(mesh: Mesh, loading: Loading, top: Uint32Array, bottom: Uint32Array): Axis | undefined {
  const axis = AXES.find((along) => Math.abs(loading.direction[along]) > 1 - 1e-12);
  if (axis === undefined || !(loading.kind === "translation" || loading.kind === "force")) return undefined;
  const liesOn = (nodes: Uint32Array, plane: number): boolean => {
    const box = nodes.length > 0 ? boxOf(mesh.nodes, nodes) : undefined;
    return box?.low[axis] === plane && box.dims[axis] === 1;
  };
  const last = mesh.elements.dims[axis];
  const isSquare = (liesOn(top, last) && liesOn(bottom, 0)) || (liesOn(top, 0) && liesOn(bottom, last));
  return isSquare ? axis : undefined;
}
