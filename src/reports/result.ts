import type { MorphometryResult } from "../analysis/morphometry/measures.js";
import type { MechanicsByCompartment } from "../analysis/morphometry/mechanics.js";
import type { YieldResponse } from "../analysis/response/load-curve.js";
import type { Loading } from "../analysis/response/loading.js";
import type { Readings } from "../analysis/response/readings.js";
import type { LoadResponse } from "../analysis/response/response.js";
import type { MaterialOptions } from "../build/materials/options.js";
import type { MESH_OPTIONS, TestSettings } from "../build/tests/options.js";
import type { BendingRig } from "../build/tests/point-bending.js";
import type { SolverReport } from "../engine/types.js";
import type { DensityConversion } from "../image/density-laws.js";
import type { Outline } from "../image/outline.js";
import type { Anatomy } from "../model/anatomy.js";
import type { Pose } from "../model/rigid.js";
import type { Vec3 } from "../model/vector.js";
import type { OptionValues } from "../options/table.js";

/** The settings that bear on the numbers, and no others. Given back as options, they repeat the analysis. */
export type AnalysisSettings = Partial<Omit<TestSettings, "test">> &
  Partial<Omit<BendingRig, keyof TestSettings>> &
  Omit<MaterialOptions, "material_definitions"> &
  OptionValues<typeof MESH_OPTIONS> & {
    readonly test?: TestSettings["test"] | "three_point" | "four_point";
    readonly force?: number;
    /** The content of the load file, as JSON. */
    readonly load_case?: string;
    readonly load_mask?: string;
    /** The path, or "(in memory)". */
    readonly material_definitions?: string | null;
    /** Labels that are not bone. */
    readonly exclude?: readonly number[];
    readonly morphometry?: true;
    /** These two are for linear materials. */
    readonly critical_strain?: number;
    readonly critical_volume?: number;
    readonly convergence_tolerance: number;
    readonly maximum_iterations: number;
    readonly large_deformation?: "on" | "off";
    /** These four are for a nonlinear model. */
    readonly steps?: number;
    readonly stop_after_peak?: number;
    readonly plastic_convergence_tolerance?: number;
    readonly maximum_plastic_iterations?: number;
  };

/** A file by its name without the folder, and its SHA-256 in hexadecimal. */
export interface FileIdentity {
  readonly name: string | null;
  readonly sha256: string | null;
}

export interface InputIdentity extends FileIdentity {
  /** The files that options name, such as masks, by option. */
  readonly files: Readonly<Record<string, FileIdentity>>;
}

export interface BoneMeasures {
  /** Of the bone's elements, mm³. End caps, implants and dropped voxels are not among them. */
  readonly boneVolume: number;
  /** mm³. */
  readonly totalVolume: number;
  /** What `totalVolume` is the inside of: the masks, the bone's own outer surface, or the hull or box of a cut specimen. */
  readonly totalVolumeOf: "masks" | Outline["shape"];
  /** `boneVolume` over `totalVolume`. Null for a grey-scale model with no threshold, whose elements include marrow. */
  readonly boneVolumeFraction: number | null;
  /** Stiffness × height / `apparentArea`, MPa. Only for compression or tension between flat ends, with no end caps. */
  readonly apparentModulus: number | null;
  /** The mean section of `totalVolume` over the model's height, mm². */
  readonly apparentArea: number | null;
}

/** Plain data: this is the object that `trabecula analyze --json` prints. */
export interface AnalysisResult
  extends LoadResponse,
    YieldResponse,
    BoneMeasures,
    Partial<Readings>,
    Partial<MorphometryResult> {
  readonly schema: 1;
  /** Of Trabecula. */
  readonly version: string;
  /** A built-in protocol's name, or a protocol file's without the folder. */
  readonly protocol: string | null;
  readonly input: InputIdentity;
  readonly settings: AnalysisSettings;
  /** The names of those settings, and `protocol`, that were not given but found from this scan. */
  readonly automatic: readonly string[];
  /** The grid that the scan was cropped, turned or resampled to, if it was. All vectors here are along its axes. */
  readonly pose?: Pose;
  /** Only where the scan has another kind of density than the law. */
  readonly densityConversion?: DensityConversion;
  /** Only with the option `whole_bone`. */
  readonly anatomy?: Anatomy;
  /** Only for a vertebra in compression: 0.0068 × stiffness × the height of bone and caps, N. */
  readonly crawfordStrength?: number;
  readonly mesh: {
    readonly elements: number;
    readonly nodes: number;
    /** Voxels that the connectivity filter removed. */
    readonly droppedVoxels: number;
    /** mm. */
    readonly spacing: Vec3;
    /** Edges of the mesh's bounding box, mm. */
    readonly extent: Vec3;
  };
  /** What the numbers refer to. Null for a stored model whose loads are no one simple motion or force. */
  readonly load: {
    readonly kind: Loading["kind"];
    /** The constraints whose nodes are the loaded surface. */
    readonly constraints: readonly string[];
    /** The unit vector along which forces, or about which moments, are taken. */
    readonly direction: Vec3;
    /** A point on the axis of bending or torsion, mm. */
    readonly center: Vec3 | null;
    /** Of three- and four-point bending as built, in whole voxels, mm. */
    readonly span?: number;
    readonly innerSpan?: number;
  } | null;
  /** What is meshed but stays out of the field means and of Pistoia's criterion, end caps aside. */
  readonly excluded: {
    /** Implants, or what `exclude` names. They stay out of the bone volume too. */
    readonly labels: readonly number[];
    readonly elements: number;
    /** Bone in pieces that carry no load. */
    readonly islandElements: number;
  };
  /** Over the bone's elements, less its islands, MPa. */
  readonly fields: {
    readonly strainEnergyDensity: { readonly mean: number };
    readonly vonMisesStress: { readonly mean: number };
    /** The share of the stiffness that is lost, from 0 to 1. Only where a material has damage. */
    readonly damage?: { readonly mean: number; readonly max: number };
  };
  /** This, `morphometry` and `notMeasured` are there only with the option `morphometry`. */
  readonly compartments?: MechanicsByCompartment;
  readonly solver: SolverReport;
  /** What to check before trusting the numbers, a sentence or two each. */
  readonly warnings: readonly string[];
}

/** Plain data: this is the object that `trabecula measure --json` prints. */
export interface MeasureResult
  extends MorphometryResult,
    Pick<AnalysisResult, "schema" | "version" | "protocol" | "input" | "automatic" | "warnings"> {
  readonly settings: Partial<AnalysisSettings>;
  /** Of the voxels that were measured, mm. */
  readonly spacing: Vec3;
}
