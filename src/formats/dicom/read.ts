import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { OpenImage } from "../raster/reader.js";
import { rescaledType, setRescaled } from "../raster/rescale.js";
import type { SliceFile } from "../raster/series.js";
import { ARRAYS, type VoxelType } from "../shared/samples.js";
import { type DicomImage, readDicomFile } from "./file.js";
import { checkPixels, readFrames } from "./pixels.js";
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

function commonType(slices: readonly Slice[]): VoxelType {
  const types = new Set(
    slices.map(({ image: { layout }, rescale }) => rescaledType(layout.type, layout.bitsStored, rescale)),
  );
  if (types.size === 1) return [...types][0];
  return [...types].some((type) => /int32|float64/.test(type)) ? "float64" : "float32";
}

async function readVoxels(files: readonly ImageFile[], slices: readonly Slice[]): Promise<VoxelArray> {
  for (const { file, image } of files) await file.use(async ({ size }) => checkPixels(image, size));
  const { columns, rows } = slices[0].image.layout;
  const voxels = new ARRAYS[commonType(slices)](columns * rows * slices.length);
  const layers = new Map<DicomImage, number[]>(files.map(({ image }) => [image, []]));
  for (const [z, { image }] of slices.entries()) layers.get(image)?.push(z);
  for (const { file, image } of files) {
    await file.use(async (source) => {
      const decode = await readFrames(source, image);
      for (const z of layers.get(image) ?? []) {
        setRescaled(voxels, z * columns * rows, decode(slices[z].index), slices[z].rescale);
      }
    });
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
  const edges = [pixelSpacing?.[1], pixelSpacing?.[0], step];
  return {
    header: { dims: [image.layout.columns, image.layout.rows, slices.length], edges, ...placement },
    voxels: () => readVoxels(files, slices),
  };
}
