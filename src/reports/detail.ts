import type { MeasuredScan } from "../analysis/morphometry/structure.js";
import type { Loading } from "../analysis/response/loading.js";
import type { SolveResult } from "../engine/types.js";
import type { Contours } from "../model/contours.js";
import type { Image } from "../model/image.js";
import type { MaterialIdArray } from "../model/mesh.js";
import type { Model } from "../model/model.js";
import type { Pose } from "../model/rigid.js";
import type { AnalysisResult } from "./result.js";

/** The nodes of the loaded surface and of the base, each ascending. */
export interface LoadedNodes {
  readonly top: Uint32Array;
  readonly bottom: Uint32Array;
}

/** A result with what it was found from, for pictures and field images. */
export interface AnalysisDetail {
  readonly result: AnalysisResult;
  readonly model: Model;
  /** It has StrainEnergyDensity, VonMisesStress and the fields that were asked for. */
  readonly solution: SolveResult;
  readonly loading: Loading | undefined;
  /** The input image's geometry. Undefined for a stored model. */
  readonly grid: Omit<Image, "data" | "log"> | undefined;
  /** Those that the standard segmentation or the morphometry used. */
  readonly contours?: Contours;
  /** Where the model's grid lies in that one, if they differ. */
  readonly pose?: Pose;
  /** With the option `morphometry`. */
  readonly measured?: MeasuredScan;
  /** The material IDs that are end caps, not bone. */
  readonly capIds: readonly number[];
  /** 1 for each element that counts in field means and in Pistoia's criterion. Absent if all do. */
  readonly tissue?: Uint8Array;
  /** Each element's label, where the material IDs are levels of modulus. */
  readonly labels?: MaterialIdArray;
  readonly loadedNodes: LoadedNodes;
}
