/* DICOM and TIFF files laid out byte by byte, apart from the readers. */
import { deflateRawSync } from "node:zlib";

export const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

export function integer(value, width, bigEndian = false) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bigEndian ? bytes.subarray(0, width).reverse() : bytes.subarray(0, width);
}

export const SYNTAX = {
  implicit: "1.2.840.10008.1.2",
  explicit: "1.2.840.10008.1.2.1",
  deflated: "1.2.840.10008.1.2.1.99",
  big: "1.2.840.10008.1.2.2",
  rle: "1.2.840.10008.1.2.5",
  jpeg: "1.2.840.10008.1.2.4.57",
  lossyJpeg: "1.2.840.10008.1.2.4.50",
  jpegLs: "1.2.840.10008.1.2.4.80",
  lossyJpegLs: "1.2.840.10008.1.2.4.81",
  jpeg2000: "1.2.840.10008.1.2.4.90",
  lossyJpeg2000: "1.2.840.10008.1.2.4.91",
};

const UNDEFINED_LENGTH = 0xffffffff;

/** `elements` maps tags to [VR, value]. A sequence's value is a list of such maps; OB's may be a list of fragments. */
function dataSet(elements, syntax) {
  const word = (value, width) => integer(value, width, syntax === SYNTAX.big);
  const even = (bytes, pad = 0) => Buffer.concat([bytes, Buffer.alloc(bytes.length % 2, pad)]);
  const item = (bytes, tag = 0xe000) => Buffer.concat([word(0xfffe, 2), word(tag, 2), word(bytes.length, 4), bytes]);
  const encode = (vr, value) => {
    if (vr === "US" || vr === "SS") return Buffer.concat([value].flat().map((each) => word(each & 0xffff, 2)));
    if (vr === "SQ") return Buffer.concat(value.map((nested) => item(dataSet(nested, syntax))));
    if (vr === "OW") return syntax === SYNTAX.big ? Buffer.from(value).swap16() : value;
    if (vr !== "OB") return even(Buffer.from([value].flat().join("\\")), vr === "UI" ? 0 : 32);
    const none = Buffer.alloc(0);
    return Buffer.concat([item(none), ...value.map((fragment) => item(even(fragment))), item(none, 0xe0dd)]);
  };
  const entries = Object.entries(elements).filter(([, element]) => element?.[1] !== undefined);
  return Buffer.concat(
    entries
      .sort(([a], [b]) => a - b)
      .flatMap(([tag, [vr, value]]) => {
        const body = encode(vr, value);
        const length = vr === "OB" ? UNDEFINED_LENGTH : body.length;
        const explicit = /O.|SQ/.test(vr) ? [word(0, 2), word(length, 4)] : [word(length, 2)];
        const head = syntax === SYNTAX.implicit ? [word(length, 4)] : [Buffer.from(vr), ...explicit];
        return [word(tag >>> 16, 2), word(tag & 0xffff, 2), ...head, body];
      }),
  );
}

export function dicomFile(elements, syntax = SYNTAX.explicit, storageClass = "1.2.840.10008.5.1.4.1.1.2") {
  const meta = dataSet({ 131074: ["UI", storageClass], 131088: ["UI", syntax] }, SYNTAX.explicit);
  const body = dataSet({ 524384: ["CS", "CT"], ...elements }, syntax);
  return Buffer.concat([
    Buffer.alloc(128),
    Buffer.from("DICM"),
    meta,
    syntax === SYNTAX.deflated ? deflateRawSync(body) : body,
  ]);
}

/** `pages` hold `tags` (number to value) and one `strip`. Numbers are longs, pairs are rationals. */
export function tiffFile(pages, bigEndian = false) {
  const word = (value, width) => integer(value, width, bigEndian);
  let file = Buffer.concat([Buffer.from(bigEndian ? "MM\0*" : "II*\0"), word(0, 4)]);
  const append = (bytes) => {
    file = Buffer.concat([file, bytes]);
    return file.length - bytes.length;
  };
  let link = 4;
  for (const { tags, strip } of pages) {
    const entries = Object.entries({ 279: strip.length, ...tags, 273: append(strip) }).map(([tag, value]) => {
      let field = [4, 1, value];
      if (typeof value === "string") field = [2, value.length + 1, append(Buffer.from(`${value}\0`, "latin1"))];
      if (Array.isArray(value)) field = [5, 1, append(Buffer.concat(value.map((part) => word(part, 4))))];
      return Buffer.concat([word(tag, 2), word(field[0], 2), word(field[1], 4), word(field[2], 4)]);
    });
    const directory = append(Buffer.concat([word(entries.length, 2), ...entries, word(0, 4)]));
    word(directory, 4).copy(file, link);
    link = file.length - 4;
  }
  return file;
}

/** PackBits, with a run wherever a byte repeats. */
export function packBits(bytes) {
  const packed = [];
  for (let at = 0, length = 1; at < bytes.length; at += length) {
    for (length = 1; length < 128 && bytes[at + length] === bytes[at]; ) length++;
    packed.push(length === 1 ? 0 : 257 - length, bytes[at]);
  }
  return Buffer.from(packed);
}

/** A frame of DICOM's RLE: a segment for each byte of a pixel, the highest first. */
export function dicomRle(pixels) {
  const width = pixels.BYTES_PER_ELEMENT;
  const header = new Uint32Array(16);
  header.set([width, 64]);
  const segments = Array.from({ length: width }, (_, segment) =>
    packBits(Uint8Array.from(pixels, (value) => value >> (8 * (width - 1 - segment)))),
  );
  for (let segment = 1; segment < width; segment++)
    header[segment + 1] = header[segment] + segments[segment - 1].length;
  return Buffer.concat([bytesOf(header), ...segments]);
}

/** Lossless JPEG with the first predictor, five bits for every code, and a restart at each row. */
export function losslessJpeg(pixels, columns) {
  const [precision, height] = [8 * pixels.BYTES_PER_ELEMENT, pixels.length / columns];
  const rows = Array.from({ length: height }, (_, y) => {
    const row = Array.from(pixels.subarray(y * columns, (y + 1) * columns), (value) => value & (2 ** precision - 1));
    let bits = "";
    for (const step of Int16Array.from(row, (value, x) => value - (row[x - 1] ?? 2 ** (precision - 1)))) {
      const size = 32 - Math.clz32(Math.abs(step));
      bits += size.toString(2).padStart(5, "0");
      if (size % 16) bits += (step < 0 ? step + 2 ** size - 1 : step).toString(2).padStart(size, "0");
    }
    const bytes = bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "1"), 2));
    return [
      ...bytes.flatMap((byte) => (byte === 255 ? [255, 0] : byte)),
      255,
      y === height - 1 ? 0xd9 : 0xd0 + (y % 8),
    ];
  });
  const word = (value) => [...integer(value, 2, true)];
  const segment = (marker, body) => [255, marker, ...word(body.length + 2), ...body];
  const table = segment(0xc4, [0, 0, 0, 0, 0, 17, ...Array(11).fill(0), ...Array(17).keys()]);
  const frame = segment(0xc3, [precision, ...word(height), ...word(columns), 1, 1, 0x11, 0]);
  return Buffer.from(
    [255, 0xd8, frame, table, segment(0xdd, word(columns)), segment(0xda, [1, 1, 0, 1, 0, 0]), ...rows].flat(),
  );
}

export function lzw(bytes) {
  let [bits, table, prefix] = ["100000000", new Map(), bytes[0]];
  const put = (code) => {
    bits += code.toString(2).padStart((258 + table.size).toString(2).length, "0");
  };
  for (const byte of bytes.subarray(1)) {
    const key = prefix * 256 + byte;
    if (table.has(key)) {
      prefix = table.get(key);
      continue;
    }
    put(prefix);
    table.set(key, 258 + table.size);
    prefix = byte;
    if (258 + table.size === 4094) {
      put(256);
      table = new Map();
    }
  }
  put(prefix);
  put(257);
  return Buffer.from(bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
}

/** Every prefix of the file, and every change of one byte, gives an image or one of our own errors. */
export async function strayErrors(file, read) {
  const variants = [...file.keys()].flatMap((at) => [
    file.subarray(0, at),
    ...[0, 0x7f, 0xff].map((byte) => file.with(at, byte)),
  ]);
  const strays = [];
  for (const variant of variants) {
    const outcome = await read(variant).catch((error) => error);
    if (outcome instanceof Error) {
      if (!/^(Trabecula|MissingSpacing)Error$/.test(outcome.name)) strays.push(outcome.stack);
    } else if (outcome.data.length !== outcome.dims[0] * outcome.dims[1] * outcome.dims[2]) strays.push(outcome.dims);
  }
  return strays.slice(0, 3);
}
