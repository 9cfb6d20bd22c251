/* Three- and four-point bending, as a load case: the bone lies on two rollers, and one or two press on its other side. */

import { UsageError, type Warn } from "../../model/errors.js";
import { type LoadCase, outwardFrom, type Region, type SIDES } from "../../model/load-case.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { boxOf } from "../../model/number-lists.js";
import { significant } from "../../model/numbers.js";
import { pointsInBox } from "../../model/occupancy.js";
import { type Axis, type Vec3, vec3 } from "../../model/vector.js";
import { appendConstraint } from "../edit-model.js";
import { displaceNodes } from "../loads/constraints.js";
import { nodeSet } from "../sets/sets.js";
import { type AxisName, TEST_FRAMES } from "./frame.js";

/** Lengths are mm. */
export interface BendingRig {
  readonly test_axis: AxisName;
  readonly loaded_side: (typeof SIDES)[number];
  readonly span: number;
  /** Absent in three-point bending. */
  readonly inner_span?: number;
  readonly span_center?: number;
  readonly contact_depth?: number;
  /** Negative. By default it is the one that strains the surface by 1 % in beam theory, or 3 % if the bone can yield. */
  readonly displacement?: number;
}

export interface PointBending {
  readonly loadCase: Pick<LoadCase, "supports" | "loads">;
  /** The bone beside the rollers. It must not yield, or their thin lines would cut in, the sooner the finer the voxels. */
  readonly pads: Region;
  /** Out of the loaded side, so that the load is negative as in compression. */
  readonly direction: Vec3;
  readonly displacement: number;
  /** The movement for each unit of strain at the surface, in beam theory. */
  readonly gaugeLength: number;
  /** As built, of whole voxels. */
  readonly spans: { readonly span: number; readonly innerSpan: number };
}

/** A roller touches the surface down to this share of the section's height. One node would sink in without bound. */
const CONTACT_SHARE = 0.05;
/** A pad reaches this share of the section's height to each side of its roller, and as far beyond the contact. */
const PAD_SHARE = 0.1;
/** What is narrower than this along the bone, or than a pad reaches, is a spur. */
const SPUR_VOXELS = 3;
const SURFACE_STRAIN = { linear: 0.01, yielding: 0.03 };
/** Rounding to voxels that changes a span by more than this share is worth a warning. */
const NOTABLE_ROUNDING = 0.005;

/** The planes of nodes that the rollers lie in, along the bone. */
function rollerPlanes(mesh: Mesh, axis: Axis, rig: BendingRig): { outer: number[]; inner: number[] } {
  const [edge, layers] = [mesh.spacing[axis], mesh.elements.dims[axis]];
  const span = Math.round(rig.span / edge);
  const first = Math.round((rig.span_center === undefined ? layers / 2 : rig.span_center / edge) - span / 2) + 0;
  if (first < 0 || first + span > layers) {
    throw new UsageError(
      `A span of ${rig.span} mm puts a support beyond the bone, which is ${significant(layers * edge, 5)} mm long ` +
        `along ${rig.test_axis}. Check span, span_center and test_axis.`,
    );
  }
  const arm = Math.round((span - (rig.inner_span ?? 0) / edge) / 2);
  if (arm < 2 || (rig.inner_span && 2 * arm >= span)) {
    throw new UsageError(`The rollers are too close for voxels of ${significant(edge, 4)} mm. Check the spans, in mm.`);
  }
  return { outer: [first, first + span], inner: rig.inner_span ? [first + arm, first + span - arm] : [first + arm] };
}

/** Where the surface lies, from the mesh's origin, and how far a spur stands out of it. */
interface Side {
  readonly level: number;
  readonly spur: number;
}

interface Section {
  /** The low one and the high one. */
  readonly sides: readonly Side[];
  readonly height: number;
}

/** A roller would crush a spur, so the surface is the median of those of the planes nearby, where that lies deeper. */
function sectionAt(mesh: Mesh, axis: Axis, up: Axis, plane: number): Section {
  /** How far the bone reaches downwards and upwards. */
  const reachAt = (at: number): number[][] => {
    const low = vec3((along) => (along === axis ? at : 0));
    const nodes = pointsInBox(
      mesh.nodes,
      low,
      vec3((along) => (along === axis ? 1 : mesh.nodes.dims[along])),
    );
    if (nodes.length === 0) return [];
    const box = boxOf(mesh.nodes, nodes);
    return [[-box.low[up], box.low[up] + box.dims[up] - 1].map((index) => index * mesh.spacing[up])];
  };
  const [own] = reachAt(plane);
  if (!own) throw new UsageError("A roller meets no bone. Check span and span_center.");
  const wanted = Math.max(SPUR_VOXELS, Math.round((PAD_SHARE * (own[0] + own[1])) / mesh.spacing[axis]));
  const half = Math.min(wanted, plane, mesh.elements.dims[axis] - plane);
  const nearby = Array.from({ length: 2 * half + 1 }, (_, at) => plane - half + at).flatMap(reachAt);
  const sides = [-1, 1].map((sign, side): Side => {
    const reaches = nearby.map((each) => each[side]).sort((a, b) => a - b);
    const reach = Math.min(own[side], reaches[reaches.length >> 1]);
    return { level: sign * reach, spur: own[side] - reach };
  });
  return { sides, height: sides[1].level - sides[0].level };
}

export function pointBending(mesh: Mesh, rig: BendingRig, yields: boolean, warn: Warn): PointBending {
  const axis = TEST_FRAMES[rig.test_axis].z;
  const direction = outwardFrom(rig.loaded_side);
  const up = direction.findIndex(Boolean) as Axis;
  const { outer, inner } = rollerPlanes(mesh, axis, rig);
  const sections = new Map([...outer, ...inner].map((plane) => [plane, sectionAt(mesh, axis, up, plane)]));
  const heightAt = (plane: number): number => (sections.get(plane) as Section).height;
  const sideAt = (plane: number, sign: number): Side =>
    (sections.get(plane) as Section).sides[sign * direction[up] > 0 ? 1 : 0];
  const depthAt = (plane: number): number => rig.contact_depth ?? CONTACT_SHARE * heightAt(plane);
  const pad = (plane: number, sign: number): Region[number] => {
    const reach = (along: Axis): number => Math.max(PAD_SHARE * heightAt(plane), mesh.spacing[along]);
    const around = (along: Axis, middle: number, half: number) => ({
      axis: along,
      from: { share: 0, mm: middle - half },
      to: { share: 0, mm: middle + half },
    });
    return {
      box: [
        around(axis, plane * mesh.spacing[axis], reach(axis)),
        around(up, sideAt(plane, sign).level, depthAt(plane) + reach(up)),
      ],
    };
  };
  // One plane of nodes, so that the bone is free to tilt on the roller.
  const roller = (plane: number, sign: number): Region => [
    {
      plane: [{ axis, at: { share: 0, mm: plane * mesh.spacing[axis] } }],
      visible: {
        from: vec3((along) => sign * direction[along] + 0),
        depth: sideAt(plane, sign).spur + depthAt(plane),
      },
    },
  ];
  const [span, innerSpan] = [outer, inner].map(
    (planes) => (planes[planes.length - 1] - planes[0]) * mesh.spacing[axis],
  );
  for (const [name, built] of [["span", span] as const, ["inner_span", innerSpan] as const]) {
    const asked = rig[name];
    if (!asked || Math.abs(built / asked - 1) <= NOTABLE_ROUNDING) continue;
    warn(`The ${name} is ${significant(built, 4)} mm, not ${asked}, as it is made of whole voxels.`);
  }
  const offCentre = Math.abs((outer[0] + outer[1]) / 2 - inner[0]) * mesh.spacing[axis];
  if (!rig.inner_span && offCentre > NOTABLE_ROUNDING * span) {
    warn(`The roller is ${significant(offCentre, 4)} mm from the middle, as the span is an odd number of voxels.`);
  }
  const arm = (span - innerSpan) / 2;
  const height = inner.reduce((sum, plane) => sum + heightAt(plane), 0) / inner.length;
  const gaugeLength = (arm * (3 * span - 4 * arm)) / (3 * height);
  const displacement = rig.displacement ?? -SURFACE_STRAIN[yields ? "yielding" : "linear"] * gaugeLength;
  const loadCase: PointBending["loadCase"] = {
    supports: outer.map((plane, at) => ({ name: `support_${at + 1}`, region: roller(plane, -1), hold: [up] })),
    loads: inner.map((plane, at) => ({
      name: `load_${at + 1}`,
      region: roller(plane, 1),
      type: "displacement",
      components: [{ axis: up, value: displacement * direction[up] }],
      hold: [],
    })),
  };
  const pads = [...outer.map((plane) => pad(plane, -1)), ...inner.map((plane) => pad(plane, 1))];
  return { loadCase, pads, direction, displacement, gaugeLength, spans: { span, innerSpan } };
}

/** Stops the bone from sliding and spinning on its supports. Three freedoms do that, so they carry no load. */
export function withBendingPins(model: Model, { test_axis, loaded_side }: BendingRig): Model {
  const axis = TEST_FRAMES[test_axis].z;
  const sideways = (3 - axis - outwardFrom(loaded_side).findIndex(Boolean)) as Axis;
  const [first, second] = ["support_1", "support_2"].map((name) => nodeSet(model, name).slice(0, 1));
  const pinned = appendConstraint(model, "pinned_nodes", displaceNodes(first, [axis, sideways], 0));
  return appendConstraint(pinned, "pinned_nodes", displaceNodes(second, [sideways], 0));
}
