import type { Image } from "../../model/image.js";
import { AXES } from "../../model/vector.js";
import type { ByteSink } from "../../platform/output.js";
import { requireSinglePrecision } from "../raster/check.js";
import { areUnitAxes, isShiftedInItk, PLACED_AS_IN_ITK, placementInItk } from "../raster/geometry.js";
import { piecesOf, utf8, viewOf, writePieces } from "../shared/bytes.js";
import { deflated } from "../shared/deflate.js";
import { voxelTypeOf } from "../shared/samples.js";
import { DATATYPES, EXTENSION_FLAG_BYTES, NIFTI_1, NIFTI_2, NiftiHeader, otherFrame, SCANNER_FRAME } from "./layout.js";
import { quaternionOfAxes } from "./quaternion.js";

const LARGEST_NIFTI_1_DIM = 2 ** 15 - 1;
const MILLIMETRES = 2;

function encodeHeader(image: Image): Uint8Array {
  const { dims, spacing, data } = image;
  const size = dims.every((count) => count <= LARGEST_NIFTI_1_DIM) ? NIFTI_1 : NIFTI_2;
  if (size === NIFTI_1) requireSinglePrecision("NIfTI-1", image);
  const header = new NiftiHeader(new Uint8Array(size + EXTENSION_FLAG_BYTES), size);
  const placement = placementInItk(image);
  const staysLps = image.niftiFrame === "LPS" && areUnitAxes(placement.axes);
  const { centre, axes } = staysLps ? placement : otherFrame(placement);
  const { bcd, handedness } = quaternionOfAxes(axes);
  const datatype = [...DATATYPES.keys()].filter((code) => DATATYPES.get(code) === voxelTypeOf(data));

  viewOf(header.bytes).setInt32(0, size, true);
  header.set("magic", ...utf8(size === NIFTI_1 ? "n+1" : "n+2\0\r\n\x1a\n"));
  if (staysLps) header.set("description", ...utf8("VTK coordinates"));
  else if (isShiftedInItk(image)) header.set("description", ...utf8(PLACED_AS_IN_ITK));
  header.set("datatype", ...datatype);
  header.set("bitpix", 8 * data.BYTES_PER_ELEMENT);
  header.set("dim", 3, ...dims, 1, 1, 1, 1);
  header.set("pixdim", handedness, ...spacing, 1, 1, 1, 1);
  header.set("voxOffset", header.bytes.length);
  header.set("rescale", 1, 0);
  header.set("units", MILLIMETRES);
  header.set("formCodes", SCANNER_FRAME, SCANNER_FRAME);
  header.set("qform", ...bcd, ...centre);
  const rows = AXES.map((row) => [...AXES.map((axis) => axes[axis][row] * spacing[axis]), centre[row]]);
  header.set("sform", ...rows.flat());
  return header.bytes;
}

/** NIfTI-1, which more programs read, unless an axis is too long for it. */
export function writeNifti(sink: ByteSink, image: Image, gzip: boolean): Promise<void> {
  const pieces = [encodeHeader(image), ...piecesOf(image.data)];
  return writePieces(sink, gzip ? deflated(pieces, "gzip") : pieces);
}
