/* What a scan's analysis will take, from its very model. */

import { BYTES_PER_VOXEL, morphometryBytes } from "../../analysis/morphometry/memory.js";
import { usefulThreads } from "../../engine/team.js";
import { voxelCount } from "../../formats/raster/reader.js";
import { pickOptions } from "../../options/table.js";
import { peakResidentBytes } from "../../platform/processes.js";
import { thisHost } from "../../platform/resources.js";
import { REPORT_FIELDS } from "../../reports/html/analysis.js";
import { estimateSolve } from "../analyze/memory.js";
import { ANALYZE_OPTIONS } from "../analyze/options.js";
import { prepareAnalysis } from "../analyze/prepare.js";
import { BYTES_PER_COMMON_VOXEL } from "../compare/common-region.js";
import { scalarFields, solverFieldsFor } from "../fields/options.js";
import type { PlannedScan, ScanEstimate } from "./types.js";

/** It counts what this process holds, so it wants one that has done nothing large. */
export async function measureScan(scan: PlannedScan, mostThreads: number): Promise<ScanEstimate> {
  // Morphometry takes long, and what it holds follows from the bone's box.
  const { morphometry, ...options } = pickOptions(ANALYZE_OPTIONS, scan.options);
  const prepared = await prepareAnalysis(scan.input, options);
  const { model, grid } = prepared;
  const { mesh } = model;
  const { residentBytes } = await thisHost();
  const asked = scan.options.fields ?? [];
  const threads = scan.options.threads ?? Math.min(mostThreads, usefulThreads(mesh.elements.count));
  const fields = [...REPORT_FIELDS, ...solverFieldsFor(asked)];
  const { addedBytes, solverBytes } = await estimateSolve(prepared, threads, fields);
  // One float32 image at a time, when the solver's memory has been given back.
  const imageBytes = asked.length > 0 ? (grid ?? mesh.elements).dims.reduce((bytes, count) => bytes * count, 4) : 0;
  const isMeasured = morphometry ?? scalarFields(asked).some(({ map }) => map);
  const box = isMeasured ? mesh.elements.dims.reduce((voxels, count) => voxels * count) : 0;
  const solving = addedBytes + Math.max(0, imageBytes - solverBytes) + BYTES_PER_VOXEL.kept * box;
  const bytes = Math.max(residentBytes + solving, peakResidentBytes() + morphometryBytes(box, threads));
  // A subject's visits are solved in turn, each over less than this scan. What registering them took may not be free yet.
  const comparing = scan.visits ? (BYTES_PER_COMMON_VOXEL + scan.visits.length) * voxelCount(mesh.elements.dims) : 0;
  return { bytes: Math.ceil(bytes + comparing), threads };
}
