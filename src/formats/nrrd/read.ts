import { TrabeculaError } from "../../model/errors.js";
import type { Segment } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims, companionPath, dimsOf, notScalar, type OpenImage, type ReadContext } from "../raster/reader.js";
import { readStoredVoxels, type StoredVoxels } from "../raster/stored.js";
import { damaged, quoted } from "../shared/damage.js";
import { SAMPLE_TYPES, type SampleType, sampleBytes } from "../shared/samples.js";
import { nrrdGrid } from "./grid.js";
import { FORMAT, type NrrdHeader, readNrrdHeader } from "./header.js";
import { mergeLayers, storedSegments } from "./segments.js";
import { C_TYPES } from "./types.js";

const MOST_AXES = 16;
const LONGEST_PATH = 4096;

const product = (sizes: readonly number[]): number => sizes.reduce((all, size) => all * size, 1);

function sizesOf(header: NrrdHeader): number[] {
  header.required("sizes");
  const rank = header.whole("dimension", 1);
  if (rank > MOST_AXES) throw damaged(FORMAT, `it claims ${rank} dimensions`);
  const sizes = header.numbers("sizes", rank) ?? [];
  checkDims(FORMAT, sizes);
  return sizes;
}

function typeOf(header: NrrdHeader): SampleType {
  const name = header.required("type").toLowerCase();
  const type = SAMPLE_TYPES.find((known) => [known, `${known}_t`, ...C_TYPES[known]].includes(name));
  if (!type) throw notScalar(`values of the type ${quoted(name)}`);
  return type;
}

function storageOf(header: NrrdHeader): Omit<StoredVoxels, "dims" | "start"> {
  const [type, encoding] = [typeOf(header), header.required("encoding").toLowerCase()];
  const [isText, isGzip] = [/^(te?xt|ascii)$/.test(encoding), /^gz(ip)?$/.test(encoding)];
  if (!isText && !isGzip && encoding !== "raw") {
    throw new TrabeculaError(`its encoding is ${quoted(encoding)}, which is not read. Save it as gzip, raw or text.`);
  }
  const endian = isText || sampleBytes(type) === 1 ? "little" : header.required("endian").toLowerCase();
  if (endian !== "little" && endian !== "big") throw damaged(FORMAT, `its endian is ${quoted(endian)}`);
  const [lines, bytes] = [header.whole("line skip", 0), header.whole("byte skip", encoding === "raw" ? -1 : 0)];
  return {
    format: FORMAT,
    type,
    littleEndian: endian === "little",
    isText,
    isAtEnd: bytes < 0,
    // Lines are skipped before the data is inflated, and bytes after.
    skipped: { lines, bytes: isGzip ? 0 : Math.max(0, bytes) },
    deflated: isGzip ? { skip: bytes } : undefined,
  };
}

/** Those that are not colours, components, layers or time. */
function spatialAxes(header: NrrdHeader, rank: number): number[] {
  const [kinds, directions] = ["kinds", "space directions"].map((field) => header.items(field, rank));
  const isSpatial = (axis: number): boolean =>
    /^(domain|space|none|\?\?\?)$/i.test(kinds?.[axis] ?? "none") && directions?.[axis] !== "none";
  return Array.from({ length: rank }, (_, axis) => axis).filter(isSpatial);
}

/** The names that `slice%03d.raw FIRST LAST STEP` stands for. */
function* numberedNames(pattern: RegExpExecArray, count: number): Generator<string> {
  const [, before, width, after, first, , step] = pattern;
  for (let index = 0; index < count; index++) {
    const number = String(Number(first) + index * Number(step));
    yield before + number.padStart(Number(width), width.startsWith("0") ? "0" : " ") + after;
  }
}

/** None if the voxels follow the header. Each of several files holds the first few axes, by default all but one. */
async function dataPaths(header: NrrdHeader, sizes: readonly number[], context: ReadContext): Promise<string[]> {
  const entry = header.text("data file");
  if (entry === undefined) return [];
  if (entry.length > LONGEST_PATH) throw damaged(FORMAT, "its data file is too long to be a name");
  const list = /^LIST(?:\s+(\d+))?$/.exec(entry);
  const pattern = /^([^%]*)%(\d{0,2})[diu](\S*)\s+(-?\d+)\s+(-?\d+)\s+(-?\d+)(?:\s+(\d+))?$/.exec(entry);
  if (!list && !pattern) return [await companionPath(context, entry)];
  const [first, last, step] = pattern?.slice(4).map(Number) ?? [];
  const count = pattern ? Math.floor((last - first) / step) + 1 : header.listed.length;
  const held = Number(list?.[1] ?? pattern?.[7] ?? sizes.length - 1);
  const fits = held < sizes.length ? count === product(sizes.slice(held)) : product(sizes.slice(-1)) % count === 0;
  if (!fits || !(count >= 1 && count < Infinity)) {
    throw damaged(FORMAT, `it names ${count} data files for ${sizes.join(" x ")} voxels`);
  }
  const paths: string[] = [];
  for (const name of pattern ? numberedNames(pattern, count) : header.listed) {
    paths.push(await companionPath(context, name));
  }
  return paths;
}

/** Of the values once they are inflated, with all layers. */
export async function nrrdBytes(source: ByteSource): Promise<number> {
  const header = await readNrrdHeader(source);
  return product(sizesOf(header)) * sampleBytes(typeOf(header));
}

export async function openNrrd(source: ByteSource, context: ReadContext): Promise<OpenImage> {
  const header = await readNrrdHeader(source);
  const [sizes, storage] = [sizesOf(header), storageOf(header)];
  const spatial = spatialAxes(header, sizes.length);
  const dims = dimsOf(
    FORMAT,
    spatial.map((axis) => sizes[axis]),
  );
  const others = [...sizes.keys()].filter((axis) => !spatial.includes(axis) && sizes[axis] > 1);
  const layers = product(others.map((axis) => sizes[axis]));
  const stored = storedSegments(header, layers);
  if (others.length > (stored.length > 0 ? 1 : 0) || spatial.length === 0) throw notScalar(`${layers} values a voxel`);

  let segments: Segment[] = stored.map(({ name, label }) => ({ name, label }));
  const named = (): { segments?: Segment[] } => (segments.length > 0 ? { segments } : {});
  return {
    header: { dims, ...nrrdGrid(header, sizes, spatial.slice(0, 3)), ...named() },
    learnt: named,
    dataPaths: () => dataPaths(header, sizes, context),
    async voxels() {
      const paths = await dataPaths(header, sizes, context);
      const [files, start] = paths.length > 0 ? [paths, 0] : [[source], header.end];
      const all: StoredVoxels = { ...storage, start, dims: [dims[0], dims[1], dims[2] * layers] };
      const values = await readStoredVoxels(files, all, context.onWarning);
      if (layers === 1) return values;
      const merged = mergeLayers(values, stored, layers, product(sizes.slice(0, others[0])));
      segments = merged.segments;
      return merged.data;
    },
  };
}
