import type { Image } from "../model/image.js";
import type { Vec3 } from "../model/vector.js";
import { resolveOptions } from "../options/table.js";
import { SAMPLE_OPTIONS, type SampleOptions } from "./sample-options.js";
import { sampleScan, sampleVisit } from "./sample-scan.js";
import { cortexAt, eggRadius, forEachInStrut, slabDims, strutsOf } from "./sample-specimen.js";

const CORTICAL = 127;
const TRABECULAR = 100;
/** XtremeCT's voxel, mm, as an AIM file stores it. */
const SPACING = Math.fround(0.082);

function drawCortex(data: Int8Array, dims: Vec3): void {
  for (let z = 0, voxel = 0; z < dims[2]; z++) {
    const { outer, inner } = cortexAt(dims, z);
    for (let y = 0; y < dims[1]; y++) {
      for (let x = 0; x < dims[0]; x++, voxel++) {
        const radius = eggRadius(dims, x, y);
        if (radius > outer) data[voxel] = 0;
        else if (radius > inner) data[voxel] = CORTICAL;
      }
    }
  }
}

/**
 * A segmented image like a slab of distal radius, at 82 µm: irregular struts (label 100) inside a cortical shell
 * (label 127). With `visit`, a calibrated grey scan of such a bone at 60.7 µm. The same options always give the same voxels.
 */
export function sampleImage(options: SampleOptions = {}): Image {
  const { size, visit } = resolveOptions(SAMPLE_OPTIONS, options);
  if (visit) return sampleScan(size, sampleVisit(visit, size));
  const dims = slabDims(size);
  const data = new Int8Array(dims[0] * dims[1] * dims[2]);
  for (const strut of strutsOf(dims, 1)) {
    forEachInStrut(dims, strut, (voxel) => {
      data[voxel] = TRABECULAR;
    });
  }
  drawCortex(data, dims);
  return { dims, spacing: [SPACING, SPACING, SPACING], origin: [0, 0, 0], data };
}
