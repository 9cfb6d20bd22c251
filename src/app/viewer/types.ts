/* What passes between the Scene, which holds a model in a worker, and the Viewer on the page. All of it is plain data. */
import type { MaterialIdArray } from "../../model/mesh.js";
import type { Vec3 } from "../../model/vector.js";
import type { Range } from "../../reports/html/plot.js";

export type { Range };

/** What an analysis knows beyond its model and solution. */
export interface SceneExtras {
  /** The material IDs that are end caps, which Pistoia's criterion leaves out. */
  readonly capIds?: readonly number[];
  /** Each element's label, where the material IDs are levels of modulus. */
  readonly labels?: MaterialIdArray;
  /** Pistoia's, in percent, or null where that criterion does not apply. By default the usual one. */
  readonly criticalVolume?: number | null;
  /** 1 for each element that the analysis counted in that criterion. By default it is found from the model. */
  readonly tissue?: Uint8Array;
  /** What some labels stand for, where that is more than bone. */
  readonly labelNames?: Readonly<Record<number, string>>;
  /** The labels of implants. */
  readonly notBone?: readonly number[];
  /** mm. In place of the solution's own, so that several steps have one scale. */
  readonly largestDisplacement?: number;
  /** It stands above the picture. */
  readonly warning?: string;
}

/** An entry of a list to choose from. */
export interface Choice {
  readonly id: string;
  readonly title: string;
  readonly group?: string;
}

export interface CurveStep {
  /** The motion and the load, without signs. */
  readonly point: readonly [number, number];
  readonly text: string;
  readonly isPeak?: boolean;
}

export interface SceneDescription {
  /** Elements along each axis. */
  readonly dims: Vec3;
  /** mm, as is the origin. */
  readonly spacing: Vec3;
  readonly origin: Vec3;
  readonly elements: number;
  readonly colourings: readonly Choice[];
  /** Parts of the model that can be shown alone. */
  readonly subsets: readonly Choice[];
  /** Constraints and sets that can be painted on the surface. */
  readonly overlays: readonly Choice[];
  readonly initial: Pick<SurfaceRequest, "colouring" | "overlay">;
  /** mm. It is 0 where there is no displacement to show. */
  readonly largestDisplacement: number;
  readonly warning?: string;
  /** Whether it has fields. */
  readonly isSolved: boolean;
  /** Whether the displacements are large enough to be shown as they are. */
  readonly isTrueScale?: boolean;
  /** The load steps, and the IDs of those colourings, subsets and overlays that every step has. */
  readonly curve?: { readonly steps: readonly CurveStep[]; readonly choices: readonly string[] };
}

export interface SurfaceRequest {
  readonly colouring: string;
  readonly overlay?: string;
  readonly subset?: string;
  /** Keeps the elements whose value of the colouring lies in here, ends included. */
  readonly between?: Range;
  /** Along each axis, keeps the elements between these two grid planes. */
  readonly clip?: readonly Range[];
  readonly isDeformed?: boolean;
  /** From 0. Default: the last. */
  readonly step?: number;
}

export interface FieldScale {
  readonly kind: "field";
  readonly title: string;
  /** Empty where there is none, or it is not known. */
  readonly unit: string;
  /** The least and the largest value of the whole model. */
  readonly extremes: Range;
  /** The range without its outliers. */
  readonly usual: Range;
}

/** A face's value is the index of its name. */
export interface CategoryScale {
  readonly kind: "categories";
  readonly title: string;
  readonly names: readonly string[];
}

export const MARKS = { fixed: 1, moved: 2, force: 3, set: 4 } as const;

export interface MarkKey {
  readonly mark: keyof typeof MARKS;
  readonly text: string;
}

/** Set in a face's fourth number where a clipping plane has laid it bare. */
export const CUT_FLAG = 1 << 12;
/** A batch's arrays are padded to a multiple of this many faces, a texture's row. */
export const ROW_FACES = 256;
export const BATCH_FACES = 1 << 15;
/** The stored displacement that stands for the scene's largest. */
export const FULL_DISPLACEMENT = 32767;

/** Faces that look the same way. */
export interface FaceBatch {
  /** 0 to 5 for -x, +x, -y, +y, -z, +z. */
  readonly side: number;
  readonly count: number;
  /** Four a face: its cell's x, y and z, then `CUT_FLAG` and three bits of `MARKS` for each corner. */
  readonly cells: Uint16Array;
  /** One a face, or for a node field one a corner. */
  readonly values: Float32Array;
  /** Four a corner: x, y, z and padding. */
  readonly displacements?: Int16Array;
}

export interface FaceSet {
  /** A cell's edge, in elements. */
  readonly step: number;
  readonly batches: readonly FaceBatch[];
}

export interface Surface {
  readonly faces: FaceSet;
  /** A coarser likeness of a large surface, to draw while it turns. */
  readonly draft?: FaceSet;
  readonly shownElements: number;
  /** Those of the subset or of the range of values, with what the clipping planes cut off. */
  readonly chosenElements: number;
  /** The loaded bone, where the subset is a share of that and not of the whole model. */
  readonly boneElements?: number;
  readonly scale: FieldScale | CategoryScale;
  readonly marks: readonly MarkKey[];
  /** The nodes of constraints and sets that are too small to see as paint. All in mm. */
  readonly dots: readonly { readonly mark: MarkKey["mark"]; readonly position: Vec3; readonly displacement: Vec3 }[];
}

/** A line of sight, in the model's coordinates, onto a surface whose displacements are scaled by `exaggeration`. */
export interface ProbeRequest {
  readonly surface: SurfaceRequest;
  readonly origin: Vec3;
  readonly direction: Vec3;
  readonly exaggeration: number;
}

export interface Probe {
  /** Numbers count from 1 in the order of the model's file, as in Faim's reports. */
  readonly element: number;
  /** The corner nearest to the line of sight. */
  readonly node: number;
  /** Which of the two the value and the position belong to. */
  readonly place: "element" | "node";
  /** The element's centre or the node, undeformed, mm. */
  readonly position: Vec3;
  readonly material: string;
  /** Absent for a colouring by categories. */
  readonly value?: number;
  /** What the overlay has to say of the node or element. */
  readonly notes: readonly string[];
}

/** A Scene as the page sees it. The Viewer keeps at most one call of each method under way. */
export interface SceneSource {
  describe(): Promise<SceneDescription>;
  surface(request: SurfaceRequest): Promise<Surface>;
  probe(request: ProbeRequest): Promise<Probe | null>;
}

/** The buffers to transfer with any answer of a Scene. A surface's arrays are always new. */
export function transferablesOf(answer: SceneDescription | Surface | Probe | null): ArrayBuffer[] {
  if (!(answer && "faces" in answer)) return [];
  return [...answer.faces.batches, ...(answer.draft?.batches ?? [])]
    .flatMap(({ cells, values, displacements }) => [cells, values, ...(displacements ? [displacements] : [])])
    .map(({ buffer }) => buffer as ArrayBuffer);
}
