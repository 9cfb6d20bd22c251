/* BMP and PNG files laid out byte by byte, apart from the readers. */
import { crc32, deflateSync } from "node:zlib";
import { integer } from "./image-files.js";

const GREYS = Array.from({ length: 256 }, (_, grey) => [grey, grey, grey]);

function packed(samples, bits) {
  if (bits === 16) return Buffer.from(Uint16Array.from(samples).buffer).swap16();
  const bytes = Buffer.alloc(Math.ceil((samples.length * bits) / 8));
  for (const [at, sample] of samples.entries()) bytes[(at * bits) >> 3] |= sample << (8 - bits - ((at * bits) % 8));
  return bytes;
}

export const rowsOf = ({ dims: [x, y], data }) =>
  Array.from({ length: y }, (_, at) => [...data.slice(at * x, (at + 1) * x)]);

/** A run of one for the first pixel, and then plain pixels wherever there are enough. */
function runsOf([first, ...rest]) {
  const plain =
    rest.length > 2
      ? [0, rest.length, ...rest, ...Array(rest.length % 2).fill(0)]
      : rest.flatMap((pixel) => [1, pixel]);
  return Buffer.from([1, first, ...plain, 0, 0]);
}

/** `rows` run from the top down, and hold greys or entries of the palette. `size` and `pixels` replace the true ones. */
export function bmpFile(rows, { bits = 8, palette = bits > 8 ? [] : GREYS, topDown, runs, size, pixels } = {}) {
  const [width, height] = size ?? [rows[0].length, rows.length];
  const stored = (topDown ? rows : rows.toReversed()).map((row) => {
    if (runs) return runsOf(row);
    const bytes =
      bits > 8 ? Buffer.from(row.flatMap((grey) => [grey, grey, grey, 0].slice(0, bits / 8))) : packed(row, bits);
    return Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  });
  const data = pixels ?? Buffer.concat([...stored, Buffer.from(runs ? [0, 1] : [])]);
  const offset = 54 + 4 * palette.length;
  const signedHeight = (topDown ? -height : height) >>> 0;
  const fields = [
    offset + data.length,
    0,
    offset,
    40,
    width,
    signedHeight,
    1 + (bits << 16),
    runs ? 1 : 0,
    0,
    0,
    0,
    palette.length,
    0,
  ];
  const table = Buffer.from(palette.flatMap(([red, green, blue]) => [blue, green, red, 0]));
  return Buffer.concat([Buffer.from("BM"), ...fields.map((field) => integer(field, 4)), table, data]);
}

export function pngChunk(name, data) {
  const body = Buffer.concat([Buffer.from(name), data]);
  return Buffer.concat([integer(data.length, 4, true), body, integer(crc32(body), 4, true)]);
}

const ADAM7 = ["16462646", "77777777", "56565656", "77777777", "36463646", "77777777", "56565656", "77777777"];

/** `rows` hold greys. `size` and `stream` replace the true ones, and `chunks` come before the pixels. */
export function pngFile(rows, { bits = 8, colourType = 0, interlaced, chunks = [], size, stream } = {}) {
  const opaque = 2 ** bits - 1;
  const samples = (grey) =>
    ({ 2: [grey, grey, grey], 4: [grey, opaque], 6: [grey, grey, grey, opaque] })[colourType] ?? grey;
  const passes = [..."1234567"].flatMap((pass) =>
    rows.map((row, y) => row.filter((_, x) => ADAM7[y % 8][x % 8] === pass)),
  );
  const lines = (interlaced ? passes : rows).filter((row) => row.length > 0);
  const data =
    stream ?? deflateSync(Buffer.concat(lines.flatMap((row) => [Buffer.of(0), packed(row.flatMap(samples), bits)])));
  const sides = (size ?? [rows[0].length, rows.length]).map((side) => integer(side, 4, true));
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", Buffer.concat([...sides, Buffer.of(bits, colourType, 0, 0, interlaced ? 1 : 0)])),
    ...chunks,
    pngChunk("IDAT", data.subarray(0, 5)),
    pngChunk("IDAT", data.subarray(5)),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}
