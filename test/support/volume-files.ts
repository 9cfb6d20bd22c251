/* NRRD, NumPy and legacy VTK files, laid out byte by byte. */
import { gzipSync } from "node:zlib";
import { bytesOf } from "./image-files.js";

const typeName = (data) => data.constructor.name.replace("Array", "").toLowerCase();

export function inOrder(data, isBig) {
  const bytes = Buffer.from(bytesOf(data));
  return isBig && data.BYTES_PER_ELEMENT > 1 ? bytes[`swap${8 * data.BYTES_PER_ELEMENT}`]() : bytes;
}

/** A field whose value is undefined is left out. One whose name ends in "=" is a key. */
export function nrrdHeader(fields) {
  const lines = Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : name.endsWith("=") ? `${name.slice(0, -1)}:=${value}` : `${name}: ${value}`,
  );
  return `NRRD0005\n${lines.join("\n")}\n`;
}

export function nrrdFields({ dims, spacing, data }) {
  const type = { float32: "float", float64: "double" }[typeName(data)] ?? typeName(data);
  return { type, dimension: 3, sizes: dims.join(" "), spacings: spacing.join(" "), endian: "little", encoding: "raw" };
}

export function nrrd(image, changes = {}, bytes = undefined) {
  const fields = { ...nrrdFields(image), ...changes };
  const plain = inOrder(image.data, fields.endian === "big");
  const encoded = { text: () => Buffer.from(`${image.data.join(" ")}\n`), gzip: () => gzipSync(plain) };
  return Buffer.concat([Buffer.from(`${nrrdHeader(fields)}\n`), bytes ?? encoded[fields.encoding]?.() ?? plain]);
}

/** As 3D Slicer saves it. Each layer is an image, and each segment a name, a layer and a value. */
export function segmentation(layers, segments, centre = [0, 0, 0]) {
  const [{ dims, spacing }] = layers;
  const data = Uint8Array.from({ length: layers.length * layers[0].data.length }, (_, at) => {
    return layers[at % layers.length].data[Math.floor(at / layers.length)];
  });
  const first = (text) => (layers.length > 1 ? `${text} ` : "");
  const keys = segments.flatMap(([Name, Layer, LabelValue], index) =>
    Object.entries({ ID: `Segment_${index + 1}`, LabelValue, Layer, Name }).map(([key, value]) => [
      `Segment${index}_${key}=`,
      value,
    ]),
  );
  return nrrd(
    { dims, spacing, data },
    {
      dimension: layers.length > 1 ? 4 : 3,
      sizes: first(layers.length) + dims.join(" "),
      spacings: undefined,
      encoding: "gzip",
      space: "left-posterior-superior",
      "space directions": `${first("none")}(${spacing[0]},0,0) (0,${spacing[1]},0) (0,0,${spacing[2]})`,
      kinds: `${first("list")}domain domain domain`,
      "space origin": `(${centre})`,
      ...Object.fromEntries(keys),
    },
  );
}

export function npy({ dims, data }, isBig = false) {
  const descr = `${isBig ? ">" : "<"}${typeName(data)[0]}${data.BYTES_PER_ELEMENT}`;
  const header = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${dims.toReversed().join(", ")}), }`;
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\0\x76\0${header.padEnd(117)}\n`, "latin1"), inOrder(data, isBig)]);
}

const VTK_TYPES = {
  int8: "char",
  uint8: "unsigned_char",
  int16: "short",
  uint16: "unsigned_short",
  int32: "int",
  uint32: "unsigned_int",
  float32: "float",
  float64: "double",
};

export function legacyVtk({ dims, spacing, origin, data }, encoding, valuesOn = "CELL") {
  const isCells = valuesOn === "CELL";
  const lines = [
    "# vtk DataFile Version 3.0",
    "",
    encoding,
    "DATASET STRUCTURED_POINTS",
    `DIMENSIONS ${dims.map((count) => count + Number(isCells)).join(" ")}`,
    `SPACING ${spacing.join(" ")}`,
    `ORIGIN ${origin.map((place, axis) => place + (isCells ? 0 : spacing[axis] / 2)).join(" ")}`,
    `${valuesOn}_DATA ${dims[0] * dims[1] * dims[2]}`,
    `SCALARS values ${VTK_TYPES[typeName(data)]}`,
    "LOOKUP_TABLE default\n",
  ];
  const values = encoding === "ASCII" ? Buffer.from(`${data.join(" ")}\n`) : inOrder(data, true);
  return Buffer.concat([Buffer.from(lines.join("\n")), values]);
}
