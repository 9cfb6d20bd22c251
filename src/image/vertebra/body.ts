/* Parts a vertebra's mask into the body and the posterior elements. All lengths follow the bone's own size. */

import { WrongModelError } from "../../model/doubts.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { counted, roughPercent } from "../../model/numbers.js";
import { type Grid, IDENTITY } from "../../model/rigid.js";
import { vec3 } from "../../model/vector.js";
import { countInside } from "../compartments.js";
import { labelRegions } from "../connectivity.js";
import { distancesTo } from "../distance.js";
import type { KernelOptions } from "../kernel-options.js";
import { voxelVolume } from "../pose/index-map.js";
import { resampleGrey } from "../pose/resample.js";
import { boxed, type Picker } from "./voxels.js";

/** On cubic voxels, with empty ones all round. */
export interface Vertebra {
  /** The share of each voxel that the body fills. */
  readonly body: Image;
  /** 1 where the body is nearer than any other bone. */
  readonly zone: Image;
  readonly isBody: Picker;
  readonly isPosterior: Picker;
  /** The posterior elements where they leave the body. */
  readonly isPedicle: Picker;
}

/** The working grid has this many voxels along a cube of the bone's volume: 1 mm for a lumbar vertebra. */
const RESOLUTION = 40;
const MARGIN_VOXELS = 5;
const FEWEST_VOXELS = 500;
/** The opening's radius, as a share of that of the largest ball in the body. It cuts the pedicles. */
const OPENING = 0.5;
/** Radii from what the erosion leaves. A square rim lies at √2, and real ones flare. */
const RIM_REACH = 1.7;
/** Shares of the volume: a smaller piece of the mask is a speck, and a smaller outgrowth of the body an osteophyte. */
const [SPECK, OSTEOPHYTE] = [0.05, 0.04];
/** Of the volume. */
const MOST_HOLLOW = 0.01;
/** Of the largest core. A second one of this size is another body. */
const SECOND_BODY = 0.25;
/** Of the body that is found. A labelled one may have this much more, which is the pedicles. */
const MOST_BEYOND_BODY = 0.12;

/** The share of each voxel of `grid` that the image's ones fill. */
async function coverOn(grid: Grid, part: Image, options: KernelOptions): Promise<Image> {
  return resampleGrey({ ...part, data: Float32Array.from(part.data) }, { grid, toScan: IDENTITY }, options);
}

function workingGrid(bone: Image): Grid {
  const edge = Math.cbrt(countInside(bone) * voxelVolume(bone)) / RESOLUTION;
  return {
    dims: vec3((axis) => Math.ceil((bone.dims[axis] * bone.spacing[axis]) / edge) + 2 * MARGIN_VOXELS),
    spacing: [edge, edge, edge],
    origin: vec3((axis) => bone.origin[axis] - MARGIN_VOXELS * edge),
  };
}

/** The size of each voxel's piece, 0 outside them, and all sizes from the largest down. */
async function piecesOf(grid: Grid, picks: Picker): Promise<{ sizeAt(voxel: number): number; sizes: number[] }> {
  const data = new Uint8Array(grid.dims[0] * grid.dims[1] * grid.dims[2]).map((_, voxel) => Number(picks(voxel)));
  if (!data.includes(1)) return { sizeAt: () => 0, sizes: [] };
  const { image, sizes } = await labelRegions({ dims: grid.dims, spacing: grid.spacing, origin: grid.origin, data });
  return {
    sizeAt: (voxel) => (data[voxel] ? sizes[image.data[voxel] - 1] : 0),
    sizes: [...sizes].sort((a, b) => b - a),
  };
}

/** What is left of the body by an erosion of this radius. */
async function coreOf(grid: Grid, isBone: Picker): Promise<{ isCore: Picker; radius: number }> {
  const depths = distancesTo(grid, (voxel) => !isBone(voxel));
  const radius = OPENING * depths.reduce((most, depth) => Math.max(most, depth));
  const { sizeAt, sizes } = await piecesOf(grid, (voxel) => depths[voxel] > radius);
  if (sizes.length === 0 || sizes[1] > SECOND_BODY * sizes[0]) {
    throw new WrongModelError(
      "mask does not hold just one vertebral body. Give a filled mask of one vertebra, or choose one with mask_labels.",
    );
  }
  return { isCore: (voxel) => sizeAt(voxel) === sizes[0], radius };
}

/** All bone near the core, with the small outgrowths from it. */
async function foundBody(grid: Grid, isBone: Picker, isCore: Picker, radius: number): Promise<Picker> {
  const fromCore = distancesTo(grid, isCore);
  const beyond = await piecesOf(grid, (voxel) => isBone(voxel) && fromCore[voxel] > RIM_REACH * radius);
  const isRest: Picker = (voxel) => beyond.sizeAt(voxel) > OSTEOPHYTE * RESOLUTION ** 3;
  const { sizeAt, sizes } = await piecesOf(grid, (voxel) => isBone(voxel) && !isRest(voxel));
  return (voxel) => sizeAt(voxel) === sizes[0];
}

async function labelledBody(
  mask: Image,
  label: number,
  grid: Grid,
  isCore: Picker,
  options: KernelOptions,
): Promise<Picker> {
  if (!mask.data.includes(label)) {
    throw new UsageError(
      `body_label: no voxel of mask, within mask_labels, has the value ${label}. Check the labels with trabecula info.`,
    );
  }
  const { data } = await coverOn(
    grid,
    boxed(mask, (voxel) => mask.data[voxel] === label),
    options,
  );
  let lead = 0;
  for (let voxel = 0; voxel < data.length; voxel++) if (isCore(voxel)) lead += data[voxel] - 0.5;
  if (lead <= 0) {
    throw new WrongModelError(
      `body_label ${label} is not the thickest part of mask, as a body is. Check it, or leave it out.`,
    );
  }
  const { sizeAt, sizes } = await piecesOf(grid, (voxel) => data[voxel] > 0.5);
  return (voxel) => sizeAt(voxel) === sizes[0];
}

/** The mask without specks and cavities, in its box. Fails if the cavities are large, as they would be meshed empty. */
export async function filledBone(mask: Image): Promise<Image> {
  const pieces = await piecesOf(mask, (voxel) => mask.data[voxel] !== 0);
  const largest = pieces.sizes[0] ?? 0;
  if (largest < FEWEST_VOXELS) {
    throw new WrongModelError(
      `The largest piece of mask has ${counted(largest, "voxel")}, too few for a vertebra. Check mask and mask_labels.`,
    );
  }
  const pitted = boxed(mask, (voxel) => pieces.sizeAt(voxel) > SPECK * largest);
  // A cavity would make the body seem thin. The box's corner lies outside the bone.
  const empty = await piecesOf(pitted, (voxel) => !pitted.data[voxel]);
  const bone = { ...pitted, data: pitted.data.map((_, voxel) => Number(empty.sizeAt(voxel) !== empty.sizeAt(0))) };
  const hollow = 1 - countInside(pitted) / countInside(bone);
  if (hollow > MOST_HOLLOW) {
    throw new WrongModelError(
      `mask has holes, ${roughPercent(hollow)} of its volume. Fill them, since marrow counts as bone.`,
    );
  }
  return bone;
}

export async function partVertebra(
  mask: Image,
  label: number | undefined,
  options: KernelOptions = {},
): Promise<Vertebra> {
  const bone = await filledBone(mask);
  const grid = workingGrid(bone);
  const cover = (await coverOn(grid, bone, options)).data;
  const isBone: Picker = (voxel) => cover[voxel] > 0.5;
  const { isCore, radius } = await coreOf(grid, isBone);

  const found = await foundBody(grid, isBone, isCore, radius);
  const isBody = label === undefined ? found : await labelledBody(mask, label, grid, isCore, options);
  const countOf = (picks: Picker): number => cover.filter((_, voxel) => picks(voxel)).length;
  if (label !== undefined && countOf((voxel) => isBody(voxel) && !found(voxel)) > MOST_BEYOND_BODY * countOf(found)) {
    throw new WrongModelError(
      `body_label ${label} holds the posterior elements too. Leave it out, and the body is found.`,
    );
  }
  const rest = await piecesOf(grid, (voxel) => isBone(voxel) && !isBody(voxel));
  const isPosterior: Picker = (voxel) => rest.sizeAt(voxel) > OSTEOPHYTE * RESOLUTION ** 3;
  const [toBody, toRest] = [isBody, isPosterior].map((picks) => distancesTo(grid, picks));
  const zone = Uint8Array.from(toBody, (distance, voxel) => Number(distance < toRest[voxel]));
  return {
    body: {
      ...grid,
      data: Float32Array.from(cover, (share, voxel) => (toBody[voxel] < radius / 2 ? share * zone[voxel] : 0)),
    },
    zone: { ...grid, data: zone },
    isBody,
    isPosterior,
    isPedicle: (voxel) => isPosterior(voxel) && toBody[voxel] < radius / 2,
  };
}
