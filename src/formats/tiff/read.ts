// geotiff was tried, and misreads big-endian pages with a predictor. utif2 reads a strip that is cut short as zeros.
import type { ByteSource } from "../../platform/files.js";
import { type PictureFile, stackPictures } from "../raster/pictures.js";
import type { OpenImage } from "../raster/reader.js";
import type { SliceFile } from "../raster/series.js";
import { damaged, requireSize } from "../shared/damage.js";
import { requireSlicesWithinLimits } from "../shared/limits.js";
import { sampleBytes } from "../shared/samples.js";
import { stackFacts } from "./description.js";
import { readDirectories } from "./directory.js";
import { checkPages, type Page, pageOf, readPage } from "./page.js";

const THUMBNAIL = 1;

/** ImageJ describes only the first page of a stack over 4 GiB. The others follow its pixels directly. */
function followingPages(first: Page, count: number, fileBytes: number): Page[] {
  const bytes = first.width * first.height * sampleBytes(first.type);
  const start = first.tags.stripOffsets?.[0] ?? 0;
  requireSize("TIFF", fileBytes, start + count * bytes);
  requireSlicesWithinLimits(count, "pages");
  return Array.from({ length: count }, (_, page) => ({
    ...first,
    tags: { stripOffsets: [start + page * bytes], stripBytes: [bytes] },
  }));
}

async function describe(source: ByteSource, isAlone: boolean): Promise<PictureFile<Page>> {
  const directories = await readDirectories(source);
  const pages = directories.filter(({ tags }) => !((tags.subfileType?.[0] ?? 0) & THUMBNAIL)).map(pageOf);
  if (pages.length === 0) throw damaged("TIFF", "it has no pages");
  const { edges, count, isShifted } = stackFacts(directories[0]);
  const intercept = isShifted && pages[0].type === "uint16" ? -32768 : 0;
  // A slice saved from a stack may keep the stack's description.
  if (!isAlone || !count || count <= pages.length) return { edges, intercept, pages };
  if (pages.length > 1 || (pages[0].tags.compression?.[0] ?? 1) !== 1) {
    throw damaged("TIFF", `it has ${pages.length} pages of ${count}`);
  }
  return { edges, intercept, pages: followingPages(pages[0], count, source.size) };
}

export function openTiff(files: readonly SliceFile[]): Promise<OpenImage> {
  return stackPictures({ describe, check: checkPages, read: readPage }, files);
}
