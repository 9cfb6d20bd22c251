/* Where the voxels lie. A NIfTI header says so three times: in pixdim, the qform and the sform. */
import { TrabeculaError } from "../../model/errors.js";
import { significant } from "../../model/numbers.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import {
  areSheared,
  areUnitAxes,
  normalised,
  type Placement,
  statedPlacement,
  toMillimetres,
} from "../raster/geometry.js";
import type { StatedHeader } from "../raster/reader.js";
import { type NiftiHeader, otherFrame, SCANNER_FRAME } from "./layout.js";
import { axesOfQuaternion } from "./quaternion.js";

type Grid = Omit<StatedHeader, "dims">;

/** By the low three bits of xyzt_units. Files that name no unit are in mm, as other readers take them. */
const UNITS: Readonly<Record<number, string>> = { 1: "m", 3: "um" };

/** Shares of an edge: the rounding of single precision, and that of a size that passed through text. */
const [FLOAT_SLACK, TEXT_SLACK] = [1e-6, 1e-3];
/** Of a cosine, or in the file's unit. Near a half turn, a quaternion of floats is no better. */
const [COSINE_SLACK, PLACE_SLACK] = [1e-3, 1e-4];

const pixdimOf = (header: NiftiHeader): Vec3 => vec3((axis) => Math.abs(header.get("pixdim", 4)[1 + axis]));

function sformOf(header: NiftiHeader): (Placement & { readonly lengths: Vec3 }) | undefined {
  const sform = header.get("sform", 12);
  const columns = [0, 1, 2, 3].map((column) => vec3((row) => sform[4 * row + column]));
  const lengths = vec3((axis) => Math.hypot(...columns[axis]));
  if (header.get("formCodes", 2)[1] <= 0 || !lengths.every((length) => length > 0)) return undefined;
  return { centre: columns[3], axes: AXES.map((axis) => normalised(columns[axis])), lengths };
}

function qformOf(header: NiftiHeader): Placement | undefined {
  if (header.get("formCodes")[0] <= 0) return undefined;
  const qform = header.get("qform", 6);
  const axes = axesOfQuaternion(qform, header.get("pixdim")[0] < 0 ? -1 : 1);
  return { centre: vec3((axis) => qform[3 + axis]), axes };
}

function areAlike(a: Placement, b: Placement): boolean {
  const isNear = (u: Vec3, v: Vec3, slack: number): boolean => AXES.every((row) => Math.abs(u[row] - v[row]) <= slack);
  return (
    isNear(a.centre, b.centre, PLACE_SLACK) && AXES.every((axis) => isNear(a.axes[axis], b.axes[axis], COSINE_SLACK))
  );
}

/** As in ITK: of two forms that differ, the sform counts only if it claims the scanner's frame. */
function chosenForm(header: NiftiHeader): Placement | undefined {
  const [sform, qform] = [sformOf(header), qformOf(header)];
  if (!sform || !qform) return sform ?? qform;
  // ITK takes the qform here, which cannot hold a shear, and so would straighten a scan from a tilted gantry.
  if (areSheared(sform.axes)) {
    throw new TrabeculaError(
      "its qform has axes at right angles, and its sform does not. Resample it on a rectangular grid, or clear the " +
        "sform if that only registers it to another image.",
    );
  }
  return header.get("formCodes", 2)[1] === SCANNER_FRAME || areAlike(sform, qform) ? sform : qform;
}

/** ITK takes pixdim and nibabel the sform, and either may be the stale one. */
function edgesOf(header: NiftiHeader, inMm: (lengths: Vec3) => Vec3): Pick<Grid, "edges" | "whyUnsized"> {
  const [pixdim, lengths] = [pixdimOf(header), sformOf(header)?.lengths];
  if (!lengths) return { edges: inMm(pixdim) };
  const misfit = vec3((axis) => Math.abs(pixdim[axis] / lengths[axis] - 1));
  const [rank] = header.get("dim");
  if (AXES.some((axis) => axis < rank && pixdim[axis] > 0 && misfit[axis] > TEXT_SLACK)) {
    const [one, other] = [pixdim, lengths].map((edges) => inMm(edges).map((edge) => significant(edge, 5)));
    const whyUnsized = `its voxels are ${one.join(" x ")} mm by its pixdim, but ${other.join(" x ")} mm by its sform`;
    return { edges: [], whyUnsized };
  }
  // A turned column's length carries rounding that pixdim is free of.
  return { edges: inMm(vec3((axis) => (misfit[axis] < FLOAT_SLACK ? pixdim[axis] : lengths[axis]))) };
}

export function niftiGrid(header: NiftiHeader): Grid {
  const unit = UNITS[header.get("units")[0] & 7] ?? "mm";
  const inMm = (lengths: Vec3): Vec3 => vec3((axis) => toMillimetres(lengths[axis], unit));
  const [edges, form] = [edgesOf(header, inMm), chosenForm(header)];
  if (!form) return { ...edges, centre: [0, 0, 0] };
  const stated = { centre: inMm(form.centre), axes: form.axes };
  const description = header.text("description", 80);
  if (areUnitAxes(stated.axes) && description.startsWith("VTK")) return { ...edges, ...stated, niftiFrame: "LPS" };
  return { ...edges, ...statedPlacement(otherFrame(stated), description) };
}

/** Programs disagree on an Analyze file's orientation and origin. Like ITK, this reads neither. */
export function analyzeGrid(header: NiftiHeader): Grid {
  const unit = header.text("analyzeUnit", 4).replace(/\.$/, "") || "mm";
  return { edges: pixdimOf(header).map((edge) => toMillimetres(edge, unit)), centre: [0, 0, 0] };
}
