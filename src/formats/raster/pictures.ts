/* Stacks pictures that state no place of their own: the pages of one file, or a file for each slice. */
import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { decodeSamples, type SampleType, sampleBytes } from "../shared/samples.js";
import type { OpenImage } from "./reader.js";
import { rescaled } from "./rescale.js";
import { namePattern, type SliceFile } from "./series.js";

export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly type: SampleType;
}

/** What a file says of its pictures. */
export interface PictureFile<Page extends Picture = Picture> {
  readonly pages: readonly Page[];
  /** Of a voxel, mm; NaN where there is none. */
  readonly edges: readonly number[];
  /** Is added to every stored value. */
  readonly intercept: number;
}

export interface PictureFormat<Page extends Picture> {
  /** `isAlone` is false for one file among several. */
  describe(source: ByteSource, isAlone: boolean): Promise<PictureFile<Page>>;
  /** Refuses pages that the file cannot hold, before memory is set aside for them. */
  check(pages: readonly Page[], fileBytes: number): void;
  /** Writes a page's little-endian samples to the start of `target`, from its top row down. */
  read(source: ByteSource, page: Page, target: Uint8Array): Promise<void>;
}

type Described = SliceFile & PictureFile;

/** Names that differ in a number alone must count on evenly. */
function requireNoGap(names: readonly string[]): void {
  const parts = names.map((name) => name.split(/(\d+)/));
  const varying = parts[0].flatMap((part, at) => (parts.some((other) => other[at] !== part) ? [at] : []));
  if (varying.length !== 1 || varying[0] % 2 === 0) return;
  const steps = parts.slice(1).map((next, at) => Number(next[varying[0]]) - Number(parts[at][varying[0]]));
  const smallest = steps.reduce((a, b) => Math.min(a, b));
  const gap = steps.findIndex((step) => step > smallest);
  if (gap < 0) return;
  throw new TrabeculaError(`a slice is missing between ${names[gap]} and ${names[gap + 1]}. Copy the whole series.`);
}

/** Two scans in one folder would stack into one of twice the height. */
function requireOneScan(files: readonly Described[]): void {
  if (files.length === 1) return;
  const stack = files.find(({ pages }) => pages.length > 1);
  if (stack) throw new TrabeculaError(`${stack.name} is a stack by itself, among other files. Give that file alone.`);
  const isNumbered = new Set(files.map(namePattern)).size < files.length;
  const scanOf = (file: Described): string => `${isNumbered && namePattern(file)} ${file.edges} ${file.intercept}`;
  const other = files.find((file) => scanOf(file) !== scanOf(files[0]));
  if (!other) return;
  throw new TrabeculaError(
    `${files[0].name} and ${other.name} are named or scaled as different scans. Give the slices of one scan only.`,
  );
}

function requireAlike(files: readonly Described[]): void {
  const kindOf = ({ width, height, type }: Picture): string => `${width} x ${height} ${type}`;
  const said = ({ name, pages }: Described, page: number): string =>
    `${pages.length > 1 ? `page ${page + 1} of ` : ""}${name} has ${kindOf(pages[page])}`;
  const kind = kindOf(files[0].pages[0]);
  for (const file of files) {
    const odd = file.pages.findIndex((page) => kindOf(page) !== kind);
    if (odd < 0) continue;
    throw new TrabeculaError(`${said(files[0], 0)} pixels, but ${said(file, odd)}. Give the slices of one scan only.`);
  }
}

/** The pages of the files in turn. A page's top row is y = 0. */
export async function stackPictures<Page extends Picture>(
  format: PictureFormat<Page>,
  slices: readonly SliceFile[],
): Promise<OpenImage> {
  const files: (SliceFile & PictureFile<Page>)[] = [];
  for (const file of slices) {
    files.push({ ...file, ...(await file.use((source) => format.describe(source, slices.length === 1))) });
  }
  requireOneScan(files);
  requireAlike(files);
  requireNoGap(files.map(({ name }) => name));
  const [{ edges, intercept, pages }] = files;
  const [{ width, height, type }] = pages;
  const depth = files.reduce((count, file) => count + file.pages.length, 0);
  const voxels = async (): Promise<VoxelArray> => {
    for (const file of files) await file.use(async ({ size }) => format.check(file.pages, size));
    const pageBytes = width * height * sampleBytes(type);
    const bytes = new Uint8Array(pageBytes * depth);
    let z = 0;
    for (const file of files) {
      await file.use(async (source) => {
        for (const page of file.pages) await format.read(source, page, bytes.subarray(pageBytes * z++));
      });
    }
    return rescaled(decodeSamples(bytes, type, true), { slope: 1, intercept });
  };
  return { header: { dims: [width, height, depth], edges }, voxels };
}
