/* What the set-up of a whole bone is given, and what it gives back. */

import type { Loading } from "../../analysis/response/loading.js";
import type { CappedBone, EndCapOptions } from "../../build/caps/end-caps.js";
import type { TestSettings } from "../../build/tests/options.js";
import type { KernelOptions } from "../../image/kernel-options.js";
import type { Anatomy } from "../../model/anatomy.js";
import type { Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { MaterialTable } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import type { Pose } from "../../model/rigid.js";
import type { AskedImageSettings } from "../specimen/image-options.js";

export interface MaskedBone extends KernelOptions {
  /** The mask's labels within `mask_labels`, in a box of the scan's grid, with the scan's `direction`. */
  readonly mask: Image;
  /** The whole scan's grid, whose faces may cut the bone. */
  readonly scan: Pose["grid"];
  readonly settings: AskedImageSettings;
  /** The edge of the posed grid's cubic voxels, mm. */
  readonly edge: number;
  readonly test: TestSettings;
  readonly warn: Warn;
}

export interface PlacedBone {
  /** The scan is resampled once, on this grid. Bone beyond it is cut off. */
  readonly pose: Pose;
  readonly anatomy: Anatomy;
  /** Takes the place of the centre of mass in bending and torsion, where parts of the bone carry no load. */
  readonly centralAxis?: readonly [number, number];
  /** The mesh lies on `pose.grid`. */
  cap(mesh: Mesh, materials: MaterialTable, options: EndCapOptions): Promise<CappedBone>;
  /** In place of the standard test. */
  load?(mesh: Mesh, materials: MaterialTable, test: TestSettings): { model: Model; loading: Loading };
}

/** Throws a `WrongModelError` that says what to give, where the pose is not sure. */
export type PlaceBone = (bone: MaskedBone) => Promise<PlacedBone>;
