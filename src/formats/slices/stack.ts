/* Stacks pictures that state no place of their own: the pages of one file, or a file for each slice. */
import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import type { OpenImage, StatedHeader } from "../raster/reader.js";
import { type Rescale, rescaled, rescaledType, setRescaled } from "../raster/rescale.js";
import type { SeriesContext, SliceFile } from "../raster/series.js";
import { ARRAYS, decodeSamples, isVoxelType, sampleBytes } from "../shared/samples.js";
import { numberingStep } from "./numbering.js";
import { depthOf, type PageRun, type Picture, type PictureFile, type PictureFormat } from "./picture.js";
import { inColour } from "./pixels.js";
import { type LoggedGrid, loggedGrid, readLog } from "./skyscan.js";

type Described = SliceFile & PictureFile;

const WHITE = 255;

/** Two scans in one folder would stack into one of twice the height. */
function requireOneScan(files: readonly Described[]): void {
  if (files.length === 1) return;
  const stack = files.find(({ pages }) => depthOf(pages) > 1);
  if (stack) throw new TrabeculaError(`${stack.name} is a stack by itself, among other files. Give that file alone.`);
  const scaleOf = ({ edges, rescale, offset: [x, y] = [0, 0, 0] }: Described): string =>
    JSON.stringify([edges ?? [], rescale, x, y]);
  const other = files.find((file) => scaleOf(file) !== scaleOf(files[0]));
  if (!other) return;
  throw new TrabeculaError(
    `${files[0].name} and ${other.name} are scaled as different scans. Give the slices of one scan only.`,
  );
}

function requireAlike(files: readonly Described[]): void {
  const kindOf = ({ width, height, type }: Picture): string => `${width} x ${height} ${type}`;
  const said = ({ name, pages }: Described, page: number): string =>
    `${pages.length > 1 ? `page ${page + 1} of ` : ""}${name} has ${kindOf(pages[page])}`;
  const [first] = files[0].pages;
  for (const file of files) {
    const odd = file.pages.findIndex((page) => kindOf(page) !== kindOf(first));
    if (odd >= 0) {
      throw new TrabeculaError(
        `${said(files[0], 0)} pixels, but ${said(file, odd)}. Give the slices of one scan only.`,
      );
    }
    if (file.pages.some(({ legend }) => legend !== first.legend)) throw inColour();
  }
}

/** The parts of a stack in the order that it states. Undefined for slices that have been renamed or picked from it. */
function inStatedOrder(files: readonly Described[], runs: readonly PageRun[]): Described[] | undefined {
  const byName = new Map(files.map((file) => [file.name, file]));
  const parts = new Set(runs.map(({ file }) => file));
  const missing = [...parts].find((name) => !byName.has(name));
  if (missing === undefined && parts.size === files.length) {
    return runs.map(({ file, first, count }) => {
      const part = byName.get(file) as Described;
      if (first + count <= part.pages.length) return { ...part, pages: part.pages.slice(first, first + count) };
      throw new TrabeculaError(`${file} has ${part.pages.length} pages of ${first + count}. Export it again.`);
    });
  }
  if (missing === undefined || (files.length === parts.size && runs.every(({ count }) => count === 1)))
    return undefined;
  throw new TrabeculaError(
    `the stack lies in ${parts.size} files, and ${missing} is not among those given. Keep them together, with their names.`,
  );
}

/** Some programs save a slice with fewer bits where that loses nothing. Its white is then that of the others. */
function matchWhites(bytes: Uint8Array, pages: readonly Picture[]): void {
  if (pages.every(({ white }) => white === pages[0].white)) return;
  let [start, isStretched, hasWhite] = [0, false, false];
  for (const { width, height, depth, white } of pages) {
    const pixels = bytes.subarray(start, start + width * height * depth);
    start += pixels.length;
    if (!white) hasWhite ||= pixels.includes(WHITE);
    else if (pixels.some(Boolean)) {
      isStretched = true;
      for (let at = 0; at < pixels.length; at++) pixels[at] *= WHITE / white;
    }
  }
  if (!isStretched || hasWhite) return;
  throw new TrabeculaError(
    "some of its slices have fewer bits than others, and their values may be greys or labels. Save them all with 8 bits.",
  );
}

/** ImageJ's binary image keeps the calibration of the scan that it was made from, which then means nothing. */
const isBinary = (values: VoxelArray): boolean =>
  values instanceof Uint8Array && values.every((value) => value === 0 || value === WHITE);

async function readVoxels(
  format: PictureFormat,
  files: readonly Described[],
  dims: Vec3,
  rescale?: Rescale,
): Promise<VoxelArray> {
  for (const file of files) await file.use(async ({ size }) => format.check(file.pages, size));
  const [{ type }] = files[0].pages;
  const [area, size] = [dims[0] * dims[1], sampleBytes(type)];
  const eachPage = async (take: (z: number, page: Picture, read: (into: Uint8Array) => Promise<void>) => unknown) => {
    let z = 0;
    for (const file of files) {
      await file.use(async (source) => {
        for (const page of file.pages) {
          await take(z, page, (into) => format.read(source, page, into));
          z += page.depth;
        }
      });
    }
  };
  if (!rescale || !isVoxelType(type)) {
    const bytes = new Uint8Array(area * size * dims[2]);
    await eachPage((z, { depth }, read) => read(bytes.subarray(area * size * z, area * size * (z + depth))));
    matchWhites(
      bytes,
      files.flatMap(({ pages }) => pages),
    );
    return decodeSamples(bytes, type, true);
  }
  // A page at a time, so that the stored values are never all in memory beside the rescaled ones.
  const values = new ARRAYS[rescaledType(type, 8 * size, rescale)](area * dims[2]);
  await eachPage(async (z, { depth }, read) => {
    const bytes = new Uint8Array(area * size * depth);
    await read(bytes);
    setRescaled(values, area * z, decodeSamples(bytes, type, true), rescale);
  });
  return values;
}

/** The values that the files stand for. Only all the pixels together tell whether an image of 8 bits is binary. */
function calibratedVoxels(format: PictureFormat, files: readonly Described[], dims: Vec3): Omit<OpenImage, "header"> {
  const [{ rescale, pages }] = files;
  if (!rescale || pages[0].type !== "uint8") {
    if (rescale instanceof TrabeculaError) throw rescale;
    return { voxels: () => readVoxels(format, files, dims, rescale) };
  }
  let wasBinary = false;
  const voxels = async (): Promise<VoxelArray> => {
    const stored = await readVoxels(format, files, dims);
    wasBinary = isBinary(stored);
    if (wasBinary) return stored;
    if (rescale instanceof TrabeculaError) throw rescale;
    return rescaled(stored, rescale);
  };
  return { voxels, learnt: () => (wasBinary ? { calibration: undefined } : {}) };
}

const agree = (a: number, b: number): boolean => Math.abs(a / b - 1) <= 1e-3;

/** The pictures' own edges, with those that they lack from a log that agrees with them. */
async function edgesOf(
  first: Described,
  dims: Vec3,
  numbering: number,
  context: SeriesContext,
): Promise<Pick<StatedHeader, "edges" | "whyUnsized">> {
  const own = [0, 1, 2].map((axis) => first.edges?.[axis] ?? Number.NaN);
  const log = context.log && (await readLog(context.log));
  const { edges, doubt, warning }: LoggedGrid = log ? loggedGrid(log, first.name, dims, numbering) : {};
  // Slices picked from a stack keep its spacing. Names may also give heights, in mm or µm.
  const steps = [numbering, numbering / 1000, edges?.[2] ?? Number.NaN];
  if (own[2] > 0 && numbering !== 1 && !steps.some((step) => agree(step, own[2]))) {
    const whyUnsized = `its slices state a spacing of ${significant(own[2], 6)} mm, but their names count in steps of ${significant(numbering, 6)}`;
    return { edges: own.slice(0, 2), whyUnsized };
  }
  if (own.every((edge) => edge > 0)) return { edges: own };
  if (warning) context.onWarning?.(warning);
  return { edges: !edges || (own[0] > 0 && !agree(own[0], edges[0])) ? own : edges, whyUnsized: doubt };
}

/** The pages of the files in turn. A page's top row is y = 0. */
export async function stackPictures(
  format: PictureFormat,
  slices: readonly SliceFile[],
  context: SeriesContext,
): Promise<OpenImage> {
  const described: Described[] = [];
  let runs: PictureFile["runs"];
  for (const file of slices) {
    // Every part may list all the others, and one list is enough.
    const { runs: own, ...facts } = await file.use((source) => format.describe(source, slices.length === 1));
    runs ??= own;
    described.push({ ...file, ...facts });
  }
  const stated = runs && inStatedOrder(described, runs);
  const files = stated ?? described;
  if (!stated) requireOneScan(files);
  requireAlike(files);
  const numbering = stated ? 1 : numberingStep(files);
  const [{ pages, offset, calibration, warning }] = files;
  if (warning) context.onWarning?.(warning);
  const dims: Vec3 = [pages[0].width, pages[0].height, depthOf(files.flatMap((file) => file.pages))];
  const size = await edgesOf(described[0], dims, numbering, context);
  return {
    header: { dims, ...size, offset, ...(calibration && { calibration }) },
    ...calibratedVoxels(format, files, dims),
  };
}
