import type { AdapterInfo } from "../engine/webgpu/adapters.js";
import type { LabelCount } from "../image/labels.js";
import type { Calibration, Segment } from "../model/image.js";
import type { MaterialType } from "../model/material.js";
import { counted, grouped, memoryText, significant } from "../model/numbers.js";
import type { Vec3 } from "../model/vector.js";
import { adapterText } from "./adapter.js";

export interface MeshInfo {
  readonly elements: number;
  readonly nodes: number;
  /** An estimate of the solver's own memory. */
  readonly solverBytes: number;
  /** An estimate of the peak of a whole `analyze` process. */
  readonly processBytes: number;
  /** The fewest partitions, or ranks under MPI. */
  readonly ranks: number;
  /** With so many ranks: estimates of the peak of rank 0, and of the largest other one, which is null if there is none. */
  readonly firstRankBytes: number;
  readonly otherRankBytes: number | null;
}

interface NamedCount {
  readonly name: string;
  readonly count: number;
}

/** A model's grid is the bounding box of its mesh. Lengths are mm. */
interface GridInfo {
  readonly schema: 1;
  readonly format: string;
  readonly dims: Vec3;
  readonly spacing: Vec3;
  /** The outer corner of the first voxel. */
  readonly origin: Vec3;
  readonly extent: Vec3;
  /** Without the background. Null unless the values are at most 255 distinct positive whole numbers. */
  readonly labels: readonly LabelCount[] | null;
}

export interface ImageInfo extends GridInfo {
  readonly kind: "image";
  readonly direction: readonly number[] | null;
  /** Such as "int16" or "float32". */
  readonly valueType: string;
  /** The least and the greatest finite value. */
  readonly range: readonly [number, number] | null;
  readonly calibration: Calibration | null;
  /** Present if the file names its labels. */
  readonly segments?: readonly Segment[];
  /** Of the largest connected part, which is what an analysis solves. Null for a grey or empty image. */
  readonly mesh: (MeshInfo & { readonly droppedVoxels: number }) | null;
}

export interface ModelInfo extends GridInfo {
  readonly kind: "model";
  readonly mesh: MeshInfo;
  /** Each serves `count` material IDs from `id`. */
  readonly materials: readonly (NamedCount & { readonly id: number; readonly type: MaterialType })[];
  /** `count` is that of the entries: one for each node and axis. */
  readonly constraints: readonly (NamedCount & { readonly type: "displacement" | "force" })[];
  readonly nodeSets: readonly NamedCount[];
  readonly elementSets: readonly NamedCount[];
  /** The names of the solution's fields. */
  readonly fields: readonly string[];
}

export type FileInfo = ImageInfo | ModelInfo;

export interface MachineInfo {
  readonly schema: 1;
  readonly kind: "machine";
  readonly adapters: readonly AdapterInfo[];
  /** Why there are no adapters, and what to do about it. Null if there are some. */
  readonly adapterAdvice: string | null;
}

/** A heading, and a line for each item under it. */
type Entry = readonly [heading: string, ...lines: string[]];

const HEADING_COLUMNS = 16;
const MOST_LINES = 12;

function listed(values: readonly number[], separator: string): string {
  return values.map((value) => significant(value)).join(separator);
}

function labelEntry({ kind, labels, dims, mesh }: FileInfo): Entry {
  const [heading, noun] = kind === "image" ? ["Labels", "voxel"] : ["Material IDs", "element"];
  if (!labels) return [heading, kind === "image" ? "none: these are grey values" : "more than 255"];
  const total = kind === "image" ? dims[0] * dims[1] * dims[2] : mesh.elements;
  const share = (count: number): string => `${significant((100 * count) / total, 3)} %`;
  return [heading, ...labels.map(({ label, count }) => `${label}: ${counted(count, noun)} (${share(count)})`)];
}

function calibrationLines(calibration: Calibration): string[] {
  const { muScaling, muWater, densitySlope, densityIntercept, densityUnit, isHounsfield } = calibration;
  const parts = [
    ["unit of the values", isHounsfield ? "HU" : undefined],
    ["mu scaling", muScaling],
    ["mu of water, 1/cm", muWater],
    ["density slope", densitySlope],
    ["density intercept", densityIntercept],
    ["density unit", densityUnit],
  ] as const;
  return parts.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
}

function segmentLine({ name, label, overlaps }: Segment): string {
  return `${label}: ${name}${overlaps?.length ? ` (and ${overlaps.join(", ")}, where it overlaps others)` : ""}`;
}

function imageEntries({ direction, valueType, range, calibration, segments }: ImageInfo): Entry[] {
  const turned: Entry[] = direction
    ? [["Direction", ...[0, 3, 6].map((at) => listed(direction.slice(at, at + 3), ", "))]]
    : [];
  return [
    ...turned,
    ["Values", range ? `${valueType}, from ${significant(range[0], 10)} to ${significant(range[1], 10)}` : valueType],
    ["Calibration", ...calibrationLines(calibration ?? {})],
    ...(segments ? [["Segments", ...segments.map(segmentLine)] as const] : []),
  ];
}

function modelEntries({ materials, constraints, nodeSets, elementSets, fields }: ModelInfo): Entry[] {
  const ids = (id: number, count: number): string => (count === 1 ? `${id}` : `${id} to ${id + count - 1}`);
  return [
    ["Materials", ...materials.map(({ id, count, name, type }) => `${ids(id, count)}: ${name} (${type})`)],
    ["Constraints", ...constraints.map(({ name, type, count }) => `${name}: ${counted(count, type)}`)],
    ["Node sets", ...nodeSets.map(({ name, count }) => `${name}: ${counted(count, "node")}`)],
    ["Element sets", ...elementSets.map(({ name, count }) => `${name}: ${counted(count, "element")}`)],
    ["Solution", ...fields],
  ];
}

function ranksText({ ranks, firstRankBytes, otherRankBytes }: MeshInfo): string {
  if (otherRankBytes === null) return "1 is enough";
  return `at least ${ranks} with --mpi: about ${memoryText(firstRankBytes)} for the first, and ${memoryText(otherRankBytes)} for each other`;
}

function meshEntries({ mesh }: FileInfo): Entry[] {
  if (!mesh) return [];
  const dropped = "droppedVoxels" in mesh ? `, ${counted(mesh.droppedVoxels, "unconnected voxel")} dropped` : "";
  return [
    ["Mesh", `${counted(mesh.elements, "element")}, ${counted(mesh.nodes, "node")}${dropped}`],
    ["Solver memory", `about ${memoryText(mesh.solverBytes)}, and ${memoryText(mesh.processBytes)} for all of analyze`],
    ["Ranks", ranksText(mesh)],
  ];
}

function entryLines([heading, ...lines]: Entry): string[] {
  const shown = lines.length > 0 ? lines.slice(0, MOST_LINES) : ["none"];
  if (lines.length > MOST_LINES) shown.push(`and ${grouped(lines.length - MOST_LINES)} more: see --json`);
  return shown.map((line, index) => (index === 0 ? heading : "").padEnd(HEADING_COLUMNS) + line);
}

/** Lines of text. They hold the file's own names as they are, control characters included. */
export function infoLines(info: FileInfo): string[] {
  const entries: Entry[] = [
    ["Format", info.format],
    ["Dimensions", `${info.dims.join(" x ")} voxels`],
    ["Spacing", `${listed(info.spacing, " x ")} mm`],
    ["Size", `${listed(info.extent, " x ")} mm`],
    ["Origin", `${listed(info.origin, ", ")} mm`],
    ...(info.kind === "image" ? imageEntries(info) : modelEntries(info)),
    labelEntry(info),
    ...meshEntries(info),
  ];
  return entries.flatMap(entryLines);
}

export function machineLines({ adapters, adapterAdvice }: MachineInfo): string[] {
  const lines = adapters.map(
    ({ device, name, isSoftware, maxBindingBytes }) =>
      `${device}: ${adapterText(name, isSoftware)}, bindings of up to ${memoryText(maxBindingBytes)}`,
  );
  return entryLines(["GPU adapters", ...(adapterAdvice ? [`none. ${adapterAdvice}`] : lines)]);
}
