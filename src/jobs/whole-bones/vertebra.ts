/* A vertebra, stood on its endplates between two caps. */

import { addBodyCaps, capLayers } from "../../build/caps/body-caps.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { axesOf } from "../../formats/raster/geometry.js";
import { voxelVolume } from "../../image/pose/index-map.js";
import { rotationOf } from "../../image/pose/options.js";
import { resampleNearest } from "../../image/pose/resample.js";
import { extentAlong } from "../../image/pose/runs.js";
import { angleToEndplates, type VertebralFrame, vertebralFrame } from "../../image/vertebra/axis.js";
import { filledBone, partVertebra, type Vertebra } from "../../image/vertebra/body.js";
import { vertebralLevels } from "../../image/vertebra/levels.js";
import { pointsOf } from "../../image/vertebra/voxels.js";
import type { Anatomy } from "../../model/anatomy.js";
import { WrongModelError } from "../../model/doubts.js";
import { degrees } from "../../model/numbers.js";
import {
  type Grid,
  IDENTITY,
  inverse,
  type Matrix3,
  moved,
  type Rigid,
  rowOf,
  turningAbout,
} from "../../model/rigid.js";
import { AXES, type Axis, cross, dot, meanOf, type Vec3, vec3 } from "../../model/vector.js";
import type { MaskedBone, PlacedBone } from "./set-up.js";

/** Of the body's volume. So little may stand beyond each end, inside the cap, so that no single voxel sets the height. */
const TIP_SHARE = 2e-4;
/** The rim is the last slab of so many working voxels that has this share of the body's section. */
const [RIM_VOXELS, RIM_SHARE] = [2, 0.05];
/** Degrees. */
const MOST_ASLANT = 30;
/** Of the body's section. With more on a face of the scan, the body goes on beyond it. */
const CUT_SHARE = 0.1;

function requireWhole({ mask, scan }: MaskedBone, { zone }: Vertebra, { area }: VertebralFrame): void {
  const inZone = resampleNearest(zone, { grid: mask, toScan: IDENTITY }).data;
  const points = pointsOf(mask, (voxel) => mask.data[voxel] !== 0 && inZone[voxel] !== 0);
  for (const axis of AXES) {
    const edge = scan.spacing[axis];
    for (const face of [scan.origin[axis], scan.origin[axis] + scan.dims[axis] * edge]) {
      const onFace = points.filter((point) => Math.abs(point[axis] - face) < edge).length;
      if ((onFace * voxelVolume(scan)) / edge <= CUT_SHARE * area) continue;
      throw new WrongModelError(
        `The vertebral body is cut off by the scan's edge along ${"xyz"[axis]}. Give a scan that holds all of it, ` +
          "or give rotate to test what is there in that pose.",
      );
    }
  }
}

/** The body's axis goes along `along`, and its back along the axis before that: y for a test along z. */
function standing({ axis, back }: VertebralFrame, along: Axis): Matrix3 {
  const rows = [axis, cross(back, axis), back];
  return AXES.flatMap((row) => rows[(row + 3 - along) % 3]);
}

/** The top of the body, from the ascending heights of its voxels. A spur is sunk in the cap, and does not lift it. */
function bodyEnd(heights: Float64Array, area: number, edge: number): number {
  const inSlab = Math.ceil((RIM_SHARE * area * RIM_VOXELS) / edge ** 2);
  const rim = heights.findLast((height, at) => heights[at + inSlab] - height <= RIM_VOXELS * edge) as number;
  return Math.min(heights[heights.length - 1 - Math.floor(TIP_SHARE * heights.length)], rim + RIM_VOXELS * edge);
}

/** Along the axis it ends a layer short of the caps' faces. The tips of processes beyond that carry no load. */
function gridAround(vertebra: Vertebra, frame: VertebralFrame, toPosed: Rigid, bone: MaskedBone): Grid {
  const { edge, settings, test } = bone;
  const along = TEST_FRAMES[test.test_axis].z;
  const middle = moved(toPosed, meanOf(frame.body));
  const whole = {
    ...vertebra.zone,
    data: vertebra.zone.data.map((_, at) => Number(vertebra.isBody(at) || vertebra.isPosterior(at))),
  };
  const spans = AXES.map((axis) => {
    const [direction, shift] = [rowOf(toPosed.rotation, axis), toPosed.translation[axis]];
    if (axis !== along) {
      const [low, high] = extentAlong(whole, direction).map((end) => (end + shift - middle[axis]) / edge);
      const margin = 2 + Math.ceil(whole.spacing[0] / edge);
      const first = Math.floor(low) - margin;
      return { low: middle[axis] + first * edge, count: Math.ceil(high) + margin - first };
    }
    const heights = Float64Array.from(frame.body, (point) => dot(point, direction) + shift).sort();
    const topOf = (ascending: Float64Array): number => bodyEnd(ascending, frame.area, whole.spacing[0]);
    const [low, high] = [-topOf(heights.map((height) => -height).reverse()), topOf(heights)];
    const ofBody = Math.round((high - low + whole.spacing[0] / 2) / edge);
    const count = ofBody + 2 * (capLayers(settings.end_cap_thickness as number, edge) - 1);
    return { low: (low + high - count * edge) / 2, count };
  });
  return {
    dims: vec3((axis) => spans[axis].count),
    spacing: [edge, edge, edge],
    origin: vec3((axis) => spans[axis].low),
  };
}

function anatomyOf(frame: VertebralFrame, voxel: number, up: Vec3, toPosed: Rigid): Anatomy {
  const { bottom, top, body, posterior, axis } = frame;
  const points = {
    topEndplate: top.centre,
    bottomEndplate: bottom.centre,
    bodyCentre: meanOf(body),
    ...(posterior.length > 0 && { posteriorElements: meanOf(posterior) }),
  };
  return {
    landmarks: Object.fromEntries(Object.entries(points).map(([name, point]) => [name, moved(toPosed, point)])),
    axes: [["bottomEndplate", "topEndplate"]],
    measures: {
      bodyHeight: frame.height,
      bodyVolume: body.length * voxel,
      posteriorVolume: posterior.length * voxel,
      wedgeAngle: frame.wedge,
      tiltAngle: degrees(Math.acos(Math.min(1, Math.abs(dot(axis, up))))),
    },
  };
}

export async function placeVertebra(bone: MaskedBone): Promise<PlacedBone> {
  const { mask, settings, test, warn, threads, signal } = bone;
  const levels = vertebralLevels(mask);
  if (levels) {
    // Holes make a body seem as thin as its arch.
    await filledBone(mask);
    throw new WrongModelError(
      `mask holds several vertebrae, with the labels ${levels.join(", ")}. Choose one with mask_labels, or run batch for a row each.`,
    );
  }
  const along = TEST_FRAMES[test.test_axis].z;
  const vertebra = await partVertebra(mask, settings.body_label, { threads, signal });
  const given = settings.rotate && rotationOf(settings.rotate);
  // The scanner's z points to the head.
  const up = vec3((axis) => axesOf(mask.direction)[axis][2]);
  const frame = vertebralFrame(vertebra, given ? rowOf(given, along) : up, given !== undefined);
  if (!given) requireWhole(bone, vertebra, frame);
  const aslant = (given && angleToEndplates(vertebra, frame)) ?? 0;
  if (aslant > MOST_ASLANT) {
    warn(
      `With rotate, the test's axis is ${Math.round(aslant)}° from the normal of the body's flattest faces. Check the pose in the report.`,
    );
  }

  const toPosed = turningAbout(given ?? standing(frame, along), meanOf(frame.body));
  const pose = { grid: gridAround(vertebra, frame, toPosed, bone), toScan: inverse(toPosed) };
  const anatomy = anatomyOf(frame, voxelVolume(vertebra.zone), up, toPosed);
  const [{ bodyCentre }, { x, y }] = [anatomy.landmarks, TEST_FRAMES[test.test_axis]];
  return {
    pose,
    anatomy,
    centralAxis: [bodyCentre[x], bodyCentre[y]],
    cap: (mesh, materials, options) => addBodyCaps(mesh, materials, resampleNearest(vertebra.zone, pose), options),
  };
}
