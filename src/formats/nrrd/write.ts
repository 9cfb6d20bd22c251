import type { Image } from "../../model/image.js";
import type { ByteSink } from "../../platform/output.js";
import { isShiftedInItk, PLACED_AS_IN_ITK, placementInItk, scaled } from "../raster/geometry.js";
import { piecesOf, utf8, writePieces } from "../shared/bytes.js";
import { deflated } from "../shared/deflate.js";
import { voxelTypeOf } from "../shared/samples.js";
import { C_TYPES, NOTE_KEY } from "./types.js";

/** One file, gzipped by default, as 3D Slicer saves it. */
export async function writeNrrd(sink: ByteSink, image: Image, compress = true): Promise<void> {
  const { centre, axes } = placementInItk(image);
  const lines = [
    "NRRD0004",
    `type: ${C_TYPES[voxelTypeOf(image.data)][0]}`,
    "dimension: 3",
    "space: left-posterior-superior",
    `sizes: ${image.dims.join(" ")}`,
    `space directions: ${axes.map((along, axis) => `(${scaled(along, image.spacing[axis])})`).join(" ")}`,
    `space origin: (${centre})`,
    'space units: "mm" "mm" "mm"',
    "kinds: domain domain domain",
    "endian: little",
    `encoding: ${compress ? "gzip" : "raw"}`,
    ...(isShiftedInItk(image) ? [`${NOTE_KEY}:=${PLACED_AS_IN_ITK}`] : []),
  ];
  await sink.write(utf8(`${lines.join("\n")}\n\n`));
  await writePieces(sink, compress ? deflated(piecesOf(image.data), "gzip") : piecesOf(image.data));
}
