import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { areUnitAxes, normalised, type Placement, toMillimetres, UNIT_AXES } from "../raster/geometry.js";
import { companionPath, dimsOf, notScalar, type OpenImage, type ReadContext } from "../raster/reader.js";
import { rescaled } from "../raster/rescale.js";
import { baseName } from "../raster/series.js";
import { readStoredVoxels } from "../raster/stored.js";
import { startOf, viewOf } from "../shared/bytes.js";
import { damaged, requireSize } from "../shared/damage.js";
import { inflateStart, isGzip } from "../shared/deflate.js";
import { DATATYPES, EXTENSION_FLAG_BYTES, NIFTI_1, NIFTI_2, NiftiHeader, otherFrame } from "./layout.js";
import { axesOfQuaternion } from "./quaternion.js";

const FORMAT = "NIfTI";

/** By the low three bits of xyzt_units. Files that name no unit are in mm, as other readers take them. */
const UNITS: Readonly<Record<number, string>> = { 1: "m", 3: "um" };

/** Undefined if the file begins with no NIfTI header. One that is cut short is known by its first field. */
async function readHeader(source: ByteSource): Promise<NiftiHeader | undefined> {
  const start = await startOf(source, NIFTI_2);
  const bytes = isGzip(start) ? await inflateStart(source, "gzip", NIFTI_2) : start;
  for (const littleEndian of bytes.length < 4 ? [] : [true, false]) {
    const header = new NiftiHeader(bytes, viewOf(bytes).getInt32(0, littleEndian), littleEndian);
    if (header.size !== NIFTI_1 && header.size !== NIFTI_2) continue;
    if (bytes.length < header.size || /^n[+i][12]$/.test(header.text("magic", 4))) return header;
  }
  return undefined;
}

export async function isNifti(_: Uint8Array, source: ByteSource): Promise<boolean> {
  return (await readHeader(source)) !== undefined;
}

/** In the file's own unit and frame. The sform comes before the qform; with neither, the grid has no place. */
function statedGrid(header: NiftiHeader): { edges: Vec3; placement?: Placement } {
  const [handedness, ...pixdim] = header.get("pixdim", 4);
  const edges = vec3((axis) => Math.abs(pixdim[axis]));
  const [qformCode, sformCode] = header.get("formCodes", 2);
  const sform = header.get("sform", 12);
  const columns = [0, 1, 2, 3].map((column) => vec3((row) => sform[4 * row + column]));
  const lengths = vec3((axis) => Math.hypot(...columns[axis]));
  if (sformCode > 0 && lengths.every((length) => length > 0)) {
    return {
      // A turned column's length carries rounding that pixdim is free of.
      edges: vec3((axis) => (Math.abs(edges[axis] / lengths[axis] - 1) < 1e-6 ? edges[axis] : lengths[axis])),
      placement: { centre: columns[3], axes: AXES.map((axis) => normalised(columns[axis])) },
    };
  }
  if (qformCode <= 0) return { edges };
  const qform = header.get("qform", 6);
  const axes = axesOfQuaternion(qform, handedness < 0 ? -1 : 1);
  return { edges, placement: { centre: vec3((axis) => qform[3 + axis]), axes } };
}

/** The .img that goes with an .hdr. */
function pairedName(path = ""): string {
  const name = baseName(path) ?? "";
  return name.replace(/(\.hdr)?(\.gz)?$/i, (_, hdr, gz = "") => (hdr === ".HDR" ? ".IMG" : ".img") + gz);
}

export async function openNifti(source: ByteSource, context: ReadContext): Promise<OpenImage> {
  const header = await readHeader(source);
  if (!header) throw damaged(FORMAT, "it has no header");
  requireSize(FORMAT, header.bytes.length, header.size);
  const [rank, ...sizes] = header.get("dim", 8);
  if (rank < 1 || rank > 7) throw damaged(FORMAT, `it claims ${rank} dimensions`);
  const dims = dimsOf(FORMAT, sizes.slice(0, rank));
  const [datatype] = header.get("datatype");
  const type = DATATYPES.get(datatype);
  if (!type) throw notScalar(`colour, complex or unknown voxels (NIfTI type ${datatype})`);

  const unit = UNITS[header.get("units")[0] & 7] ?? "mm";
  const inMm = (lengths: Vec3): Vec3 => vec3((axis) => toMillimetres(lengths[axis], unit));
  const { edges, placement } = statedGrid(header);
  const stated: Placement = { centre: inMm(placement?.centre ?? [0, 0, 0]), axes: placement?.axes ?? UNIT_AXES };
  const isLps = !placement || (areUnitAxes(stated.axes) && header.text("description", 3) === "VTK");
  const frame = isLps && placement && ({ niftiFrame: "LPS" } as const);

  const [voxOffset] = header.get("voxOffset");
  if (!Number.isSafeInteger(voxOffset) || voxOffset < 0) throw damaged(FORMAT, `its voxels start at ${voxOffset}`);
  const [slope, intercept] = header.get("rescale", 2).map((value) => (Number.isFinite(value) ? value : 0));
  const dataPaths = async (): Promise<string[]> =>
    header.text("magic", 2) === "n+" ? [] : [await companionPath(context, pairedName(context.path))];
  return {
    header: { dims, edges: inMm(edges), ...(isLps ? stated : otherFrame(stated)), ...frame },
    dataPaths,
    async voxels() {
      const [[path], { littleEndian }] = [await dataPaths(), header];
      const offset = path ? voxOffset : Math.max(voxOffset, header.size + EXTENSION_FLAG_BYTES);
      const place = isGzip(await startOf(source, 2)) ? { start: 0, deflated: { skip: offset } } : { start: offset };
      const stored = await readStoredVoxels([path ?? source], { format: FORMAT, dims, type, littleEndian, ...place });
      return slope === 0 ? stored : rescaled(stored, { slope, intercept });
    },
  };
}
