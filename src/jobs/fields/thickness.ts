/* Maps of local thickness as images on the scan's own grid. */

import type { MapName, MeasuredScan } from "../../analysis/morphometry/structure.js";
import { backOnScan } from "../../image/pose/resample.js";
import type { Image } from "../../model/image.js";
import { forEachPoint } from "../../model/occupancy.js";
import type { Pose } from "../../model/rigid.js";

/** Why there is no such map, if there is none. */
export function whyNoMap(measured: MeasuredScan | undefined, name: MapName): string | undefined {
  return measured ? measured.notMeasured[name] : "it needs the option morphometry";
}

/** In mm, and 0 where nothing was measured. `pose` is that in which the scan was measured. */
export function thicknessImage(
  { maps, specimen }: MeasuredScan,
  name: MapName,
  scan: Omit<Image, "data">,
  pose?: Pose,
): Image {
  const grid = pose?.grid ?? scan;
  const [[nx, ny, nz], [x0, y0, z0], map] = [grid.dims, specimen.low, maps[name]];
  const data = new Float32Array(nx * ny * nz);
  if (map) {
    forEachPoint(map.voxels, (voxel, x, y, z) => {
      data[((z + z0) * ny + y + y0) * nx + x + x0] = map.edge * map.diameters[voxel];
    });
  }
  return pose ? backOnScan({ ...grid, data }, scan, pose) : { ...scan, data };
}
