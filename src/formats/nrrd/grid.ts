/* Where a NRRD's voxels lie: by vectors in a space, or in older files by a spacing and a range for each axis. */
import { TrabeculaError } from "../../model/errors.js";
import { cross, type Vec3, vec3 } from "../../model/vector.js";
import { normalised, scaled, statedPlacement, toMillimetres, UNIT_AXES } from "../raster/geometry.js";
import type { StatedHeader } from "../raster/reader.js";
import { damaged, quoted } from "../shared/damage.js";
import { FORMAT, type NrrdHeader, numberIn } from "./header.js";
import { NOTE_KEY } from "./types.js";

type Grid = Omit<StatedHeader, "dims">;

/** The signs that turn each space into LPS. Like ITK, this leaves those that name no anatomy as they are. */
const SPACES: readonly (readonly [RegExp, Vec3])[] = [
  [/^(rightanteriorsuperior|ras)$/, [-1, -1, 1]],
  [/^(leftanteriorsuperior|las)$/, [1, -1, 1]],
  [/^(leftposteriorsuperior|lps|scannerxyz|3d(right|left)handed|)$/, [1, 1, 1]],
];

/** A file that names no unit is in mm, as ITK takes it. NaN for a unit that is no length. */
const inMm = (length: number, unit?: string): number => toMillimetres(length, unit?.replaceAll("?", "") || "mm");

/** For x, y and z, from the field that belongs to the other way of stating a grid, since writers mix the two. */
function soleUnit(header: NrrdHeader, field: string): string[] | undefined {
  const units = new Set(header.text(field)?.match(/[^\s"?]+/g));
  if (units.size > 1) throw damaged(FORMAT, `its ${field} differ, and belong to no axis of its grid`);
  return units.size === 1 ? Array(3).fill([...units][0]) : undefined;
}

function signsOfSpace(header: NrrdHeader): Vec3 {
  const space = header.text("space") ?? "";
  const signs = SPACES.find(([name]) => name.test(space.toLowerCase().replace(/[-_ ]/g, "")))?.[1];
  if (signs) return signs;
  throw new TrabeculaError(`its space ${quoted(space)} is not one of three dimensions. Save it in LPS or RAS.`);
}

/** A vector of the file's space in LPS: as it is stated, and in mm. */
function vectorsOf(header: NrrdHeader, field: string, item: string): [stated: Vec3, inMm: Vec3] {
  const length = header.text("space") ? 3 : header.whole("space dimension", 0) || 3;
  const parts = /^\((.*)\)$/.exec(item)?.[1].split(",");
  if (parts?.length !== length || length > 3) throw damaged(FORMAT, `its ${field} has ${quoted(item)} for a vector`);
  const [signs, units] = [signsOfSpace(header), header.items("space units", length) ?? soleUnit(header, "units")];
  const stated = vec3((row) => (row < length ? signs[row] * numberIn(field, parts[row]) + 0 : 0));
  return [stated, vec3((row) => inMm(stated[row], units?.[row]))];
}

/** Whatever the centring, this is the first voxel's centre. */
function spaceOrigin(header: NrrdHeader): Vec3 | undefined {
  const [item] = header.items("space origin", 1) ?? [];
  if (!item || item === "none") return undefined;
  const centre = vectorsOf(header, "space origin", item)[1];
  return vec3((row) => centre[row] || 0);
}

function gridInSpace(header: NrrdHeader, directions: readonly string[]): Grid {
  const steps = directions.map((item) => vectorsOf(header, "space directions", item));
  const edges = steps.map(([, step]) => Math.hypot(...step));
  const axes = steps.map(([stated, step], axis) => normalised(edges[axis] > 0 ? step : stated));
  if (axes.length === 1) axes.push(UNIT_AXES[1]);
  if (axes.length === 2) axes.push(cross(axes[0], axes[1]));
  return { edges, ...statedPlacement({ centre: spaceOrigin(header) ?? [0, 0, 0], axes }, header.keys.get(NOTE_KEY)) };
}

/** An axis's range ends at the faces of its outer cells, or at its outer nodes. */
function gridByAxes(header: NrrdHeader, sizes: readonly number[], spatial: readonly number[]): Grid {
  const [spacings, mins, maxs] = ["spacings", "axis mins", "axis maxs"].map((field) => {
    const [values, units] = [header.numbers(field, sizes.length), header.items("units", sizes.length)];
    const inSpace = units ? undefined : soleUnit(header, "space units")?.[0];
    return spatial.map((axis) => inMm(values?.[axis] ?? Number.NaN, units?.[axis] || inSpace));
  });
  const centrings = header.items("centerings", sizes.length) ?? header.items("centers", sizes.length);
  const kinds = spatial.map((axis) => centrings?.[axis].toLowerCase());
  const steps = spatial.map((axis, at) => {
    const gaps = kinds[at] === "cell" ? sizes[axis] : kinds[at] === "node" ? sizes[axis] - 1 : Number.NaN;
    return spacings[at] || (maxs[at] - mins[at]) / gaps;
  });
  const centre = spaceOrigin(header) ?? vec3((at) => mins[at] + (kinds[at] === "node" ? 0 : steps[at] / 2) || 0);
  const signs = signsOfSpace(header);
  const axes = UNIT_AXES.map((along, at) => scaled(along, steps[at] < 0 ? -signs[at] : signs[at]));
  return { edges: steps.map(Math.abs), centre, axes };
}

/** `spatial` lists the file's axes that are x, y and z. */
export function nrrdGrid(header: NrrdHeader, sizes: readonly number[], spatial: readonly number[]): Grid {
  const directions = header.items("space directions", sizes.length);
  if (!directions) return gridByAxes(header, sizes, spatial);
  return gridInSpace(
    header,
    spatial.map((axis) => directions[axis]),
  );
}
