/* Every way in which an image can be stored, and random images to store. */
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { imageBlob } from "../../src/formats/image-output.js";
import { aim } from "./aim-files.js";
import { jpeg2000, jpegLs } from "./codecs.js";
import { bytesOf, dicomFile, dicomRle, losslessJpeg, lzw, packBits, SYNTAX, tiffFile } from "./image-files.js";
import { legacyVtk, npy, nrrd } from "./volume-files.js";

const SHORT_TYPES = [Int8Array, Uint8Array, Int16Array, Uint16Array];
const INTEGER_TYPES = [...SHORT_TYPES, Int32Array, Uint32Array];
const ALL_TYPES = [...INTEGER_TYPES, Float32Array, Float64Array];

const triple = (part) => fc.tuple(part, part, part);
const countOf = (dims) => dims[0] * dims[1] * dims[2];
const isFloat = (data) => data.constructor.name.startsWith("Float");
const isSigned = (data) => data.constructor.name.startsWith("Int");
const layersOf = ({ dims: [x, y, z], data }) =>
  Array.from({ length: z }, (_, at) => data.slice(at * x * y, (at + 1) * x * y));

/** The rotation by a quaternion, perhaps mirrored. */
const directions = fc
  .tuple(fc.integer({ min: 1, max: 9 }), triple(fc.integer({ min: -9, max: 9 })), fc.constantFrom(1, -1))
  .map(([a, [b, c, d], hand]) =>
    [
      [a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c) * hand],
      [2 * (b * c + a * d), a * a - b * b + c * c - d * d, 2 * (c * d - a * b) * hand],
      [2 * (b * d - a * c), 2 * (c * d + a * b), (a * a - b * b - c * c + d * d) * hand],
    ]
      .flat()
      .map((entry) => entry / (a * a + b * b + c * c + d * d)),
  );

/** Runs of a few values or of many, so that the run-length codes meet short and long ones. */
export function images({ types = ALL_TYPES, values }, longestSide = 11) {
  return fc.constantFrom(...types).chain((Type) => {
    const anyOfType = { Float32Array: fc.float(), Float64Array: fc.double() }[Type.name] ?? fc.integer();
    const length = fc.oneof(fc.integer({ min: 1, max: 3 }), fc.constantFrom(127, 128, 129, 254, 255, 256, 508));
    return fc
      .record({
        dims: fc.noBias(triple(fc.integer({ min: 1, max: longestSide }))),
        spacing: triple(fc.integer({ min: 1, max: 3000 }).map((micrometres) => micrometres / 1000)),
        origin: triple(fc.integer({ min: -1e5, max: 1e5 }).map((micrometres) => micrometres / 1000)),
        direction: fc.option(directions, { nil: undefined }),
        palette: fc.array(values ?? anyOfType, { minLength: 1, maxLength: 6 }),
        runs: fc.array(fc.tuple(fc.nat(5), length), { minLength: 1, maxLength: 30 }),
        isNoisy: fc.boolean(),
      })
      .map(({ palette, runs, isNoisy, ...geometry }) => {
        const pattern = runs.flatMap(([entry, count]) =>
          Array(isNoisy ? 1 : count).fill(palette[entry % palette.length]),
        );
        const data = Type.from({ length: countOf(geometry.dims) }, (_, voxel) => pattern[voxel % pattern.length]);
        return { ...geometry, data };
      });
  });
}

/** A small image with no two neighbours alike and no last byte of 0, so that any loss shows. */
export function unevenImage({ types = ALL_TYPES, isBinary }) {
  const Type = types.includes(Int16Array) ? Int16Array : types[0];
  const data = Type.from({ length: 12 }, (_, voxel) => (isBinary ? 100 * (voxel % 2) : 997 * voxel + 301));
  return { dims: [3, 2, 2], spacing: [0.5, 0.25, 0.375], origin: [1, -2, 3], data };
}

const written = (name, compress) => async (image) =>
  Buffer.from(await (await imageBlob(name, image, { compress })).arrayBuffer());

const toVax = (value) =>
  bytesOf(Float32Array.of(4 * value))
    .swap32()
    .swap16();

function bitBlocks({ dims, data }) {
  const [across, down, deep] = dims.map((count) => Math.ceil(count / 2));
  const bytes = Array(across * down * deep).fill(0);
  for (const [voxel, value] of data.entries()) {
    const [x, y, z] = [voxel % dims[0], Math.floor(voxel / dims[0]) % dims[1], Math.floor(voxel / dims[0] / dims[1])];
    if (value) bytes[((z >> 1) * down + (y >> 1)) * across + (x >> 1)] |= 1 << ((x % 2) + 2 * (y % 2) + 4 * (z % 2));
  }
  return [...bytes, 100];
}

const plain = ({ data }) => [...bytesOf(data)];
const vaxValues = fc.integer().map((value) => value / 64);
const BINARY = { types: [Int8Array], values: fc.constantFrom(0, 100), isBinary: true };
const AIM_TYPES = [
  ["int8", 0x00010001, plain, { types: [Int8Array] }],
  ["uint8", 0x00160001, plain, { types: [Uint8Array] }],
  ["ITK's other uint8", 0x000d0001, plain, { types: [Uint8Array] }],
  ["int16", 0x00020002, plain, { types: [Int16Array] }],
  ["uint16", 0x00170002, plain, { types: [Uint16Array] }],
  ["int32", 0x00030004, plain, { types: [Int32Array] }],
  ["IEEE float", 0x001a0004, plain, { types: [Float32Array] }],
  [
    "VAX float",
    0x00040004,
    ({ data }) => [...data].flatMap((value) => [...toVax(value)]),
    { types: [Float32Array], values: vaxValues },
  ],
  ["value runs", 0x00080002, ({ data }) => [...data].flatMap((value) => [value, 1]), { types: [Int8Array] }],
  [
    "two-value runs",
    0x00150001,
    ({ data }) => [0, 100, ...[...data].flatMap((value) => (value ? [0, 1] : [1, 0]))],
    BINARY,
  ],
  ["bit blocks", 0x00060001, bitBlocks, BINARY],
];

export function isq({ dims, spacing, data }) {
  const header = Buffer.alloc(512);
  header.write("CTDATA-HEADER_V1\x03");
  bytesOf(Int32Array.of(...dims, ...dims.map((count, axis) => Math.round(1000 * count * spacing[axis])))).copy(
    header,
    44,
  );
  return Buffer.concat([header, bytesOf(data)]);
}

export function dicom(image, name, changes = {}) {
  const { dims, spacing, data } = image;
  const codec = { rle: dicomRle, jpeg: losslessJpeg, jpeg2000, jpegLs }[name];
  const compress = codec && ((layer) => codec(layer, dims[0]));
  const words = Buffer.concat([bytesOf(data), Buffer.alloc(data.byteLength % 2)]);
  const tags = Object.entries({
    "00180088": ["DS", spacing[2]],
    "00200032": ["DS", [1, 2, 3]],
    "00200037": ["DS", [1, 0, 0, 0, 1, 0]],
    "00280008": ["IS", dims[2]],
    "00280010": ["US", dims[1]],
    "00280011": ["US", dims[0]],
    "00280100": ["US", 8 * data.BYTES_PER_ELEMENT],
    "00280103": ["US", Number(isSigned(data))],
    "00281053": ["DS", 1],
    52009229: ["SQ", [{ 2658576: ["SQ", [{ 2621488: ["DS", [spacing[1], spacing[0]]] }]] }]],
    "7fe00010": compress ? ["OB", layersOf(image).map(compress)] : ["OW", words],
    ...changes,
  });
  return dicomFile(Object.fromEntries(tags.map(([tag, element]) => [Number.parseInt(tag, 16), element])), SYNTAX[name]);
}

export const TIFF_CODECS = {
  plain: [1, (bytes) => bytes],
  LZW: [5, lzw],
  Deflate: [8, deflateSync],
  PackBits: [32773, packBits],
};

/** A page is one strip or, if big-endian, one tile. */
function tiff(image, [code, compress], bigEndian) {
  const { dims, spacing, data } = image;
  const [x, y] = spacing.map((edge) => [1000, Math.round(1000 * edge)]);
  const first = { 270: `ImageJ=1\nimages=${dims[2]}\nunit=mm\nspacing=${spacing[2]}\n`, 282: x, 283: y };
  const bits = 8 * data.BYTES_PER_ELEMENT;
  const tags = { 256: dims[0], 257: dims[1], 258: bits, 259: code, 339: isFloat(data) ? 3 : 1 + isSigned(data) };
  const pages = layersOf(image).map((layer, z) => ({
    tags: {
      ...tags,
      317: 1,
      ...(bigEndian ? { 322: dims[0], 323: dims[1] + 5 } : { 278: dims[1] }),
      ...(z === 0 && first),
    },
    strip: compress(bigEndian && bits > 8 ? bytesOf(layer)[`swap${bits}`]() : bytesOf(layer)),
  }));
  return tiffFile(pages, bigEndian);
}

export const metaHeader = (dims, lines) =>
  Buffer.from(`NDims = 3\nDimSize = ${dims.join(" ")}\nElementType = MET_SHORT\nElementSpacing = 1 1 1\n${lines}\n`);

export function vti(dims, arrays, compressor = "", tail = "") {
  const extent = `Extent="${dims.map((count) => `0 ${count}`).join(" ")}"`;
  const pieces = arrays.map((array) => `<Piece ${extent}><CellData>${array}</CellData></Piece>`).join("");
  const file = `<VTKFile type="ImageData" compressor="${compressor && `vtk${compressor}DataCompressor`}">`;
  return Buffer.from(`${file}<ImageData Whole${extent}>${pieces}</ImageData>${tail}</VTKFile>`, "latin1");
}

export const base64Array = (sizes, bytes) =>
  `<DataArray type="Int16" format="binary">${bytesOf(Uint32Array.from(sizes)).toString("base64")}${bytes.toString("base64")}</DataArray>`;

function lz4Literals(bytes) {
  const rest = bytes.length - 15;
  const length = rest < 0 ? [bytes.length << 4] : [0xf0, ...Array(Math.floor(rest / 255)).fill(255), rest % 255];
  return Buffer.concat([Buffer.from(length), bytes]);
}

function inlineVti({ dims, data }, compressor = "", compress = (bytes) => bytes) {
  const block = compress(bytesOf(data));
  return vti(dims, [base64Array([...(compressor ? [1, data.byteLength, 0] : []), block.length], block)], compressor);
}

const WHOLE = { keeps: ["spacing", "origin", "direction"] };
const SHORTS = { types: [Int16Array] };
const MAY_WIDEN = { keeps: ["spacing"], changesType: true };

/** `keeps` names the geometry that comes back. `hasText` marks a header of words, and `mayBeCut` values that end in text. */
export const ENCODINGS = [
  { name: "our AIM of integers", encode: written("a.aim"), ...MAY_WIDEN, types: [...SHORT_TYPES, Int32Array] },
  { name: "our AIM of labels", encode: written("a.aim"), ...MAY_WIDEN, ...BINARY },
  { name: "our AIM of floats", encode: written("a.aim"), ...MAY_WIDEN, types: [Float32Array], values: vaxValues },
  { name: "our MetaImage", encode: written("a.mha", false), ...WHOLE, hasText: true },
  { name: "our zlib MetaImage", encode: written("a.mha", true), ...WHOLE, hasText: true },
  { name: "our NIfTI", encode: written("a.nii"), ...WHOLE },
  { name: "our gzip NIfTI", encode: written("a.nii.gz"), ...WHOLE },
  { name: "our NRRD", encode: written("a.nrrd", false), ...WHOLE, hasText: true },
  { name: "our gzip NRRD", encode: written("a.nrrd"), ...WHOLE, hasText: true },
  { name: "big-endian NRRD", encode: (image) => nrrd(image, { endian: "big" }), keeps: ["spacing"], hasText: true },
  { name: "text NRRD", encode: (image) => nrrd(image, { encoding: "text" }), ...SHORTS, hasText: true, mayBeCut: true },
  ...[false, true].map((isBig) => ({
    name: `${isBig ? "big" : "little"}-endian NumPy`,
    encode: (image) => npy(image, isBig),
    options: { spacing: [1, 1, 1] },
    hasText: true,
  })),
  ...["CELL", "POINT"].map((valuesOn) => ({
    name: `legacy VTK of ${valuesOn}_DATA`,
    encode: (image) => legacyVtk(image, "BINARY", valuesOn),
    keeps: ["spacing", "origin"],
    hasText: true,
  })),
  { name: "text legacy VTK", encode: (image) => legacyVtk(image, "ASCII"), ...SHORTS, hasText: true, mayBeCut: true },
  { name: "our VTI", encode: written("a.vti", false), ...WHOLE, hasText: true },
  { name: "our zlib VTI", encode: written("a.vti", true), ...WHOLE, hasText: true },
  ...[20, 30].flatMap((version) =>
    AIM_TYPES.map(([name, type, pack, options]) => ({
      name: `AIM 0${version} of ${name}`,
      encode: (image) => aim({ version, type, dims: image.dims, data: pack(image) }),
      ...options,
    })),
  ),
  { name: "ISQ", encode: isq, ...SHORTS, keeps: ["spacing"] },
  ...["implicit", "explicit", "deflated", "big", "rle", "jpeg", "jpeg2000", "jpegLs"].map((name) => ({
    name: `${name} DICOM`,
    encode: (image) => dicom(image, name),
    types: /big|jpeg/.test(name) ? SHORT_TYPES : INTEGER_TYPES,
    keeps: ["spacing"],
  })),
  ...Object.entries(TIFF_CODECS).map(([name, codec], index) => ({
    name: `${name} TIFF`,
    encode: (image) => tiff(image, codec, index % 2 === 1),
    keeps: ["spacing"],
  })),
  ...Object.entries({
    "text MetaImage": ({ dims, data }) =>
      Buffer.from(`${metaHeader(dims, "BinaryData = False\nElementDataFile = LOCAL")}${data.join(" ")}\n`),
    "text VTI": ({ dims, data }) => vti(dims, [`<DataArray type="Int16" format="ascii">${data.join(" ")}</DataArray>`]),
    "base64 VTI": (image) => inlineVti(image),
    "base64 zlib VTI": (image) => inlineVti(image, "ZLib", deflateSync),
    "base64 LZ4 VTI": (image) => inlineVti(image, "LZ4", lz4Literals),
  }).map(([name, encode]) => ({ name, encode, ...SHORTS, hasText: true })),
];
