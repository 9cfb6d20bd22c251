/* From bone and its masks to the measures of its structure. */

import type { KernelOptions } from "../../image/kernel-options.js";
import { type KernelThread, withKernels } from "../../image/kernels.js";
import type { GreyScale } from "../../image/threshold.js";
import type { Contours } from "../../model/contours.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import { forEachPoint, type Occupancy } from "../../model/occupancy.js";
import { degreeOfAnisotropy, LINE_STEPS } from "./anisotropy.js";
import { type Findings, type MorphometryResult, morphometryOf } from "./measures.js";
import { threadsThatFit } from "./memory.js";
import { complement, type MaskedBone, sliceCounts, within, without } from "./specimen.js";

/** Voxels. A sphere gives its diameter to the voxels this far outside it too. IPL calls it `assign_epsilon`. */
const SPHERE_REACH = 0.5;
/** Real voxels are not quite cubes. */
const MOST_UNEVENNESS = 1.01;

export type MapName = "tbTh" | "tbSp" | "ctTh";

export interface ThicknessMap {
  readonly voxels: Occupancy;
  /** For each of them, in voxels, or 0 if no sphere reaches it. */
  readonly diameters: Uint16Array;
  /** Of a voxel, mm. */
  readonly edge: number;
}

/** Stored values on the scan's grid, and what takes them to mg/cm³. */
export interface Densities extends GreyScale, Pick<Image, "dims" | "data"> {}

export interface MeasuredStructure extends MorphometryResult {
  readonly maps: Partial<Record<MapName, ThicknessMap>>;
}

export interface MeasuredScan extends MeasuredStructure {
  readonly specimen: MaskedBone;
  readonly contours: Contours;
}

/** What a measure needs, or the reason why it is not there. */
type Need<T> = T | string;
type Met<Needs> = { [Index in keyof Needs]: Exclude<Needs[Index], string> };

/** The first reason among the needs, or else what `find` makes of them. */
function given<const Needs extends readonly unknown[], Found>(
  needs: Needs,
  find: (...met: Met<Needs>) => Found,
): Need<Found> {
  return needs.find((need) => typeof need === "string") ?? find(...(needs as Met<Needs>));
}

const filled = (points: Occupancy, reason: string): Need<Occupancy> => (points.count > 0 ? points : reason);

/** Of `object`, at those of its voxels that are `measured`. */
async function thicknessMap(
  thread: KernelThread,
  object: Occupancy,
  measured: Occupancy,
  edge: number,
): Promise<Need<ThicknessMap>> {
  const dims = Uint32Array.from(object.dims);
  const diameters = await thread.call("localThickness", dims, object.bits, measured.bits, SPHERE_REACH);
  if (!diameters) return "it fills the image, so it has no surface to measure from";
  return diameters.some(Boolean) ? { voxels: measured, diameters, edge } : "no largest sphere is centred in the mask";
}

/** mm. */
function meanThickness({ diameters, edge }: ThicknessMap): number {
  let [sum, count] = [0, 0];
  for (let voxel = 0; voxel < diameters.length; voxel++) {
    sum += diameters[voxel];
    if (diameters[voxel] > 0) count++;
  }
  return (edge * sum) / count;
}

function meanDensity({ dims, data, slope, intercept }: Densities, { low }: MaskedBone, mask: Occupancy): number {
  const sum = new Float64Array(1);
  forEachPoint(mask, (_, x, y, z) => {
    sum[0] += data[((z + low[2]) * dims[1] + y + low[1]) * dims[0] + x + low[0]];
  });
  return (slope * sum[0]) / mask.count + intercept;
}

function ofMasks(specimen: MaskedBone, densities: Need<Densities>): Partial<Findings> {
  const { outer, cortical, trabecular, spacing, falseSurface, falseSections } = specimen;
  const area = ({ count }: Occupancy): number => (count * spacing[0] * spacing[1]) / sliceCounts(outer).length;
  const density = (mask: Occupancy, grey: Densities): Need<number> => {
    const mean = meanDensity(grey, specimen, mask);
    return Number.isFinite(mean) ? mean : "some grey values inside the mask are not numbers";
  };
  const masks = [specimen.leftOut ?? outer, cortical, trabecular];
  const [ttAr, ctAr, tbAr] = masks.map((mask) => given([mask, falseSurface, falseSections], area));
  const [ttBmd, ctBmd, tbBmd] = masks.map((mask) => given([mask, densities], density));
  return { ttAr, ctAr, tbAr, ttBmd, ctBmd, tbBmd };
}

export async function measureStructure(
  specimen: MaskedBone,
  densities: Need<Densities>,
  { threads, signal }: KernelOptions = {},
): Promise<MeasuredStructure> {
  const room = await threadsThatFit(specimen.dims);
  const { bone, cortical, trabecular, foreign, spacing, falseSurface, falseSections, unresolved } = specimen;
  const dims = Uint32Array.from(specimen.dims);
  const volume = spacing[0] * spacing[1] * spacing[2];
  const cubeEdge: Need<number> =
    Math.max(...spacing) <= MOST_UNEVENNESS * Math.min(...spacing)
      ? Math.cbrt(volume)
      : `voxels of ${spacing.map((size) => significant(size, 4)).join(" x ")} mm are not cubes: set voxel_size`;
  const edge = falseSurface ?? cubeEdge;
  const struts = given([trabecular, unresolved], (mask) => within(bone, mask));
  const someStruts = given([struts], (points) => filled(points, "the trabecular compartment holds no bone"));
  const marrow = given([trabecular, someStruts], (mask, points) =>
    filled(without(mask, points), "the trabecular compartment is solid bone"),
  );
  const cortex = given([cortical, unresolved], (mask) => filled(within(bone, mask), "the cortical mask holds no bone"));

  const maps: MeasuredStructure["maps"] = {};
  const mean = async (name: MapName, pending: Need<Promise<Need<ThicknessMap>>>): Promise<Partial<Findings>> => {
    const map = await pending;
    if (typeof map !== "string") maps[name] = map;
    return { [name]: given([map], meanThickness) };
  };
  const spaceAround = (solid: Pick<Occupancy, "dims" | "bits">): Occupancy => without(complement(solid), foreign);
  // The longest come first.
  const tasks: ((thread: KernelThread) => Promise<Partial<Findings>>)[] = [
    async (thread) => {
      const map = await given([trabecular, marrow, edge], async (mask, _, size) => {
        const bits = (await thread.call("sphereCentres", dims, bone.bits)) as Uint32Array;
        const between = spaceAround({ dims: bone.dims, bits });
        return thicknessMap(thread, between, within(between, mask), size);
      });
      return { tbN: given([map], (found) => 1 / meanThickness(found)) };
    },
    (thread) =>
      mean(
        "tbSp",
        given([marrow, edge], (points, size) => thicknessMap(thread, spaceAround(bone), points, size)),
      ),
    (thread) =>
      mean(
        "tbTh",
        given([someStruts, edge], (points, size) => thicknessMap(thread, points, points, size)),
      ),
    (thread) =>
      mean(
        "ctTh",
        given([cortical, edge, falseSections], (mask, size) => thicknessMap(thread, mask, mask, size)),
      ),
    async (thread) => ({
      ctPo: await given([cortex, cortical, falseSurface, falseSections], async (points, mask) => {
        return (await thread.call("poreVoxels", dims, spaceAround(points).bits, mask.bits)) / mask.count;
      }),
      connD: await given([someStruts, trabecular, falseSurface], async (points, mask) => {
        return (1 - (await thread.call("eulerShare", dims, points.bits))) / (mask.count * volume);
      }),
      da: await given([someStruts, trabecular, marrow, cubeEdge], async (points, mask) => {
        const steps = Int32Array.from(LINE_STEPS.flat());
        const counts = await thread.call("surfaceCrossings", dims, points.bits, mask.bits, steps);
        return degreeOfAnisotropy(counts, spacing) ?? "the bone is so closely aligned that no ellipsoid fits";
      }),
    }),
  ];
  const work = { threads, signal, voxels: dims[0] * dims[1] * dims[2], tasks: room };
  const found = await withKernels(work, (kernels) => kernels.map(tasks, (task, thread) => task(thread)));
  const tbBvTv = given([struts, trabecular], (points, mask) => points.count / mask.count);
  return { ...morphometryOf(Object.assign({ tbBvTv }, ofMasks(specimen, densities), ...found)), maps };
}
