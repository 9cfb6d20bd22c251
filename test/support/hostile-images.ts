/* Small files that would cost a careless reader gigabytes or minutes, each with the words that refuse it. */
import { constants, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { aim } from "./aim-files.js";
import { jpeg2000 } from "./codecs.js";
import { base64Array, dicom, ENCODINGS, isq, metaHeader, TIFF_CODECS, unevenImage, vti } from "./image-encodings.js";
import { bytesOf, dicomFile, integer, losslessJpeg, SYNTAX, tiffFile } from "./image-files.js";
import { bmpFile, pngChunk, pngFile } from "./picture-files.js";
import { legacyVtk, npy, nrrd } from "./volume-files.js";

const small = unevenImage({});
/** 2 GB of 16-bit voxels: within the limits, and few enough to be allocated. */
const HUGE = [1000, 1000, 1000];
const TOO_SHORT = /truncated|cannot hold|need|its data holds/;
const TOO_LONG = /holds far more than/;

const repeated = (bytes, count) => Buffer.alloc(bytes.length * count, bytes);
const flushed = (bytes) => deflateRawSync(bytes, { finishFlush: constants.Z_FULL_FLUSH });

/** An unfinished deflate stream of `start`, then a gibibyte of `filler`. */
const bomb = (start, filler = Buffer.of(0)) =>
  Buffer.concat([flushed(start), repeated(flushed(Buffer.alloc(2 ** 22, filler)), 256)]);
const zlibZeros = Buffer.concat([Buffer.of(0x78, 0x9c), bomb(Buffer.alloc(0))]);
const gzipBomb = (start) => Buffer.concat([gzipSync("").subarray(0, 10), bomb(start)]);

const nifti = await ENCODINGS.find(({ name }) => name === "our NIfTI").encode(small);
function niftiWith(offset, numbers) {
  const file = Buffer.from(nifti);
  bytesOf(numbers).copy(file, offset);
  return file;
}

const meta = (dims, lines, bytes) => Buffer.concat([metaHeader(dims, `${lines}\nElementDataFile = LOCAL`), bytes]);
const tiffPage = (width, height, code, strip) =>
  tiffFile([{ tags: { 256: width, 257: height, 258: 16, 259: code }, strip }]);

/** Every page lists the same `strips` strips, of a row each, and all those are the same bytes. */
function sharingTiff(pages, strips, width, code, strip) {
  const lists = [8, strip.length].map((value) => repeated(integer(value, 4), strips));
  const data = Buffer.concat([strip, ...lists]);
  const entries = [
    [256, 1, width],
    [257, 1, strips],
    [258, 1, 8],
    [259, 1, code],
    [273, strips, 8 + strip.length],
    [278, 1, 1],
    [279, strips, 8 + strip.length + 4 * strips],
  ];
  const tags = Buffer.concat(
    entries.flatMap(([tag, count, value]) => [integer(tag, 2), integer(4, 2), integer(count, 4), integer(value, 4)]),
  );
  const link = (page) => integer(page < pages ? 8 + data.length + page * (tags.length + 6) : 0, 4);
  const directories = Array.from({ length: pages }, (_, page) => [integer(entries.length, 2), tags, link(page + 1)]);
  return Buffer.concat([Buffer.from("II*\0"), link(0), data, ...directories.flat()]);
}

const explicitDicom = dicom(small, "explicit");
const dicomBody = explicitDicom.subarray(explicitDicom.indexOf("\x08\0\x60\0"));
const deflatedMeta = dicomFile({ 524384: undefined }, SYNTAX.deflated).subarray(0, -deflateRawSync("").length);
const OPEN_SEQUENCE = Buffer.from("08004011" + "53510000" + "ffffffff", "hex");
const [EMPTY_ITEM, OPEN_ITEM] = ["00000000", "ffffffff"].map((length) => Buffer.from(`feff00e0${length}`, "hex"));
const fullTables = Buffer.concat([
  Buffer.of(255, 0xc4, 0xfd, 0x22),
  repeated(Buffer.of(0, 1, ...Array(16).fill(0)), 3600),
]);
const explicitMeta = explicitDicom.subarray(0, -dicomBody.length);

/** The header says `side`, and the stream `claimed`. */
function withFrameSize(name, side, claimed) {
  const file = dicom({ ...small, dims: [side, side, 1], data: new Int16Array(side * side) }, name);
  const at = file.indexOf(name === "jpegLs" ? "fff7" : "ff4fff51", 0, "hex");
  for (const offset of name === "jpegLs" ? [5, 7] : [10, 14, 26, 30]) file.writeUInt16BE(claimed, at + offset);
  return file;
}

/** The decoder sets aside kilobytes for each of these 65,025. */
function withTinyTiles() {
  const image = { ...small, dims: [255, 255, 1], data: new Int16Array(255 * 255) };
  const whole = jpeg2000(image.data, 255);
  const header = whole.subarray(0, whole.indexOf("ff90000a", 0, "hex"));
  for (const offset of [24, 28]) header.writeUInt32BE(1, offset);
  const tiles = Array.from(image.data, (_, tile) => `ff90000a${tile.toString(16).padStart(4, "0")}0000000f0001ff9300`);
  const stream = Buffer.concat([header, Buffer.from(`${tiles.join("")}ffd9`, "hex")]);
  return dicom(image, "jpeg2000", { "7fe00010": ["OB", [stream]] });
}

const jpegOfTables = Buffer.concat([losslessJpeg(small.data, 3).subarray(0, 2), repeated(fullTables, 16)]);

const mebibyte = deflateSync(Buffer.alloc(2 ** 20));
const sharedBlock = Buffer.concat([
  bytesOf(Uint32Array.of(8, 2 ** 20, 0, ...Array(8).fill(mebibyte.length))),
  repeated(mebibyte, 8),
]);
const lz4Bomb = Buffer.concat([Buffer.of(0x1f, 0, 1, 0), Buffer.alloc(2 ** 20, 255), Buffer.of(0)]);
const runs = (count) => [0, 100, ...Array(count).fill(255)];

export const HOSTILE_IMAGES = [
  // First, so that its peak does not stand on what the allocator keeps of zlib's buffers.
  ["VTI, countless tags", vti(small.dims, ["<a/>".repeat(3e5)]), /more than \d+ tags/],
  ...[20, 30].flatMap((version) =>
    [0x00020002, 0x00040004, 0x00150001, 0x00080002, 0x00060001].map((type) => [
      `AIM 0${version} of type ${type.toString(16)}, huge`,
      aim({ version, type, dims: HUGE, data: runs(9) }),
      TOO_SHORT,
    ]),
  ),
  ["AIM, too long", aim({ type: 0x00020002, dims: [2e9, 1, 1], data: [] }), /along an axis/],
  ["AIM, too many voxels", aim({ type: 0x00020002, dims: [1e5, 1e5, 1e5], data: [] }), /in all/],
  ["AIM, runs beyond its voxels", aim({ type: 0x00150001, data: runs(1e5) }), /its data holds/],
  [
    "AIM, nearly all rim",
    aim({ type: 0x00150001, dims: [1016, 1000, 1000], rim: [381, 370, 370], data: runs(67600) }),
    /claim to hold/,
  ],
  ["ISQ, huge", isq({ ...small, dims: HUGE }), TOO_SHORT],
  ...["", "CompressedData = True", "BinaryData = False"].map((line) => [
    `MetaImage (${line}), huge`,
    meta(HUGE, line, mebibyte),
    TOO_SHORT,
  ]),
  ["MetaImage, bomb", meta(small.dims, "CompressedData = True", zlibZeros), TOO_LONG],
  ["MetaImage, a line of blanks", meta(HUGE, `a =${" ".repeat(5e5)}b\rc`, mebibyte), TOO_SHORT],
  [
    "MetaImage, a pattern of blanks",
    metaHeader(HUGE, `ElementDataFile = %d${" ".repeat(5e5)}x`),
    /too long to be a name/,
  ],
  ["MetaImage, one file for every slice", metaHeader([1, 1, 1e7], "ElementDataFile = %d 0 0 0"), /step of 0/],
  ["NIfTI, huge", niftiWith(42, Int16Array.from(HUGE)), TOO_SHORT],
  ["gzip NIfTI, huge", gzipSync(niftiWith(42, Int16Array.from(HUGE))), TOO_SHORT],
  ["gzip NIfTI, bomb after the voxels", gzipBomb(nifti), TOO_LONG],
  ["gzip NIfTI, bomb before the voxels", gzipBomb(niftiWith(108, Float32Array.of(1e9))), TOO_LONG],
  ...["implicit", "explicit", "deflated", "big", "rle", "jpeg"].map((name) => [
    `${name} DICOM, huge`,
    dicom(small, name, { "00280010": ["US", 22000], "00280011": ["US", 22000] }),
    TOO_SHORT,
  ]),
  [
    "DICOM, a million frames",
    dicom({ ...small, data: new Int16Array(5e5) }, "explicit", { "00280008": ["IS", 1e6] }),
    /claims 1000000 frames/,
  ],
  ...["jpeg2000", "jpegLs"].flatMap((name) => [
    [
      `${name} DICOM, huge`,
      dicom(small, name, { "00280010": ["US", 22000], "00280011": ["US", 22000] }),
      /claim to hold/,
    ],
    [`${name} DICOM, huge frame`, withFrameSize(name, 3, 22000), /another size than its header/],
  ]),
  ["jpeg2000 DICOM, tiny tiles", withTinyTiles(), /cannot be decoded/],
  ["DICOM, empty items", Buffer.concat([explicitMeta, OPEN_SEQUENCE, repeated(EMPTY_ITEM, 2e6)]), /truncated/],
  [
    "DICOM, empty fragments",
    Buffer.concat([dicom(small, "rle", { "7fe00010": ["OB", []] }).subarray(0, -8), repeated(EMPTY_ITEM, 2e6)]),
    /too many fragments/,
  ],
  ["DICOM, bomb after the pixels", Buffer.concat([deflatedMeta, bomb(dicomBody)]), TOO_LONG],
  ["DICOM, bomb of elements", Buffer.concat([deflatedMeta, bomb(dicomBody.subarray(0, 10))]), TOO_LONG],
  ["DICOM, bomb of items", Buffer.concat([deflatedMeta, bomb(OPEN_SEQUENCE, EMPTY_ITEM)]), TOO_LONG],
  [
    "DICOM, nested",
    Buffer.concat([
      explicitDicom.subarray(0, -dicomBody.length),
      repeated(Buffer.concat([OPEN_SEQUENCE, OPEN_ITEM]), 5e4),
    ]),
    /damaged/,
  ],
  [
    "DICOM, JPEG of tables alone",
    dicom(small, "jpeg", { "7fe00010": ["OB", [jpegOfTables, jpegOfTables]] }),
    /not lossless JPEG/,
  ],
  ...Object.entries(TIFF_CODECS).flatMap(([name, [code, compress]]) => [
    [`${name} TIFF, huge`, tiffPage(3e4, 3e4, code, compress(bytesOf(small.data))), TOO_SHORT],
    [
      `${name} TIFF, shared strips`,
      sharingTiff(2, 8000, 2 ** 16, code, compress(Buffer.alloc(2 ** 16))),
      /claim to hold/,
    ],
  ]),
  ["TIFF, bomb", tiffPage(3, 2, 8, zlibZeros), TOO_LONG],
  ["TIFF, shared bombs", sharingTiff(1, 8000, 1, 8, mebibyte), /claim to hold/],
  ["TIFF, shared lists", sharingTiff(2000, 20000, 1, 1, Buffer.of(1)), /overlap/],
  [
    "TIFF, a million pages",
    tiffFile([{ tags: { 256: 1, 257: 1, 258: 8, 270: "ImageJ=1\nimages=1000000" }, strip: Buffer.alloc(1e6) }]),
    /claims 1000000 pages/,
  ],
  ["TIFF, deep", tiffFile([{ tags: { 256: 1, 257: 1, 258: 8, 32997: 1e7 }, strip: Buffer.of(1) }]), /strips or tiles/],
  ["BMP, huge", bmpFile([[1]], { size: [4e4, 4e4] }), TOO_SHORT],
  ["run-length BMP, huge", bmpFile([[1]], { size: [4e4, 4e4], runs: true }), /claim to hold/],
  ["PNG, huge", pngFile([[1]], { size: [4e4, 4e4] }), TOO_SHORT],
  ["PNG, bomb", pngFile([[1]], { stream: zlibZeros }), /holds more than/],
  [
    "PNG, bomb in its profile",
    pngFile([[1]], { size: [2, 2], chunks: [pngChunk("iCCP", Buffer.concat([Buffer.from("a\0\0"), zlibZeros]))] }),
    /holds less than/,
  ],
  [
    "PNG, countless chunks",
    pngFile([[1]], { chunks: Array(5e4).fill(pngChunk("tEXt", Buffer.alloc(0))) }),
    /too many chunks/,
  ],
  ["text VTI, huge", vti(HUGE, ['<DataArray type="Int16" format="ascii">1</DataArray>']), TOO_SHORT],
  ...["", "ZLib", "LZ4"].map((compressor) => [
    `VTI (${compressor}), huge`,
    vti(HUGE, [base64Array([1, 2e9, 0, mebibyte.length], mebibyte)], compressor),
    TOO_SHORT,
  ]),
  ...Object.entries({ ZLib: zlibZeros, LZ4: lz4Bomb }).map(([compressor, block]) => [
    `VTI (${compressor}), bomb`,
    vti(small.dims, [base64Array([1, 24, 0, block.length], block)], compressor),
    /cannot be unpacked/,
  ]),
  [
    "VTI, shared pieces",
    vti(
      [128, 128, 64],
      Array(20).fill('<DataArray type="Float64" format="appended" offset="0"/>'),
      "ZLib",
      `<AppendedData encoding="raw">_${sharedBlock.toString("latin1").padEnd(2e4)}</AppendedData>`,
    ),
    /claim to hold/,
  ],
  ...["raw", "gzip", "text"].map((encoding) => [
    `NRRD, ${encoding} claim`,
    nrrd({ ...small, dims: HUGE }, { encoding }),
    TOO_SHORT,
  ]),
  ["NRRD, bomb", nrrd(small, { encoding: "gzip" }, gzipBomb(Buffer.alloc(0))), TOO_LONG],
  ["NRRD, skipped bomb", nrrd(small, { encoding: "gzip", "byte skip": 2 ** 29 }, gzipBomb(Buffer.alloc(0))), TOO_LONG],
  ["NRRD, skipped lines", nrrd(small, { "line skip": 2 ** 50 }), TOO_SHORT],
  ["NRRD, endless header", Buffer.from(`NRRD0004\n${"#\n".repeat(2 ** 20)}`), /does not end/],
  ["NRRD, open brackets", nrrd(small, { "space directions": `${"(".repeat(1e6)}1` }), /has 1 entries/],
  ["NRRD, countless files", nrrd(small, { "data file": "a%d 1 999999999999 1" }), /names \d+ data files/],
  ["NumPy, claim", npy({ ...small, dims: HUGE }), TOO_SHORT],
  ["NumPy, endless header", Buffer.from("\x93NUMPY\x02\0\xff\xff\xff\x7f{", "latin1"), /claims a header/],
  ...["ASCII", "BINARY"].map((form) => [
    `legacy VTK, ${form} claim`,
    legacyVtk({ ...small, dims: HUGE }, form),
    TOO_SHORT,
  ]),
  [
    "legacy VTK, countless strings",
    Buffer.from(`${legacyVtk(small, "ASCII")}FIELD a 1\nb 1 99999999999 string\n`),
    /countless lines/,
  ],
  ["VTI, nested", vti(small.dims, ["<a>".repeat(1e5)]), /nested/],
];
