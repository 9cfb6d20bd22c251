/* What an upload would grow to, found without keeping any of its voxels. */
import { morphometryBytes } from "../analysis/morphometry/memory.js";
import { TEST_FRAMES } from "../build/tests/frame.js";
import { readDicomFile } from "../formats/dicom/file.js";
import { parseHeader } from "../formats/dicom/parse.js";
import { voxelTypeOfFile } from "../formats/dicom/read.js";
import { isDicom } from "../formats/dicom/signature.js";
import { withSource } from "../formats/files.js";
import { imageFormatOf, readImageHeader } from "../formats/image.js";
import { readMetaHeader } from "../formats/metaimage/header.js";
import { nrrdBytes } from "../formats/nrrd/read.js";
import { voxelCount } from "../formats/raster/reader.js";
import { rescaledType } from "../formats/raster/rescale.js";
import { type Chunks, chunksOf } from "../formats/shared/bytes.js";
import { inflate, isGzip } from "../formats/shared/deflate.js";
import { isVoxelType, sampleBytes } from "../formats/shared/samples.js";
import { PICTURE_FORMATS } from "../formats/slices/formats.js";
import { readOutline, type XmlElement } from "../formats/vtk/outline.js";
import { typeNamed } from "../formats/vtk/write-xml.js";
import type { AnalyzeOptionValues } from "../jobs/analyze/options.js";
import { TrabeculaError } from "../model/errors.js";
import type { Grid } from "../model/rigid.js";
import { type ByteSource, openSource } from "../platform/files.js";
import { type Limits, requireWithin } from "./limits.js";

const PIECE_BYTES = 2 ** 14;

/** Some files are compressed header and all, so nothing states their size. Damage is left for the reader to name. */
async function unpackedFileBytes(file: Uint8Array, most: number): Promise<number> {
  const source = await openSource(file);
  const count = (chunks: Chunks, wrapper: "gzip" | "none") => inflate(chunks, wrapper, most, () => {}).catch(() => 0);
  if (isGzip(file)) return count(chunksOf(source, [0, file.length], PIECE_BYTES), "gzip");
  const deflated = isDicom(file) && (await parseHeader(source).catch(() => undefined))?.deflated;
  return deflated ? count(deflated(), "none") : file.length;
}

function widestValue({ name, attributes, children }: XmlElement): number {
  const type = typeNamed(attributes.get("type"));
  const own = name === "DataArray" && type ? sampleBytes(type) : 1;
  return children.reduce((widest, child) => Math.max(widest, widestValue(child)), own);
}

/** Colours take more than their voxels do, tiles can be larger than their page, and a calibration widens the values. */
async function pictureBytes(name: string, source: ByteSource, voxels: number): Promise<number | undefined> {
  const format = await PICTURE_FORMATS.find((known) => known.name === name)?.pictures?.();
  if (!format) return undefined;
  const { pages, rescale } = await format.describe(source, true);
  const [{ type }] = pages;
  const widened =
    rescale && "slope" in rescale && isVoxelType(type) ? rescaledType(type, 8 * sampleBytes(type), rescale) : type;
  return Math.max(format.check(pages, source.size), voxels * sampleBytes(widened));
}

/** A rescale or a table widens the values. */
async function dicomBytes(source: ByteSource, voxels: number): Promise<number> {
  const { image } = await readDicomFile(source);
  return image ? voxels * Math.max(sampleBytes(image.layout.type), sampleBytes(voxelTypeOfFile(image))) : 0;
}

/** For formats that compress values wider than a byte. The others hold theirs plainly, or have a byte a voxel. */
const STATED_BYTES: Readonly<Record<string, (source: ByteSource, voxels: number) => Promise<number>>> = {
  MetaImage: async (source, voxels) => voxels * sampleBytes((await readMetaHeader(source)).type),
  DICOM: dicomBytes,
  NRRD: nrrdBytes,
  VTI: async (source, voxels) => voxels * widestValue(await readOutline(source)),
};

/** Those of a grid with any end caps. Refuses more than the limit. */
export function checkedVoxels(
  { dims, spacing }: Omit<Grid, "origin">,
  options: AnalyzeOptionValues,
  limits: Limits,
): number {
  const axis = TEST_FRAMES[options.test_axis ?? "z"].z;
  const capLayers = 2 * Math.ceil((options.end_cap_thickness ?? 0) / spacing[axis]);
  const cappedVoxels = (voxelCount(dims) / dims[axis]) * (dims[axis] + capLayers);
  requireWithin(limits, "voxels", cappedVoxels);
  return cappedVoxels;
}

/** The box around the bone is not known yet, so this is for the whole grid. */
export function measuringBytes(voxels: number, { morphometry }: AnalyzeOptionValues, { threads }: Limits): number {
  return morphometry ? morphometryBytes(voxels, threads) : 0;
}

/** Refuses what is no image, or is beyond the limits. Gives about the most memory that reading and meshing it take. */
export async function checkImageSize(file: Uint8Array, options: AnalyzeOptionValues, limits: Limits): Promise<number> {
  const fileBytes = await unpackedFileBytes(file, limits.expandedBytes);
  requireWithin(limits, "expandedBytes", fileBytes);
  const format = await imageFormatOf(file);
  if (!format) {
    throw new TrabeculaError(
      "The body is not an AIM, ISQ, MetaImage, NIfTI, NRRD, NumPy, VTK, DICOM or TIFF image. " +
        "Send one such file as it is: not a model, an archive or a form.",
    );
  }
  const { dims, spacing } = await readImageHeader(file, { spacing: options.spacing });
  const voxels = voxelCount(dims);
  const cappedVoxels = checkedVoxels({ dims, spacing }, options, limits);
  const stated = await withSource(
    file,
    async (source) => STATED_BYTES[format]?.(source, voxels) ?? pictureBytes(format, source, voxels),
  );
  const expandedBytes = Math.max(fileBytes, voxels, stated ?? 0);
  requireWithin(limits, "expandedBytes", expandedBytes);
  // The voxels and one copy, then the labels and the mesher's own bits.
  return 2 * expandedBytes + 2 * cappedVoxels + measuringBytes(voxels, options, limits);
}
