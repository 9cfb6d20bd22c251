/* The grids on which a scan and its model are sliced together. */
import { medianLayers } from "../../analysis/views.js";
import { type Mesh, meshExtent } from "../../model/mesh.js";
import { type Grid, IDENTITY, inverse, moved, type Pose } from "../../model/rigid.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import type { SliceFrame } from "./types.js";

/** Of the model's size: how much of the scan is shown around it. */
const MARGIN = 0.12;

type Bounds = NonNullable<SliceFrame["bounds"]>;

export const farCorner = ({ origin, dims, spacing }: Grid): Vec3 =>
  vec3((axis) => origin[axis] + dims[axis] * spacing[axis]);

export const gridOfMesh = ({ elements, spacing, origin }: Mesh): Grid => ({ dims: elements.dims, spacing, origin });

/** By whole voxels, as far as it takes to hold the box. */
function grown(grid: Grid, [low, high]: Bounds): Grid {
  const { dims, spacing, origin } = grid;
  const end = farCorner(grid);
  const voxels = (mm: number, edge: number): number => Math.max(Math.round(mm / edge), 0);
  const before = vec3((axis) => voxels(origin[axis] - low[axis], spacing[axis]));
  return {
    dims: vec3((axis) => before[axis] + dims[axis] + voxels(high[axis] - end[axis], spacing[axis])),
    spacing,
    origin: vec3((axis) => origin[axis] - before[axis] * spacing[axis]),
  };
}

function boundsInScan([low, high]: Bounds, { toScan }: Pick<Pose, "toScan">): Bounds {
  const corners = Array.from({ length: 8 }, (_, corner) =>
    moved(
      toScan,
      vec3((axis) => ((corner >> axis) & 1 ? high : low)[axis]),
    ),
  );
  const [least, most] = [Math.min, Math.max].map((pick) => vec3((axis) => pick(...corners.map((at) => at[axis]))));
  return [least, most];
}

/** A visit has only the model's frame, which is that of all visits. */
export function framesOf(scan: Grid | undefined, mesh?: Mesh, pose?: Pose, isVisit = false): SliceFrame[] {
  const own = scan && { grid: { dims: scan.dims, spacing: scan.spacing, origin: scan.origin }, toScan: IDENTITY };
  if (!mesh) {
    const centre = (grid: Grid): Vec3 => vec3((axis) => (grid.origin[axis] + farCorner(grid)[axis]) / 2);
    return own ? [{ id: "scan", grid: own.grid, scan: own, toModel: IDENTITY, centre: centre(own.grid) }] : [];
  }
  const [grid, layers, extent] = [gridOfMesh(mesh), medianLayers(mesh), meshExtent(mesh)];
  const centre = vec3((axis) => grid.origin[axis] + (layers[axis] + 0.5) * grid.spacing[axis]);
  const bounds: Bounds = [grid.origin, farCorner(grid)];
  if (!own) return [{ id: "model", grid, toModel: IDENTITY, centre, bounds }];

  const { toScan } = pose ?? own;
  const isTurned = String(toScan.rotation) !== String(IDENTITY.rotation);
  const inScan = boundsInScan(bounds, { toScan });
  const ofScan: SliceFrame = {
    id: "scan",
    // End caps reach beyond the scan.
    grid: isTurned ? own.grid : grown(own.grid, inScan),
    scan: own,
    toModel: inverse(toScan),
    centre: moved(toScan, centre),
    bounds: inScan,
  };
  if (!isVisit && !isTurned && String(grid.spacing) === String(own.grid.spacing)) return [ofScan];
  const [low, high] = bounds.map((corner, end) => vec3((axis) => corner[axis] + (2 * end - 1) * MARGIN * extent[axis]));
  const scanned = { grid: own.grid, toScan };
  const ofModel: SliceFrame = {
    id: "model",
    grid: grown(grid, [low, high]),
    scan: scanned,
    toModel: IDENTITY,
    centre,
    bounds,
  };
  return isVisit ? [ofModel] : [ofModel, ofScan];
}
