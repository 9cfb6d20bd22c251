/* Materials by label, and supports, loads and gauges on regions of a model, as plain data. It names no file. */

import { UsageError } from "./errors.js";
import type { Material } from "./material.js";
import type { Axis, Vec3 } from "./vector.js";

/** Along an axis: `mm` from a `landmark`, from the point at `share` of the model's bounds, or else from 0. */
export interface Coordinate {
  readonly landmark?: string;
  readonly share?: number;
  readonly mm: number;
}

export type Point = readonly Coordinate[];

export type AxisPlanes = readonly { readonly axis: Axis; readonly at: Coordinate }[];

/** What meets all of the conditions. Lengths are mm, and directions unit vectors. */
export interface Conditions {
  readonly box?: readonly { readonly axis: Axis; readonly from: Coordinate; readonly to: Coordinate }[];
  readonly sphere?: { readonly center: Point; readonly radius: number };
  readonly cylinder?: {
    readonly center: Point;
    readonly axis: Vec3;
    readonly radius: number;
    readonly innerRadius: number;
  };
  /** The nearest plane of nodes across each of some axes, or the voxels' steps along a slanted plane. */
  readonly plane?: AxisPlanes | { readonly point: Point; readonly normal: Vec3 };
  readonly label?: readonly number[];
  /** Values of the mask that comes with the scan. */
  readonly mask?: readonly number[] | "any";
  readonly surface?: boolean;
  /** `depth` counts from the foremost node that meets the other conditions. */
  readonly visible?: { readonly from: Vec3; readonly depth?: number };
  readonly except?: Region;
}

/** The union of its parts. */
export type Region = readonly Conditions[];

interface OnRegion {
  readonly name: string;
  readonly region: Region;
}

export interface Support extends OnRegion {
  readonly hold: readonly Axis[];
}

export interface RegionLoad extends Support {
  readonly type: "displacement" | "force";
  /** mm or N. A displacement may be a share of the model's extent along its axis. */
  readonly components: readonly { readonly axis: Axis; readonly value: number; readonly isShare?: boolean }[];
}

export interface Gauge extends OnRegion {
  readonly direction: Vec3;
  readonly over: "surface" | "volume";
}

export interface LabelMaterial {
  readonly label: readonly number[];
  readonly material: Material;
}

/** It has both supports and loads, or neither. */
export interface LoadCase {
  readonly materials: readonly LabelMaterial[];
  readonly supports: readonly Support[];
  readonly loads: readonly RegionLoad[];
  readonly gauges: readonly Gauge[];
}

/** The faces of a bounding box: 0 is the low bound of an axis, and 1 the high one. */
export const SIDES = ["x0", "x1", "y0", "y1", "z0", "z1"] as const;

export function outwardFrom(side: (typeof SIDES)[number]): Vec3 {
  const along = (name: string): number => (side[0] !== name ? 0 : side[1] === "1" ? 1 : -1);
  return [along("x"), along("y"), along("z")];
}

export function usesMask({ supports, loads, gauges }: LoadCase): boolean {
  const hasMask = (region: Region = []): boolean => region.some(({ mask, except }) => mask || hasMask(except));
  return [...supports, ...loads, ...gauges].some(({ region }) => hasMask(region));
}

/** A load case as a result keeps it, with its content not yet checked. */
export function loadCaseDocument(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new UsageError("load_case must be JSON, as in a result's settings. Give a file as load_file.", { cause });
  }
}
