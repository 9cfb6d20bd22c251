/* What the steps of an analysis pass to each other. */

import type { MeasuredScan } from "../../analysis/morphometry/structure.js";
import type { Loading } from "../../analysis/response/loading.js";
import type { AppliedCase } from "../../build/loads/apply-case.js";
import type { PlacedGauge } from "../../build/loads/gauges.js";
import type { PointBending } from "../../build/tests/point-bending.js";
import type { DensityConversion } from "../../image/density-laws.js";
import type { Anatomy } from "../../model/anatomy.js";
import type { Bone } from "../../model/bone.js";
import type { Contours } from "../../model/contours.js";
import type { Image } from "../../model/image.js";
import type { LoadCase } from "../../model/load-case.js";
import type { MaterialIdArray } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import type { Pose } from "../../model/rigid.js";
import type { AnalysisResult, AnalysisSettings } from "../../reports/result.js";
import type { PoseControls } from "../pose/posed-scan.js";
import type { Scanner } from "../protocol/scanners.js";
import type { Masks } from "../specimen/scan-masks.js";
import type { AnalyzeOptionValues, AnalyzeSettings } from "./options.js";

export interface LoadFile extends LoadCase {
  /** As JSON. */
  readonly text: string;
}

export interface Job extends AnalyzeSettings, PoseControls {
  readonly given: AnalyzeOptionValues;
  readonly masks: Masks;
  readonly loadFile?: LoadFile;
  /** The one that the protocol names. */
  readonly scanner?: Scanner;
  readonly signal?: AbortSignal;
  /** Whether the user has set the option, be it to its default. */
  isChosen(option: string): boolean;
  enter(stage: "read" | "mesh", fraction: number): void;
  warn(warning: string): void;
}

export type ImageGrid = Omit<Image, "data" | "log" | "calibration">;

/** What a volume fraction refers to. */
export interface TotalVolume {
  readonly of: AnalysisResult["totalVolumeOf"];
  readonly voxels: number;
  /** Its mean section across each axis over the mesh's height, in voxels. Null where the bone is not as high as the mesh. */
  readonly sections: readonly (number | null)[];
}

export interface PreparedModel {
  readonly model: Model;
  readonly loading: Loading | undefined;
  /** Set where a load case or a bending rig has taken the place of the standard test. */
  readonly own?: Omit<AppliedCase, "model"> & Partial<Pick<PointBending, "spans">>;
  /** Set where there is a load file. */
  readonly gauges?: readonly PlacedGauge[];
  /** The constraints that hold the model. Default: bottom_fixed. */
  readonly supports?: readonly string[];
  readonly settings: AnalysisSettings;
  readonly droppedVoxels: number;
  /** Whether the mesh is known to be one region, which always spans its own bounding box. */
  readonly isOneRegion: boolean;
  /** The input image's header, without its log. Absent for a stored model. End caps can reach beyond it. */
  readonly grid?: ImageGrid;
  /** Those that the standard segmentation or the morphometry used, for the report. */
  readonly contours?: Contours;
  /** With the option `morphometry`. */
  readonly measured?: MeasuredScan;
  /** Absent if the model lies on `grid` itself. */
  readonly pose?: Pose;
  /** With the option `whole_bone`. */
  readonly anatomy?: Anatomy;
  readonly densityConversion?: DensityConversion;
  readonly bone: Bone;
  /** Found when it is first asked for, which can wait until the solver has its threads busy. */
  totalVolume(): Promise<TotalVolume>;
  /** The settings, and `protocol`, that were found from the scan. */
  readonly automatic: readonly string[];
  /** Each element's label, where the material IDs are levels of modulus. A cap's label is its ID. */
  readonly labels?: MaterialIdArray;
}

/** The shares of a typical run's time that have passed when meshing starts, and when the solve starts and ends. */
export const [MESH_STARTS, SOLVE_STARTS, SOLVE_ENDS] = [0.01, 0.04, 0.99];
