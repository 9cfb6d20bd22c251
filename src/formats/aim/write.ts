import { TrabeculaError } from "../../model/errors.js";
import type { Image, VoxelArray } from "../../model/image.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import { checkImageToWrite, requireSinglePrecision } from "../raster/check.js";
import { areUnitAxes, axesOf } from "../raster/geometry.js";
import { joinBytes, piecesOf, utf8, viewOf } from "../shared/bytes.js";
import { asType, voxelTypeOf } from "../shared/samples.js";
import { type Layout, RUN_CONTINUES, STORAGE, type Storage, V020, V030, V030_SIGNATURE } from "./layout.js";
import { encodeLog, logWithCalibration } from "./log.js";
import { toVaxFloat } from "./vax-float.js";

const PRE_HEADER_INTEGERS = 5;
const LARGEST_INT32 = 2 ** 31 - 1;

function setInteger(view: DataView, offset: number, value: number, { integerBytes }: Layout): void {
  if (integerBytes === 8) view.setBigInt64(offset, BigInt(value), true);
  else view.setInt32(offset, value, true);
}

/** Of a voxel: headers round positions. */
const POSITION_SLACK = 0.01;

const roundingOf = (place: Vec3): number => Math.max(...place.map((part) => Math.abs(part - Math.round(part))));

/** In voxels. An image that ITK read from an AIM has its first centre, not its corner, at the AIM's position. */
function exactPosition({ origin, spacing }: Image): Vec3 {
  const [corner, centre] = [0, 0.5].map((half) => vec3((axis) => origin[axis] / spacing[axis] + half));
  return roundingOf(centre) <= POSITION_SLACK ? centre : corner;
}

function positionOf(image: Image): Vec3 {
  return vec3((axis) => Math.round(exactPosition(image)[axis]));
}

function vaxFloat(value: number): number {
  const word = toVaxFloat(value);
  if (word === undefined) throw new TrabeculaError(`An AIM file cannot hold the value ${value}. Replace it first.`);
  return word;
}

function forEachRun(data: VoxelArray, visit: (value: number, length: number) => void): void {
  for (let start = 0, end = 0; start < data.length; start = end) {
    do end++;
    while (end < data.length && data[end] === data[start]);
    visit(data[start], end - start);
  }
}

/** Runs `produce` twice, to count the bytes and then to store them. */
function bytesFrom(produce: (put: (byte: number) => unknown) => void): Uint8Array {
  let [length, at] = [0, 0];
  produce(() => length++);
  const bytes = new Uint8Array(length);
  produce((byte) => {
    bytes[at++] = byte;
  });
  return bytes;
}

function valueRuns(data: VoxelArray): Uint8Array {
  return bytesFrom((put) =>
    forEachRun(data, (value, length) => {
      for (let left = length; left > 0; left -= 255) {
        put(value);
        put(Math.min(left, 255));
      }
    }),
  );
}

function twoValueRuns(data: VoxelArray, second: number): Uint8Array {
  return bytesFrom((put) => {
    put(data[0]);
    put(second);
    forEachRun(data, (_, length) => {
      let left = length;
      for (; left >= RUN_CONTINUES; left -= RUN_CONTINUES - 1) put(RUN_CONTINUES);
      put(left);
    });
  });
}

/** Prefers the types that Scanco's own software reads: char, short and float. */
function encodeVoxels(data: VoxelArray): [Storage, ArrayBufferView] {
  const type = voxelTypeOf(data);
  if (type.startsWith("float")) return ["vaxFloat", new Uint32Array(data.length).map((_, at) => vaxFloat(data[at]))];
  const fits = (bits: number, limit = 2 ** (bits - 1)): boolean =>
    type === `int${bits}` || !data.some((value) => value < -limit || value >= limit);
  if (data.BYTES_PER_ELEMENT === 1 && fits(8)) {
    const first = data[0];
    const second = data.find((value) => value !== first) ?? 0;
    const hasThird = data.some((value) => value !== first && value !== second);
    return hasThird ? ["valueRuns", valueRuns(data)] : ["twoValueRuns", twoValueRuns(data, second)];
  }
  if (fits(16)) return ["int16", asType(data, "int16")];
  if (fits(32)) return ["int32", asType(data, "int32")];
  throw new TrabeculaError(`An AIM file cannot hold integers above ${LARGEST_INT32}. Relabel the image first.`);
}

function encodeHeader(image: Image, layout: Layout, storage: Storage, blockBytes: number[]): Uint8Array {
  const { integerBytes } = layout;
  const signature = utf8(layout === V030 ? V030_SIGNATURE : "");
  const preHeaderBytes = PRE_HEADER_INTEGERS * integerBytes;
  const header = new Uint8Array(signature.length + preHeaderBytes + layout.size);
  header.set(signature);
  for (const [index, size] of [preHeaderBytes, layout.size, ...blockBytes].entries()) {
    setInteger(viewOf(header), signature.length + index * integerBytes, size, layout);
  }

  const structure = viewOf(header.subarray(-layout.size));
  structure.setUint8(0, layout === V030 ? 24 : 16);
  structure.setUint32(layout.storage, STORAGE[storage][0], true);
  for (const axis of AXES) {
    const at = axis * integerBytes;
    setInteger(structure, layout.position + at, positionOf(image)[axis], layout);
    setInteger(structure, layout.dims + at, image.dims[axis], layout);
    if (layout === V030) setInteger(structure, layout.spacing + at, Math.round(image.spacing[axis] * 1e6), layout);
    else structure.setUint32(layout.spacing + at, vaxFloat(image.spacing[axis]), true);
  }
  // The descriptor of the (absent) associated data ends in 1.
  structure.setInt32(layout.size - 4, 1, true);
  return header;
}

/** Version 030 holds the spacing in nanometres, and the origin in voxels, as 64-bit integers. */
function requireWholeNanometres(image: Image): void {
  const { spacing, origin } = image;
  const nanometres = spacing.map((edge) => Math.round(edge * 1e6));
  if (!nanometres.includes(0) && [...nanometres, ...positionOf(image)].every(Number.isSafeInteger)) return;
  throw new TrabeculaError(`An AIM file cannot hold a spacing of ${spacing} mm at ${origin}. Check their units.`);
}

/** The file in pieces. It has version 020, which all programs read, unless a number needs the 64 bits of 030. */
export function aimParts(image: Image): Uint8Array[] {
  checkImageToWrite(image);
  requireSinglePrecision("An AIM file", image);
  const { data, log = "", calibration } = image;
  const logBlock = encodeLog(logWithCalibration(log, calibration));
  const [storage, values] = encodeVoxels(data);
  const integers = [data.length, values.byteLength + V020.integerBytes, ...positionOf(image)];
  const layout = integers.every((value) => Math.abs(value) <= LARGEST_INT32) ? V020 : V030;
  if (layout === V030) requireWholeNanometres(image);
  const hasPrefix = storage.endsWith("Runs");
  const prefix = new Uint8Array(hasPrefix ? layout.integerBytes : 0);
  const dataBytes = prefix.length + values.byteLength;
  if (hasPrefix) setInteger(viewOf(prefix), 0, dataBytes, layout);
  return [encodeHeader(image, layout, storage, [logBlock.length, dataBytes]), logBlock, prefix, ...piecesOf(values)];
}

/** The image as an AIM file, which holds single precision, an origin in whole voxels and no direction. */
export function encodeAim(image: Image): Uint8Array {
  return joinBytes(aimParts(image));
}

/** What an AIM file cannot keep of the image's geometry, as warnings. */
export function aimLosses(image: Image): string[] {
  const losses: string[] = [];
  if (!areUnitAxes(axesOf(image.direction))) {
    losses.push("An AIM file has no orientation. The voxels keep their order, but their axes' directions are lost.");
  }
  const move = roundingOf(exactPosition(image));
  if (move > POSITION_SLACK)
    losses.push(`An AIM file's origin is in whole voxels, so it moved by up to ${move.toFixed(2)} of one.`);
  return losses;
}
