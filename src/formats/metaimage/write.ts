import type { Image } from "../../model/image.js";
import type { ByteSink } from "../../platform/output.js";
import { isShiftedInItk, PLACED_AS_IN_ITK, placementInItk } from "../raster/geometry.js";
import { piecesOf, utf8, writePieces } from "../shared/bytes.js";
import { deflateAll } from "../shared/deflate.js";
import { voxelTypeOf } from "../shared/samples.js";
import { ELEMENT_TYPES } from "./header.js";

/** The header, and the bytes that belong in `dataFile`, or straight after the header if that is LOCAL. */
export async function encodeMetaImage(
  image: Image,
  dataFile: string,
  compress: boolean,
): Promise<{ header: Uint8Array; data: Uint8Array[] }> {
  const pieces = [...piecesOf(image.data)];
  const deflated = compress ? await deflateAll(pieces) : undefined;
  const { centre, axes } = placementInItk(image);
  const type = voxelTypeOf(image.data);
  const fields = {
    ObjectType: "Image",
    NDims: 3,
    ...(isShiftedInItk(image) && { Comment: PLACED_AS_IN_ITK }),
    BinaryData: "True",
    BinaryDataByteOrderMSB: "False",
    CompressedData: deflated ? "True" : "False",
    ...(deflated && { CompressedDataSize: deflated.length }),
    TransformMatrix: axes.flat().join(" "),
    Offset: centre.join(" "),
    ElementSpacing: image.spacing.join(" "),
    DimSize: image.dims.join(" "),
    ElementType: ELEMENT_TYPES.find(([, known]) => known === type)?.[0],
    ElementDataFile: dataFile,
  };
  const lines = Object.entries(fields).map(([key, value]) => `${key} = ${value}\n`);
  return { header: utf8(lines.join("")), data: deflated ? [deflated] : pieces };
}

/** As one file. */
export async function writeMetaImage(sink: ByteSink, image: Image, compress: boolean): Promise<void> {
  const { header, data } = await encodeMetaImage(image, "LOCAL", compress);
  await writePieces(sink, [header, ...data]);
}
