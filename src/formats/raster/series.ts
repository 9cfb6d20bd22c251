/* What the formats have in common whose scans may be a file for each slice. */
import type { Warn } from "../../model/errors.js";
import { type ByteSource, type FileInput, nameOf } from "../../platform/files.js";
import type { PictureFormat } from "../slices/picture.js";
import type { OpenImage } from "./reader.js";

/** One of the files that make up a series. */
export interface SliceFile {
  /** For messages and for sorting: without its folder. */
  readonly name: string;
  readonly input?: FileInput;
  /** Opens the file for the length of `read`, and names it in any failure. */
  use<T>(read: (source: ByteSource) => Promise<T>): Promise<T>;
}

export interface SeriesContext {
  /** SkyScan's log of these slices. */
  readonly log?: SliceFile;
  readonly onWarning?: Warn;
}

export interface SeriesFormat {
  readonly name: string;
  recognises(start: Uint8Array): boolean;
  openSeries(files: readonly SliceFile[], context: SeriesContext): Promise<OpenImage>;
  /** Set for plain pictures, which only their names put in order. */
  pictures?(): Promise<PictureFormat>;
  /** Set if it is recognised only to be refused. */
  readonly isRefused?: true;
}

export function baseName(input: FileInput): string | undefined {
  return nameOf(input)?.replace(/^.*[\\/]/, "");
}
