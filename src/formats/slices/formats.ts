/* The formats of plain pictures. Their readers load when they are used. */
import { TrabeculaError } from "../../model/errors.js";
import type { SeriesFormat } from "../raster/series.js";
import { viewOf } from "../shared/bytes.js";
import type { PictureFormat } from "./picture.js";

const BMP_HEADER_BYTES = [12, 40, 52, 56, 108, 124];

function startsWith(start: Uint8Array, ...signatures: string[]): boolean {
  return signatures.some((signature) => String.fromCharCode(...start.subarray(0, signature.length)) === signature);
}

function pictureFormat(name: string, recognises: SeriesFormat["recognises"], pictures: () => Promise<PictureFormat>) {
  const openSeries: SeriesFormat["openSeries"] = async (files, context) =>
    (await import("./stack.js")).stackPictures(await pictures(), files, context);
  return { name, recognises, pictures, openSeries };
}

async function refuseJpeg(): Promise<never> {
  throw new TrabeculaError(
    "JPEG slices are not read, as JPEG alters grey values and blurs labels. Export the scan as TIFF, PNG or BMP.",
  );
}

export const PICTURE_FORMATS: readonly SeriesFormat[] = [
  pictureFormat(
    "TIFF",
    (start) => startsWith(start, "II*\0", "MM\0*", "II+\0", "MM\0+"),
    async () => (await import("../tiff/read.js")).TIFF,
  ),
  pictureFormat(
    "BMP",
    (start) =>
      startsWith(start, "BM") && start.length >= 18 && BMP_HEADER_BYTES.includes(viewOf(start).getUint32(14, true)),
    async () => (await import("../bmp/read.js")).BMP,
  ),
  pictureFormat(
    "PNG",
    (start) => startsWith(start, "\x89PNG\r\n\x1a\n"),
    async () => (await import("../png/read.js")).PNG,
  ),
  { ...pictureFormat("JPEG", (start) => startsWith(start, "\xff\xd8\xff"), refuseJpeg), isRefused: true },
];
