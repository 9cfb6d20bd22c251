/* What passes between the worker, which cuts slices, and the page, which paints them. All of it is plain data. */
import type { Grid, Rigid } from "../../model/rigid.js";
import type { Axis, Vec3 } from "../../model/vector.js";
import type { GreyHeader } from "../grey-units.js";
import type { CategoryScale, Choice, FieldScale } from "../viewer/types.js";

/** A grid along whose axes slices are cut. */
export interface SliceFrame {
  readonly id: "scan" | "model";
  readonly grid: Grid;
  /** The scan's own grid, and what takes a point of the frame there. Absent for a stored model. */
  readonly scan?: { readonly grid: Grid; readonly toScan: Rigid };
  readonly toModel: Rigid;
  /** A point in the middle of the bone, mm. */
  readonly centre: Vec3;
  /** The low and the high corner of a box around the model, mm. */
  readonly bounds?: readonly [Vec3, Vec3];
}

export interface SlicesDescription {
  /** The first is the one that shows the model best. */
  readonly frames: readonly SliceFrame[];
  readonly overlays: readonly Choice[];
  readonly initial: string;
  readonly isSolved: boolean;
  readonly hasContours: boolean;
  /** Each visit has its own calibration. */
  readonly header?: GreyHeader;
}

/** Every `stride`th cell of a part of one layer. Columns run right and rows up, as `VIEW_AXES` has them. */
export interface SliceRequest {
  readonly frame: SliceFrame;
  readonly along: Axis;
  readonly layer: number;
  readonly first: readonly [column: number, row: number];
  readonly size: readonly [columns: number, rows: number];
  readonly stride: number;
  readonly overlay?: string;
  readonly hasContours?: boolean;
}

export const REGIONS = { cortical: 1, trabecular: 2 } as const;

/** One value a cell, from the bottom row up. */
export interface Slice {
  /** As the scan stores them, and NaN beyond it. */
  readonly grey?: Float32Array;
  /** NaN where the overlay has nothing. */
  readonly values?: Float32Array;
  readonly scale?: FieldScale | CategoryScale;
  /** One of `REGIONS`, or 0 outside the outer contour. */
  readonly regions?: Uint8Array;
}

export interface SliceSource {
  /** Tells one visit from another. */
  readonly title?: string;
  describe(): Promise<SlicesDescription>;
  slice(request: SliceRequest): Promise<Slice>;
}
