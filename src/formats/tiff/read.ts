// geotiff was tried, and misreads big-endian pages with a predictor. utif2 reads a strip that is cut short as zeros.
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { damaged, requireSize } from "../shared/damage.js";
import { requireSlicesWithinLimits } from "../shared/limits.js";
import { depthOf, type PictureFile, type PictureFormat } from "../slices/picture.js";
import { unknownPolarity } from "../slices/pixels.js";
import { checkPages, readPage } from "./blocks.js";
import { imageJFacts, type StackFacts, shapedFacts } from "./description.js";
import { readDirectories } from "./directory.js";
import { omeFacts } from "./ome.js";
import { type Page, PHOTOMETRIC, pageOf } from "./page.js";

/** Bits of a page's subfile type. */
const [THUMBNAIL, TRANSPARENCY_MASK] = [1, 4];

/** Room for the tags that some programs write after a slice's pixels. */
const TAG_BYTES = 2 ** 16;

const WHITE_IS_ZERO =
  "The TIFF file is marked to show low values bright. Its values are read as they are stored: check that bone has the high ones.";

const startOf = ({ tags }: Page): number => tags.stripOffsets?.[0] ?? 0;
const bytesIn = ({ width, height, bits, channels }: Page): number =>
  Math.ceil((width * channels.count * bits) / 8) * height;

/** ImageJ and tifffile may describe only the first page of a large stack. The others follow its pixels directly. */
function followingPages(first: Page, count: number, fileBytes: number): Page[] {
  const [start, bytes] = [startOf(first), bytesIn(first)];
  requireSize("TIFF", fileBytes, start + count * bytes);
  requireSlicesWithinLimits(count, "pages");
  // A page is one strip, or one for each colour if those lie in planes.
  const planes = first.isPlanar ? first.channels.count : 1;
  return Array.from({ length: count }, (_, page) => {
    const stripOffsets = Array.from({ length: planes }, (_, plane) => start + page * bytes + plane * (bytes / planes));
    return { ...first, tags: { stripOffsets } };
  });
}

/** The pages that are the file's slices, in their order. */
function slicesOf(pages: Page[], facts: StackFacts, fileBytes: number, isAlone: boolean): Page[] {
  const { count, runs = [] } = facts;
  const [depth, [first]] = [depthOf(pages), pages];
  if (!count) return pages;
  if (count > depth) {
    const isPlain = depth === 1 && (first.tags.compression?.[0] ?? 1) === 1;
    // A slice saved from a stack may keep the stack's description.
    const stackBytes = Math.min(count * bytesIn(first), 2 * bytesIn(first) + TAG_BYTES);
    if (depth === 1 && !isAlone && !(isPlain && fileBytes >= startOf(first) + stackBytes)) return pages;
    if (isPlain) return followingPages(first, count, fileBytes);
    throw damaged("TIFF", `it has ${depth} pages of ${count}`);
  }
  if (count > 1 && count < depth) {
    throw new TrabeculaError(
      `it holds a stack of ${count} slices and then ${depth - count} more pages, which may be another scan. ` +
        "Save the one that you mean as a file of its own.",
    );
  }
  if (runs.length < 2) return pages;
  const ordered = runs.flatMap((run) => pages.slice(run.first, run.first + run.count));
  if (new Set(ordered).size === pages.length) return ordered;
  throw damaged("TIFF", "its OME planes are not its pages");
}

async function describe(source: ByteSource, isAlone: boolean): Promise<PictureFile<Page>> {
  const { directories, description, software } = await readDirectories(source);
  const isImageJ = description.startsWith("ImageJ=");
  // These two store an array as it is, and mark only how to show it. tifffile marks any array of booleans white-is-zero.
  const storesValues = isImageJ || software.startsWith("tifffile");
  const pages = directories
    .filter(({ tags }) => !((tags.subfileType?.[0] ?? 0) & (THUMBNAIL | TRANSPARENCY_MASK)))
    .map((directory) => pageOf(directory, storesValues));
  const [first] = pages;
  if (!first) throw damaged("TIFF", "it has no pages");
  const inverted = storesValues
    ? undefined
    : pages.find(({ tags }) => tags.photometric?.[0] === PHOTOMETRIC.whiteIsZero);
  if (inverted?.bits === 1) throw unknownPolarity("its 1-bit pixels are stored with white as 0");

  // Without a description, the resolution tags are not trusted: most programs put a printer's 72 dots an inch there.
  const facts: StackFacts = isImageJ
    ? imageJFacts(description, first)
    : (shapedFacts(description, first) ?? omeFacts(description, first, pages.length) ?? {});
  const { count: _, runs, ...stated } = { ...facts, warning: inverted && WHITE_IS_ZERO };
  if (new Set(runs?.map(({ file }) => file)).size > 1) return { ...stated, runs, pages };
  return { ...stated, pages: slicesOf(pages, facts, source.size, isAlone) };
}

export const TIFF: PictureFormat<Page> = { describe, check: checkPages, read: readPage };
