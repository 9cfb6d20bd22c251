import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { OpenImage } from "../raster/reader.js";
import { type Rescale, rescaledType, setRescaled } from "../raster/rescale.js";
import type { SliceFile } from "../raster/series.js";
import { requireExpansionWithinLimits } from "../shared/limits.js";
import { ARRAYS, sampleBytes, type VoxelType } from "../shared/samples.js";
import { type DicomImage, type PixelLayout, readDicomFile } from "./file.js";
import { checkPixels, frameBytes, hasOwnPrecision, readFrames } from "./pixels.js";
import { type Slice, stack } from "./stacking.js";

interface ImageFile {
  readonly file: SliceFile;
  readonly image: DicomImage;
}

async function imageFiles(files: readonly SliceFile[]): Promise<ImageFile[]> {
  const all = [];
  for (const file of files) all.push({ file, ...(await file.use(readDicomFile)) });
  const images = all.flatMap(({ image, ...rest }) => (image ? [{ image, ...rest }] : []));
  if (images.length === 0)
    throw new TrabeculaError("it holds DICOM data, but no image. Give the folder of the slices.");
  const cut = all.find(({ image, storageClass }) => !image && storageClass === images[0].storageClass);
  if (cut) throw new TrabeculaError(`${cut.file.name} is truncated: it has no pixels. Copy it again, in binary mode.`);
  return images;
}

type Values = Pick<Slice, "image" | "rescale">;

/** Calibrated values stay as the scanner stored them, as in an AIM. */
const rescaleOf = ({ image, rescale }: Values): Rescale => (image.calibration ? { slope: 1, intercept: 0 } : rescale);

/** A stream of JPEG 2000 or JPEG-LS has its own number of bits, which may be more than the header says. */
function passesStoredBits(values: VoxelArray, { syntax, hasLut, layout }: DicomImage): boolean {
  if (hasLut || !hasOwnPrecision(syntax)) return false;
  const end = 2 ** (layout.bitsStored - Number(layout.type.startsWith("int")));
  for (let at = 0; at < values.length; at++) if (values[at] >= end || values[at] < -end) return true;
  return false;
}

function commonType(slices: readonly Values[], bitsOf: (layout: PixelLayout) => number): VoxelType {
  const types = new Set(
    slices.map((slice) => {
      const { hasLut, layout } = slice.image;
      return hasLut ? "uint16" : rescaledType(layout.type, bitsOf(layout), rescaleOf(slice));
    }),
  );
  if (types.size === 1) return [...types][0];
  return [...types].some((type) => /int32|float64/.test(type)) ? "float64" : "float32";
}

export function voxelTypeOfFile(image: DicomImage): VoxelType {
  return commonType(
    image.frames.map(({ rescale }) => ({ image, rescale })),
    ({ bitsStored }) => bitsStored,
  );
}

async function readVoxels(files: readonly ImageFile[], slices: readonly Slice[]): Promise<VoxelArray> {
  let [storedBytes, pixelBytes] = [0, 0];
  for (const { file, image } of files) {
    await file.use(async ({ size }) => {
      checkPixels(image, size);
      storedBytes += size;
      pixelBytes += image.frames.length * frameBytes(image.layout);
    });
  }
  requireExpansionWithinLimits(pixelBytes, storedBytes);
  const { columns, rows } = slices[0].image.layout;
  const Widest = ARRAYS[commonType(slices, ({ type }) => 8 * sampleBytes(type))];
  let voxels: VoxelArray = new ARRAYS[commonType(slices, ({ bitsStored }) => bitsStored)](
    columns * rows * slices.length,
  );
  const layers = new Map<DicomImage, number[]>(files.map(({ image }) => [image, []]));
  for (const [z, { image, index }] of slices.entries()) (layers.get(image) as number[])[index] = z;
  for (const { file, image } of files) {
    await file.use((source) =>
      readFrames(source, image, (values, index) => {
        if (voxels.constructor !== Widest && passesStoredBits(values, image)) voxels = new Widest(voxels);
        const z = (layers.get(image) as number[])[index];
        setRescaled(voxels, z * columns * rows, values, rescaleOf(slices[z]));
      }),
    );
  }
  return voxels;
}

/** The files may come in any order. */
export async function openDicom(dicomFiles: readonly SliceFile[]): Promise<OpenImage> {
  const files = await imageFiles(dicomFiles);
  const { slices, step, ...placement } = stack(
    files.flatMap(({ file, image }) =>
      image.frames.map((frame, index) => {
        const name = image.frames.length > 1 ? `frame ${index + 1} of ${file.name}` : file.name;
        return { ...frame, name, image, index };
      }),
    ),
  );
  const [{ image, pixelSpacing }] = slices;
  const { calibration } = image;
  const edges = [pixelSpacing?.[1], pixelSpacing?.[0], step];
  return {
    header: {
      dims: [image.layout.columns, image.layout.rows, slices.length],
      edges,
      ...placement,
      ...(calibration && { calibration }),
    },
    voxels: () => readVoxels(files, slices),
  };
}
