/* The six load cases of direct mechanics. */
import type { MaterialTable } from "../../model/material.js";
import { type Mesh, meshExtent, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { standardTest } from "./standard-tests.js";

/** Three confined stretches without friction, then three symmetric shears: each an engineering strain of +1. */
export const UNIT_STRAINS = ["xx", "yy", "zz", "yz", "zx", "xy"] as const;

export type UnitStrain = (typeof UNIT_STRAINS)[number];

/** Files hold float32, so a displacement may miss its place by this share of the specimen's size. */
const MISFIT = 1e-4;

export function unitStrainTest(mesh: Mesh, materials: MaterialTable, strain: UnitStrain): Model {
  const index = UNIT_STRAINS.indexOf(strain);
  const test_axis = (["x", "y", "z"] as const)[index % 3];
  const load =
    index < 3
      ? ({ test: "confined", normal_strain: 1, top_friction: false, bottom_friction: false } as const)
      : ({ test: "symshear", shear_strain: 1, hold_sides_vertically: false } as const);
  return standardTest(mesh, materials, { test_axis, ...load });
}

/** Whether a model's only load is displacements that follow this strain from the low corner of its bounds. */
export function hasUnitStrain({ mesh, constraints }: Model, strain: UnitStrain): boolean {
  const [i, j] = [...strain].map((letter) => "xyz".indexOf(letter));
  const allowed = MISFIT * Math.max(...meshExtent(mesh));
  const wanted = (node: number, sense: number): number => {
    const position = nodePosition(mesh, node);
    const halfAlong = (axis: number): number => (position[axis] - mesh.origin[axis]) / 2;
    return (sense === i ? halfAlong(j) : 0) + (sense === j ? halfAlong(i) : 0);
  };
  const all = [...constraints.values()];
  return (
    all.some(({ values }) => values.some((value) => value !== 0)) &&
    all.every(
      ({ type, nodes, senses, values }) =>
        type === "displacement" &&
        values.every((value, at) => Math.abs(value - wanted(nodes[at], senses[at])) <= allowed),
    )
  );
}
