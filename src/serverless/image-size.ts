/* What an upload would grow to, found without keeping any of its voxels. */
import { Gunzip, Inflate } from "fflate";
import { TEST_FRAMES } from "../build/tests/frame.js";
import { readDicomFile } from "../formats/dicom/file.js";
import { isDicom } from "../formats/dicom/parse.js";
import { withSource } from "../formats/files.js";
import { imageFormatOf, readImageHeader } from "../formats/image.js";
import { readMetaHeader } from "../formats/metaimage/header.js";
import { nrrdBytes } from "../formats/nrrd/read.js";
import { voxelCount } from "../formats/raster/reader.js";
import { rescaledType } from "../formats/raster/rescale.js";
import { textAt } from "../formats/shared/bytes.js";
import { isGzip } from "../formats/shared/deflate.js";
import { isVoxelType, sampleBytes } from "../formats/shared/samples.js";
import { PICTURE_FORMATS } from "../formats/slices/formats.js";
import { readOutline, type XmlElement } from "../formats/vtk/outline.js";
import { typeNamed } from "../formats/vtk/write-xml.js";
import type { AnalyzeOptionValues } from "../jobs/analyze/options.js";
import { TrabeculaError } from "../model/errors.js";
import type { ByteSource } from "../platform/files.js";
import { type Limits, requireWithin } from "./limits.js";

const DEFLATED_DICOM = "1.2.840.10008.1.2.1.99";
/** One piece expands to at most 4 MiB. */
const PIECE_BYTES = 4096;

/** Counts no further than `most`. Damage ends the count, and is left for the image's reader to name. */
function inflatedBytes(packed: Uint8Array, stream: Gunzip | Inflate, most: number): number {
  let bytes = 0;
  stream.ondata = ({ length }) => {
    bytes += length;
  };
  try {
    for (let at = 0; at < packed.length && bytes <= most; at += PIECE_BYTES) {
      stream.push(packed.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= packed.length);
    }
  } catch {}
  return bytes;
}

/** Where the data set of a deflated DICOM file begins. */
async function deflatedFrom(file: Uint8Array): Promise<number | undefined> {
  if (!isDicom(file) || textAt(file, 128, 4) !== "DICM") return undefined;
  const parser = (await import("dicom-parser")).default;
  try {
    const meta = parser.readPart10Header(file);
    return meta.string("x00020010") === DEFLATED_DICOM ? (meta as unknown as { position: number }).position : undefined;
  } catch {
    return undefined;
  }
}

/** Some files are compressed header and all, so nothing states their size. */
async function unpackedFileBytes(file: Uint8Array, most: number): Promise<number> {
  const start = await deflatedFrom(file);
  if (start !== undefined) return inflatedBytes(file.subarray(start), new Inflate(), most);
  return isGzip(file) ? inflatedBytes(file, new Gunzip(), most) : file.length;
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
  const widened = rescale && isVoxelType(type) ? rescaledType(type, 8 * sampleBytes(type), rescale) : type;
  return Math.max(format.check(pages, source.size), voxels * sampleBytes(widened));
}

/** For formats that compress values wider than a byte. The others hold theirs plainly, or have a byte a voxel. */
const STATED_BYTES: Readonly<Record<string, (source: ByteSource, voxels: number) => Promise<number>>> = {
  MetaImage: async (source, voxels) => voxels * sampleBytes((await readMetaHeader(source)).type),
  DICOM: async (source, voxels) => voxels * sampleBytes((await readDicomFile(source)).image?.layout.type ?? "uint8"),
  NRRD: nrrdBytes,
  VTI: async (source, voxels) => voxels * widestValue(await readOutline(source)),
};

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
  const axis = TEST_FRAMES[options.test_axis ?? "z"].z;
  const capLayers = 2 * Math.ceil((options.end_cap_thickness ?? 0) / spacing[axis]);
  const cappedVoxels = (voxels / dims[axis]) * (dims[axis] + capLayers);
  requireWithin(limits, "voxels", cappedVoxels);
  const stated = await withSource(
    file,
    async (source) => STATED_BYTES[format]?.(source, voxels) ?? pictureBytes(format, source, voxels),
  );
  const expandedBytes = Math.max(fileBytes, voxels, stated ?? 0);
  requireWithin(limits, "expandedBytes", expandedBytes);
  // The voxels and one copy, then the labels and the mesher's own bits.
  return 2 * expandedBytes + 2 * cappedVoxels;
}
