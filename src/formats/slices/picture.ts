/* What a reader of plain pictures gives, so that they can be stacked. */
import type { TrabeculaError } from "../../model/errors.js";
import type { Calibration } from "../../model/image.js";
import type { Vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import type { Rescale } from "../raster/rescale.js";
import type { SampleType } from "../shared/samples.js";

export interface Picture {
  readonly width: number;
  readonly height: number;
  /** The slices that it holds. */
  readonly depth: number;
  readonly type: SampleType;
  /** Its highest possible value, where that is below its type's: 1 for a TIFF of 1 bit. */
  readonly white?: number;
  /** The palette, where the values are places in it. All slices must then have the same. */
  readonly legend?: string;
}

/** Pages that follow each other, both in a file and in the stack. */
export interface PageRun {
  readonly file: string;
  readonly first: number;
  readonly count: number;
}

/** What a file says of its pictures. */
export interface PictureFile<Page extends Picture = Picture> {
  readonly pages: readonly Page[];
  /** Of a voxel, mm; NaN where there is none. */
  readonly edges?: readonly number[];
  /** Where the first voxel lies, in voxels. */
  readonly offset?: Vec3;
  /** ImageJ's calibration of the values, or why it cannot be applied. */
  readonly rescale?: Rescale | TrabeculaError;
  readonly calibration?: Calibration;
  /** The whole stack, if the file says that it is one part of it. */
  readonly runs?: readonly PageRun[];
  readonly warning?: string;
}

export interface PictureFormat<Page extends Picture = Picture> {
  /** `isAlone` is false for one file among several. */
  describe(source: ByteSource, isAlone: boolean): Promise<PictureFile<Page>>;
  /** Refuses pages that the file cannot hold, before memory is set aside. Gives the bytes that they unpack to. */
  check(pages: readonly Page[], fileBytes: number): number;
  /** Fills `target` with a page's little-endian samples, from its top row down. */
  read(source: ByteSource, page: Page, target: Uint8Array): Promise<void>;
}

export const depthOf = (pages: readonly Picture[]): number => pages.reduce((sum, { depth }) => sum + depth, 0);
