import { analysisProcessBytes, estimateSolverBytes } from "../../engine/memory-estimate.js";
import { fewestPartitions, partitionBytes } from "../../engine/memory-plan.js";
import { listAdapters, NO_ADAPTER } from "../../engine/webgpu/adapters.js";
import { namingFile } from "../../formats/files.js";
import type { ImageInput } from "../../formats/image.js";
import { type ModelSource, openWithSpacing } from "../../formats/input.js";
import { countLabels, type LabelCount } from "../../image/labels.js";
import { meshImage } from "../../image/mesh.js";
import { TrabeculaError, type Warn, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import type { Image, VoxelArray } from "../../model/image.js";
import { isMaterialArray } from "../../model/material.js";
import { type Mesh, meshExtent } from "../../model/mesh.js";
import { allFields } from "../../model/solution.js";
import { vec3 } from "../../model/vector.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { NoWebGpuError } from "../../platform/errors.js";
import type { FileInfo, ImageInfo, MachineInfo, MeshInfo, ModelInfo } from "../../reports/info.js";
import { INFO_OPTIONS } from "./options.js";

export type InfoOptions = OptionValues<typeof INFO_OPTIONS> & WarningOptions;

/** Of the finite values. */
function rangeOf(values: VoxelArray): [number, number] | null {
  let [low, high] = [Infinity, -Infinity];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value < low && value > -Infinity) low = value;
    if (value > high && value < Infinity) high = value;
  }
  return low <= high ? [low, high] : null;
}

function labelRange(labels: readonly LabelCount[], voxels: number): [number, number] {
  const isFull = labels.reduce((sum, { count }) => sum + count, 0) === voxels;
  return [isFull ? labels[0].label : 0, labels.at(-1)?.label ?? 0];
}

async function meshInfo(mesh: Mesh): Promise<MeshInfo> {
  const [elements, solverBytes] = [mesh.elements.count, await estimateSolverBytes(mesh)];
  const ranks = fewestPartitions(mesh, solverBytes);
  const [first, ...others] = partitionBytes(mesh, solverBytes, ranks).map(Math.round);
  return {
    elements,
    nodes: mesh.nodes.count,
    solverBytes,
    processBytes: analysisProcessBytes(elements, solverBytes),
    ranks,
    firstRankBytes: analysisProcessBytes(elements, first),
    otherRankBytes: ranks > 1 ? analysisProcessBytes(Math.round(elements / ranks), Math.max(...others)) : null,
  };
}

async function meshOfImage(image: Image, onWarning: Warn): Promise<ImageInfo["mesh"]> {
  try {
    const { mesh, droppedVoxels } = await meshImage(image);
    return { ...(await meshInfo(mesh)), droppedVoxels };
  } catch (error) {
    if (!(error instanceof TrabeculaError)) throw error;
    onWarning(error.message);
    return null;
  }
}

async function imageInfo(image: Image, format: string, onWarning: Warn): Promise<ImageInfo> {
  const { dims, spacing, origin, data } = image;
  const labels = countLabels(data);
  return {
    schema: 1,
    kind: "image",
    format,
    dims,
    spacing,
    origin,
    extent: vec3((axis) => dims[axis] * spacing[axis]),
    direction: image.direction ?? null,
    valueType: data[Symbol.toStringTag].replace("Array", "").toLowerCase(),
    range: labels ? labelRange(labels, data.length) : rangeOf(data),
    calibration: image.calibration ?? null,
    labels,
    ...(image.segments && { segments: image.segments }),
    mesh: labels?.length ? await meshOfImage(image, onWarning) : null,
  };
}

async function modelInfo({ read, format }: ModelSource, onWarning: Warn): Promise<ModelInfo> {
  const fields = new Set<string>();
  const noteAndSkip = (name: string): boolean => !fields.add(name);
  const model = await read({ fields: noteAndSkip, onWarning });
  const { mesh, solution } = model;
  for (const [name] of allFields(solution)) fields.add(name);
  const sizes = (sets: ReadonlyMap<string, Uint32Array>): ModelInfo["nodeSets"] =>
    Array.from(sets, ([name, { length }]) => ({ name, count: length }));
  return {
    schema: 1,
    kind: "model",
    format,
    dims: mesh.elements.dims,
    spacing: mesh.spacing,
    origin: mesh.origin,
    extent: meshExtent(mesh),
    labels: countLabels(mesh.materialIds),
    mesh: await meshInfo(mesh),
    materials: Array.from(model.materials, ([id, material]) => ({
      id,
      name: material.name,
      type: material.type,
      count: isMaterialArray(material) ? material.length : 1,
    })),
    constraints: Array.from(model.constraints, ([name, { type, nodes }]) => ({ name, type, count: nodes.length })),
    nodeSets: sizes(model.nodeSets),
    elementSets: sizes(model.elementSets),
    fields: [...fields],
  };
}

/** What an image or a model holds. Logs and histories are left out, since they can name the patient. */
export async function fileInfo(
  input: ImageInput,
  { onWarning = warnOnConsole, ...options }: InfoOptions = {},
): Promise<FileInfo> {
  const { spacing } = resolveOptions(INFO_OPTIONS, options);
  return namingFile(input, async () => {
    const opened = await openWithSpacing(input, spacing, options);
    if (opened.kind === "model") return modelInfo(opened, onWarning);
    return imageInfo(await opened.read({ spacing, onWarning }), opened.format, onWarning);
  });
}

/** The adapters, or why there are none. Unlike `listAdapters`, it does not fail for want of WebGPU. */
export async function machineInfo(): Promise<MachineInfo> {
  const base = { schema: 1, kind: "machine" } as const;
  try {
    const adapters = await listAdapters();
    return { ...base, adapters, adapterAdvice: adapters.length > 0 ? null : NO_ADAPTER };
  } catch (error) {
    if (!(error instanceof NoWebGpuError)) throw error;
    return { ...base, adapters: [], adapterAdvice: error.message };
  }
}
