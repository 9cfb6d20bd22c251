// Reads an HDF5 file as netCDF sees it: the tree at once, and the values of variables on demand.

import type { Metadata } from "h5wasm";
import { blocksOf } from "../../model/cells.js";
import { OutOfMemoryError, TrabeculaError } from "../../model/errors.js";
import type { NetcdfAttribute, NetcdfGroup, NetcdfNumbers, NetcdfType, NetcdfVariable } from "../../model/stored.js";
import { bytesOf } from "../shared/bytes.js";
import { decodeNarrow } from "../shared/encoding.js";
import { requireNestingWithinLimits } from "../shared/limits.js";
import { ARRAYS } from "../shared/samples.js";
import { Allowance, COST } from "./allowance.js";
import { type Hdf5File, hyperslab, NOT_A_COORDINATE, PURE_DIMENSION, withHeap } from "./hdf5.js";
import { emptyGroup, valuesIn, valuesPerRow } from "./tree.js";

/** Classes of HDF5 types. */
const [INTEGER, FLOAT, STRING, LIST] = [0, 1, 3, 9];
const REFERENCE_BYTES = 8;
const HIDDEN = /^(_NCProperties|_Netcdf4.*|_nc3_strict|CLASS|NAME|DIMENSION_LIST|REFERENCE_LIST)$/;
const HIDDEN_IN_GROUPS = /^(_NCProperties|_Netcdf4.*|_nc3_strict)$/;
const BLOCK_BYTES = 2 ** 21;
/** HDF5's heap ends at 2 GiB, so uncompressed chunks that span more than this are read in parts. */
const LARGEST_PLAIN_BLOCK_BYTES = 2 ** 28;
/** HDF5 takes kilobytes for each chunk that one read touches. */
const BLOCK_CHUNKS = 2 ** 10;
/** Groups that links may lead to a second time. */
const MOST_REVISITS = 16;
const DEFLATE = 1;
const UTF8_WITH_MARK = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** An attribute, or else a dataset or some of its rows. */
interface Selection {
  readonly path: string;
  readonly attribute?: string;
  readonly rows?: ReturnType<typeof hyperslab>;
}

/** The bytes that one value counts for. Narrow integers may be widened to float64, and text becomes objects. */
function costOfValue({ type, size, vlen }: Metadata): number {
  if (type === STRING) return vlen ? COST.string : 64 + size;
  return size < 4 ? 8 : size;
}

function typeOf({ type, size, signed, vlen }: Metadata): NetcdfType | undefined {
  if (type === STRING) return size === 1 && !vlen ? "char" : "string";
  const name = `${type === FLOAT ? "float" : signed ? "int" : "uint"}${8 * size}`;
  return (type === INTEGER || type === FLOAT) && name in ARRAYS ? (name as NetcdfType) : undefined;
}

/** netCDF tags all text as ASCII. It is UTF-8, or else from a Windows code page. */
function decodeText(bytes: Uint8Array): string {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  return decodeNarrow(bytes.subarray(0, end), UTF8_WITH_MARK);
}

/** A variable's strings, or the rows of its table of characters. */
export function textsIn(variable: NetcdfVariable, values = variable.values): readonly string[] {
  if (variable.type === "string") return values as string[];
  if (variable.type !== "char") return [];
  const [bytes, width] = [values as Uint8Array, valuesPerRow(variable)];
  return Array.from({ length: variable.shape[0] }, (_, row) =>
    decodeText(bytes.subarray(row * width, (row + 1) * width)),
  );
}

function arrayFor(type: NetcdfType, length: number): NetcdfNumbers {
  return type === "char" || type === "string" ? new Uint8Array(length) : new ARRAYS[type](length);
}

export class NetcdfReader {
  readonly root: NetcdfGroup;
  /** The paths of what the tree leaves out. */
  readonly uncopyable: string[] = [];
  readonly #file: Hdf5File;
  readonly #datasets = new Map<NetcdfVariable, { path: string; metadata: Metadata }>();
  /** By object reference. */
  readonly #datasetNames = new Map<string, string>();
  /** The references of groups. */
  readonly #visited = new Set<string>();
  #revisits = 0;
  readonly #allowance: Allowance;
  readonly #admitted = new Set<NetcdfVariable>();

  constructor(file: Hdf5File, fileBytes: number) {
    this.#file = file;
    this.#allowance = new Allowance(fileBytes);
    this.root = file.checked(() => this.#group("", 0));
  }

  #group(path: string, depth: number): NetcdfGroup {
    requireNestingWithinLimits(depth, "groups");
    const { h5, call } = this.#file;
    const reference = String(call("create_object_reference", path || "/"));
    if (this.#visited.has(reference) && ++this.#revisits > MOST_REVISITS) {
      throw new TrabeculaError("its groups contain themselves or are linked many times over, so it is no n88model.");
    }
    this.#visited.add(reference);
    const group = { ...emptyGroup(), attributes: this.#attributes(path || "/", HIDDEN_IN_GROUPS) };
    const dimensionIds = new Map<string, number>();
    const children = call("get_names", path || "/", false).map((name) => {
      const child = `${path}/${name}`;
      this.#allowance.spend(COST.item, "it lists too many groups and variables");
      return { name, child, kind: call("get_type", child) };
    });
    const datasets = children.filter(({ kind }) => kind === h5.Module.H5G_DATASET);
    for (const { name, child } of datasets)
      this.#datasetNames.set(String(call("create_object_reference", child)), name);
    for (const { name, child } of datasets) this.#dataset(group, name, child, dimensionIds);
    for (const { name, child, kind } of children) {
      if (kind === h5.Module.H5G_GROUP) group.groups.set(name, this.#group(child, depth + 1));
      else if (kind !== h5.Module.H5G_DATASET) this.uncopyable.push(child);
    }
    const dimensions = Array.from(group.dimensions, ([name, { length, unlimited }]) => {
      // An unlimited dimension is as long as the variables along it.
      const along = unlimited ? [...group.variables.values()].filter(({ dimensions }) => dimensions[0] === name) : [];
      return [name, { length: Math.max(length, ...along.map(({ shape }) => shape[0])), unlimited }] as const;
    });
    if (dimensionIds.size === dimensions.length) {
      dimensions.sort(([a], [b]) => Number(dimensionIds.get(a)) - Number(dimensionIds.get(b)));
    }
    return { ...group, dimensions: new Map(dimensions) };
  }

  #dataset(group: NetcdfGroup, name: string, path: string, dimensionIds: Map<string, number>): void {
    const { h5, id, checked, call } = this.#file;
    const dataset = new h5.Dataset(id, path);
    const metadata = checked(() => dataset.metadata);
    if (metadata.virtual_sources) {
      throw new TrabeculaError(`${path} is a virtual dataset, whose values lie elsewhere. Store them in the file.`);
    }
    const { shape, maxshape } = metadata;
    const scale = dataset.get_scale_name();
    if (scale !== null && shape?.length) {
      group.dimensions.set(name, { length: shape[0], unlimited: maxshape?.[0] !== shape[0] });
      if (call("get_attribute_names", path).includes("_Netcdf4Dimid")) {
        dimensionIds.set(name, Number(this.#attribute(path, "_Netcdf4Dimid")?.value[0]));
      }
      if (scale.startsWith(PURE_DIMENSION)) return;
    }
    const type = typeOf(metadata);
    if (!type || !shape) return void this.uncopyable.push(path);
    const attached = scale === null ? this.#attachedScales(path) : [name];
    const dimensions = shape.map((length, axis) => attached[axis] ?? `Length${length}`);
    const attributes = this.#attributes(path, HIDDEN);
    const { filters } = dataset;
    if (filters.filter((filter) => filter.id === DEFLATE).length > 1) {
      throw new TrabeculaError(`${path} is compressed more than once. Rewrite the file with 'nccopy -F none -d 4'.`);
    }
    const variable = { type, shape, dimensions, attributes, compressed: filters.length > 0 };
    group.variables.set(name.replace(NOT_A_COORDINATE, ""), variable);
    this.#datasets.set(variable, { path, metadata });
  }

  /** The name of each axis's dimension. h5wasm's own call searches the whole file for each. */
  #attachedScales(path: string): (string | undefined)[] {
    const { h5, call } = this.#file;
    const name = "DIMENSION_LIST";
    if (!call("get_attribute_names", path).includes(name)) return [];
    const { type, size, total_size: axes } = call("get_attribute_metadata", path, name);
    if (type !== LIST) return [];
    this.#allowance.spend(size * axes, `${path} has ${axes} dimensions`);
    // Each list is a count and a pointer to that many references.
    const lists = new Uint32Array((size * axes) / 4);
    let names: (string | undefined)[] = [];
    this.#fetch(bytesOf(lists), { path, attribute: name }, (pointer) => {
      names = Array.from({ length: axes }, (_, axis) => {
        const [count, first] = lists.subarray(2 * axis);
        const reference = h5.Module.HEAPU8.subarray(first, first + REFERENCE_BYTES);
        return count > 0 ? this.#datasetNames.get(String(reference)) : undefined;
      });
      call("reclaim_vlen_memory", path, name, pointer);
    });
    return names;
  }

  #attributes(path: string, hidden: RegExp): Map<string, NetcdfAttribute> {
    const attributes = new Map<string, NetcdfAttribute>();
    for (const name of this.#file.call("get_attribute_names", path)) {
      if (hidden.test(name)) continue;
      const attribute = this.#attribute(path, name);
      if (attribute) attributes.set(name, attribute);
      else this.uncopyable.push(`${path}:${name}`);
    }
    return attributes;
  }

  #attribute(path: string, name: string): NetcdfAttribute | undefined {
    const metadata = this.#file.call("get_attribute_metadata", path, name);
    const type = typeOf(metadata);
    if (!type) return undefined;
    const count = metadata.total_size;
    this.#allowance.spend(COST.item + count * costOfValue(metadata), `${path}:${name} has ${count} values`);
    if (metadata.type !== STRING) {
      const value = arrayFor(type, count);
      this.#fetch(bytesOf(value), { path, attribute: name });
      return { type, value };
    }
    const texts = this.#texts(metadata, path, name);
    const isOneText = !metadata.vlen && (metadata.size === 1 || !metadata.shape?.length);
    return isOneText ? { type: "char", value: texts.join("") } : { type: "string", value: texts };
  }

  /** Fills `target` through the module's heap. `inspect` runs while the heap still holds the data. */
  #fetch(target: Uint8Array, { path, attribute, rows }: Selection, inspect?: (pointer: bigint) => void): void {
    if (target.length === 0) return;
    const { h5, call } = this.#file;
    withHeap(this.#file, target.length, (pointer) => {
      // HDF5 may leave alone what was never written, and the heap holds the remains of other files.
      h5.Module.HEAPU8.fill(0, pointer, pointer + target.length);
      const [count = null, offset = null, strides = null] = rows ?? [];
      if (attribute) call("get_attribute_data", path, attribute, BigInt(pointer));
      else call("get_dataset_data", path, count, offset, strides, BigInt(pointer));
      target.set(h5.Module.HEAPU8.subarray(pointer, pointer + target.length));
      inspect?.(BigInt(pointer));
    });
  }

  #texts(metadata: Metadata, path: string, attribute = ""): string[] {
    const { h5, call } = this.#file;
    const { size, vlen, total_size: count } = metadata;
    const bytes = new Uint8Array(size * count);
    const texts: string[] = [];
    const untilNul = (from: Uint8Array): Uint8Array => (from.includes(0) ? from.subarray(0, from.indexOf(0)) : from);
    this.#fetch(bytes, { path, attribute }, (pointer) => {
      for (let index = 0; index < count; index++) {
        const start = vlen ? new Uint32Array(bytes.buffer)[index] : index * size;
        if (!vlen) texts.push(decodeText(untilNul(bytes.subarray(start, start + size))));
        else texts.push(start === 0 ? "" : decodeText(untilNul(h5.Module.HEAPU8.subarray(start))));
      }
      if (vlen) call("reclaim_vlen_memory", path, attribute, pointer);
    });
    return texts;
  }

  #locate(variable: NetcdfVariable): { path: string; metadata: Metadata } {
    return this.#datasets.get(variable) as { path: string; metadata: Metadata };
  }

  pathOf(variable: NetcdfVariable): string {
    return this.#locate(variable).path;
  }

  /** Fails if the file is too small to hold the variable beside those before it. */
  admit(variable: NetcdfVariable): void {
    if (this.#admitted.has(variable)) return;
    this.#admitted.add(variable);
    const { path, metadata } = this.#locate(variable);
    const { shape, compressed } = variable;
    const claim = `${path} has ${shape.join(" x ") || 1} values`;
    // Rows are gone through even if they are empty.
    const values = valuesIn(shape.map((length, axis) => (axis === 0 ? length : length || 1)));
    this.#allowance.require(values * costOfValue(metadata), claim);
    const { chunks } = metadata;
    if (chunks && values > 0) {
      const chunked = `${claim} in chunks of ${chunks.join(" x ")}`;
      if (compressed) this.#allowance.require(valuesIn(chunks) * metadata.size, chunked);
      const count = valuesIn(shape.map((length, axis) => Math.ceil(length / chunks[axis])));
      this.#allowance.spend(COST.chunk * count, chunked);
    }
    this.#allowance.spend(values * costOfValue(metadata), claim);
  }

  /** Blocks hold whole chunks, since a chunk is inflated again for each read that touches it. */
  #blockRows(variable: NetcdfVariable): number {
    const { size, chunks } = this.#locate(variable).metadata;
    const rowBytes = size * (valuesPerRow(variable) || 1);
    const isWhole = chunks && (variable.compressed || chunks[0] * rowBytes <= LARGEST_PLAIN_BLOCK_BYTES);
    const chunkRows = isWhole ? chunks[0] : 1;
    const fitting = Math.floor(BLOCK_BYTES / (chunkRows * rowBytes));
    return chunkRows * Math.max(1, isWhole ? Math.min(BLOCK_CHUNKS, fitting) : fitting);
  }

  /** `values` starts its buffer. */
  #readRows(variable: NetcdfVariable, first: number, end: number, values: NetcdfNumbers): NetcdfNumbers {
    const { path, metadata } = this.#locate(variable);
    const rowBytes = valuesPerRow(variable) * metadata.size;
    for (const [from, to] of blocksOf(end - first, this.#blockRows(variable))) {
      const rows = variable.shape.length > 0 ? hyperslab(variable.shape, first + from, first + to) : undefined;
      this.#fetch(new Uint8Array(values.buffer, from * rowBytes, (to - from) * rowBytes), { path, rows });
    }
    return values;
  }

  #allocate(variable: NetcdfVariable, rows: number): NetcdfNumbers {
    try {
      return arrayFor(variable.type, rows * valuesPerRow(variable));
    } catch (cause) {
      const size = variable.shape.join(" x ");
      throw new OutOfMemoryError(`${this.pathOf(variable)}, of ${size} values, does not fit in memory.`, { cause });
    }
  }

  values(variable: NetcdfVariable): NetcdfNumbers | string[] {
    this.admit(variable);
    const [{ path, metadata }, rows] = [this.#locate(variable), variable.shape[0] ?? 1];
    if (variable.type === "string") return this.#texts(metadata, path);
    return this.#readRows(variable, 0, rows, this.#allocate(variable, rows));
  }

  /**
   * Reads ranges of a numeric variable's rows, each over the last, since fresh memory costs more than the reading.
   * Taken in order, they fetch each chunk once.
   */
  rowReader(variable: NetcdfVariable): (first: number, end: number) => NetcdfNumbers {
    this.admit(variable);
    const [step, width] = [this.#blockRows(variable), valuesPerRow(variable)];
    const held = this.#allocate(variable, Math.min(step, variable.shape[0]));
    let heldBlock = -1;
    let room = arrayFor(variable.type, 0);
    return (first, end) => {
      if (room.length < (end - first) * width) room = this.#allocate(variable, end - first);
      const values = room.subarray(0, (end - first) * width);
      for (let block = first - (first % step); block < end; block += step) {
        const blockEnd = Math.min(variable.shape[0], block + step);
        if (heldBlock !== block) this.#readRows(variable, block, blockEnd, held);
        heldBlock = block;
        const [from, to] = [Math.max(first, block), Math.min(end, blockEnd)];
        values.set(held.subarray((from - block) * width, (to - block) * width) as never, (from - first) * width);
      }
      return values;
    };
  }
}
