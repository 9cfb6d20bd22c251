import type { Vec3 } from "./vector.js";

export type VoxelArray =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** What a scanner's header says about its grey values. Any part may be missing. */
export interface Calibration {
  /** Stored value per unit of attenuation: mu, in 1/cm, is value / muScaling. */
  readonly muScaling?: number;
  /** Attenuation of water, 1/cm. */
  readonly muWater?: number;
  /** Density is densitySlope * mu + densityIntercept, in densityUnit. */
  readonly densitySlope?: number;
  readonly densityIntercept?: number;
  readonly densityUnit?: string;
  /** Set if the values are Hounsfield units as they stand. */
  readonly isHounsfield?: boolean;
}

/** A named part of a segmentation, as 3D Slicer saves it. */
export interface Segment {
  readonly name: string;
  /** The value of the voxels that belong to it alone. */
  readonly label: number;
  /** The values of those that it shares with other segments. Each set of overlapping segments has one of its own. */
  readonly overlaps?: readonly number[];
}

export interface Image {
  /** Voxels along each axis. */
  readonly dims: Vec3;
  /** Voxel edges, mm. */
  readonly spacing: Vec3;
  /** The outer corner of the first voxel (not its centre), mm. */
  readonly origin: Vec3;
  /** One value a voxel, x fastest and z slowest. */
  readonly data: VoxelArray;
  /**
   * The directions of the three voxel axes, as the columns of a 3 x 3 matrix listed row by row, in the LPS frame of
   * DICOM and ITK; the identity if absent. It turns the grid about the first voxel's centre, origin + spacing / 2.
   * Meshes ignore it, and written images keep it.
   */
  readonly direction?: readonly number[];
  /** Whether a VTK file held the values on its points or its cells (the default). The geometry above is the same. */
  readonly valuesOn?: "points" | "cells";
  /**
   * Marks an image from a NIfTI file that VTK wrote, with its own coordinates where NIfTI expects RAS.
   * A NIfTI file written from such an image lies on the one that was read.
   */
  readonly niftiFrame?: "LPS";
  /**
   * Marks a scan that ITK and 3D Slicer put half a voxel from where VTK and we do, since they take `origin` for the
   * first voxel's centre: an AIM, or a file that states no position. Masks may lie in either place, and NIfTI,
   * MetaImage and NRRD files are written to overlay the scan in ITK.
   */
  readonly originInItk?: "centre";
  readonly segments?: readonly Segment[];
  readonly calibration?: Calibration;
  /** The scanner's processing log. It can hold a patient's name, so it never goes into results. */
  readonly log?: string;
}

/** mm. Finer than synchrotron scans of bone. */
export const FINEST_EDGE = 0.0005;
/** mm. Coarser than any clinical CT in its own plane. */
export const COARSEST_EDGE = 3;

/** Stored values, both included. */
export type Bounds = readonly [min: number, max: number];
