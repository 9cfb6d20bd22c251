// Writes a tree in the HDF5 structures that netCDF expects, one chunk at a time.
import type { Dataset, Group } from "h5wasm";
import { BLOCK_ROWS, blocksOf } from "../../model/cells.js";
import type { NetcdfAttribute, NetcdfDimension, NetcdfNumbers, NetcdfType } from "../../model/stored.js";
import { utf8 } from "../shared/bytes.js";
import { ARRAYS, asType, isVoxelType, sampleBytes } from "../shared/samples.js";
import { type Hdf5File, hyperslab, NOT_A_COORDINATE, PURE_DIMENSION, withHeap } from "./hdf5.js";
import { type OutputGroup, type OutputVariable, unusedName, valuesPerRow } from "./tree.js";

/** h5wasm's codes. */
const DTYPES: Readonly<Record<NetcdfType, string>> = {
  ...{ int8: "<b", int16: "<h", int32: "<i", int64: "<q", uint8: "<B", uint16: "<H", uint32: "<I", uint64: "<Q" },
  ...{ float32: "<f", float64: "<d", char: "A1", string: "S" },
};
const CHUNK_BYTES = 2 ** 21;
/** Higher levels take several times as long on these arrays, and save a few per cent. */
const DEFLATE_LEVEL = 2;

interface Scale extends NetcdfDimension {
  readonly name: string;
  readonly path: string;
}

/** netCDF has no fixed dimension of length 0. */
const maxshapeOf = (axes: readonly NetcdfDimension[]): (number | null)[] =>
  axes.map(({ length, unlimited }) => (unlimited || length === 0 ? null : length));

/** Chunks of whole rows, equal in size, since the last one takes its full room on disk. */
function chunkShape(variable: OutputVariable, valueBytes: number): number[] {
  const [rows, ...rest] = variable.shape.map((length) => Math.max(1, length));
  const most = Math.min(4 * BLOCK_ROWS, Math.ceil(CHUNK_BYTES / (valueBytes * (valuesPerRow(variable) || 1))));
  return [Math.ceil(rows / Math.ceil(rows / most)), ...rest];
}

function writeAttributes(target: Group | Dataset, attributes: ReadonlyMap<string, NetcdfAttribute>): void {
  for (const [name, { type, value }] of attributes) {
    // Faim takes text only as a scalar of exactly the text's length.
    if (type === "char") target.create_attribute(name, value as string, [], `A${utf8(value as string).length || 1}`);
    else target.create_attribute(name, value as string[] | NetcdfNumbers, [value.length], DTYPES[type]);
  }
}

/** h5wasm wants all of a new dataset's values, so the dataset starts with no rows and then grows. */
function emptyDataset(
  parent: Group,
  name: string,
  type: NetcdfType,
  axes: readonly Scale[],
  chunks: number[],
  compress = false,
): Dataset {
  const shape = axes.map(({ length }) => length);
  const layout = { shape: [0, ...shape.slice(1)], maxshape: maxshapeOf(axes), chunks };
  const filter = compress && ({ compression: "gzip", compression_opts: DEFLATE_LEVEL } as const);
  const dataset = parent.create_dataset({
    name,
    data: [],
    dtype: DTYPES[type],
    track_order: true,
    ...layout,
    ...filter,
  });
  dataset.resize(shape);
  return dataset;
}

function writeVariable(file: Hdf5File, parent: Group, name: string, variable: OutputVariable, axes: Scale[]): Dataset {
  const { type, shape, values, compressed } = variable;
  if (type === "string" || shape.length === 0) {
    const data = (type === "char" ? [String.fromCharCode(Number(values?.[0]))] : values) as string[] | NetcdfNumbers;
    const maxshape = maxshapeOf(axes);
    const layout = {
      shape: [...shape],
      ...(maxshape.includes(null) && { maxshape, chunks: chunkShape(variable, 16) }),
    };
    return file.checked(() => parent.create_dataset({ name, data, dtype: DTYPES[type], track_order: true, ...layout }));
  }
  const numberType = type === "char" ? "uint8" : type;
  const chunks = chunkShape(variable, sampleBytes(numberType));
  const dataset = file.checked(() => emptyDataset(parent, name, type, axes, chunks, compressed));
  const width = valuesPerRow(variable);
  for (const [first, end] of blocksOf(width === 0 ? 0 : shape[0], chunks[0])) {
    const rows = variable.rows?.(first, end) ?? (values as NetcdfNumbers).subarray(first * width, end * width);
    withHeap(file, rows.length * sampleBytes(numberType), (pointer) => {
      const block = new ARRAYS[numberType](file.h5.Module.HEAPU8.buffer as ArrayBuffer, pointer, rows.length);
      // Setting converts the values, but not to or from 64-bit integers.
      block.set((isVoxelType(numberType) ? rows : asType(rows, numberType)) as never);
      file.call("set_dataset_data", dataset.path, ...hyperslab(shape, first, end), BigInt(pointer));
    });
  }
  return dataset;
}

/** Unless `compress` is given, each variable says whether it is compressed. */
export function writeNetcdf(file: Hdf5File, root: OutputGroup, compress: boolean | undefined): void {
  const { h5, id, checked } = file;
  let dimensionCount = 0;
  /** `inherited` holds the dimensions of the groups above, nearest first. */
  const writeGroup = (path: string, group: OutputGroup, inherited: readonly Scale[]): void => {
    const target = new h5.Group(id, path || "/");
    checked(() => writeAttributes(target, group.attributes));

    const own = [...group.dimensions].map(([name, dimension]) => ({ ...dimension, name, path: `${path}/${name}` }));
    const scaleFor = (name: string, length: number): Scale => {
      const known = [...own, ...inherited].find((scale) => scale.name === name && scale.length === length);
      if (known) return known;
      const free = unusedName(name, (taken) => group.groups.has(taken) || own.some((scale) => scale.name === taken));
      if (free !== name && !group.groups.has(name)) return scaleFor(`${name}_${length}`, length);
      own.push({ name: free, length, unlimited: false, path: `${path}/${free}` });
      return own[own.length - 1];
    };
    const variables = [...group.variables].map(([name, variable]) => {
      const scales = variable.shape.map((length, axis) => scaleFor(variable.dimensions[axis], length));
      return { name, variable, scales, isCoordinate: scales.length === 1 && scales[0].path === `${path}/${name}` };
    });

    for (const scale of own) {
      if (variables.some(({ name, isCoordinate }) => isCoordinate && name === scale.name)) continue;
      const label = PURE_DIMENSION + String(scale.length).padStart(10);
      checked(() => emptyDataset(target, scale.name, "float32", [scale], [1]).make_scale(label));
    }
    const written = variables.map(({ name, variable, scales, isCoordinate }) => {
      const clashes = !isCoordinate && own.some((scale) => scale.name === name);
      const stored = { ...variable, compressed: compress ?? variable.compressed };
      const dataset = writeVariable(file, target, clashes ? NOT_A_COORDINATE + name : name, stored, scales);
      if (isCoordinate) checked(() => dataset.make_scale(name));
      return { dataset, variable, scales: isCoordinate ? [] : scales };
    });
    checked(() => {
      for (const scale of own) {
        new h5.Dataset(id, scale.path).create_attribute("_Netcdf4Dimid", dimensionCount++, [], "<i");
      }
      for (const { dataset, variable, scales } of written) {
        for (const [axis, scale] of scales.entries()) dataset.attach_scale(axis, scale.path);
        writeAttributes(dataset, variable.attributes);
      }
    });

    for (const [name, child] of group.groups) {
      checked(() => target.create_group(name, true));
      writeGroup(`${path}/${name}`, child, [...own, ...inherited]);
    }
  };
  writeGroup("", root, []);
}
