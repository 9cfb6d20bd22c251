/*
 * What passes between Python and Node, either way: "TRAB", the length of a JSON text as a little-endian uint32, the text,
 * and then the bytes of each array in it, in order. In the text an array is { "$array": type, "length": count }.
 */
import { readSync, writeSync } from "node:fs";
import { ARRAYS, type VoxelType, voxelTypeOf } from "../formats/shared/samples.js";
import type { VoxelArray } from "../model/image.js";

export interface Request {
  readonly call: string;
  /** Python's working folder. */
  readonly folder: string;
  readonly given: Record<string, unknown>;
}

export interface Controls {
  onWarning(warning: string): void;
  onProgress(progress: { readonly fraction: number; readonly stage?: string }): void;
}

const SIGNATURE = "TRAB";
/** One read or write can move less than 2 GiB. */
const PIECE_BYTES = 2 ** 26;

/** Ends the process from any thread. Python shows what it last wrote on stderr. */
export function die(cause?: unknown): void {
  if (cause !== undefined) writeSync(2, `${cause}\n`);
  process.kill(process.pid, "SIGKILL");
}

function* piecesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Generator<Uint8Array> {
  for (let at = 0; at < byteLength; at += PIECE_BYTES) {
    yield new Uint8Array(buffer, byteOffset + at, Math.min(PIECE_BYTES, byteLength - at));
  }
}

/** Stdin closes when Python ends, however it does. */
function filled<T extends ArrayBufferView>(array: T): T {
  for (const piece of piecesOf(array)) {
    for (let done = 0; done < piece.length; ) {
      const count = readSync(0, piece, done, piece.length - done, null);
      if (count === 0) die();
      done += count;
    }
  }
  return array;
}

/** Blocks until the next request is whole. Gives it with its arrays' buffers. */
export function readRequest(): [Request, ArrayBuffer[]] {
  const length = filled(Buffer.alloc(8)).readUInt32LE(SIGNATURE.length);
  const buffers: ArrayBuffer[] = [];
  const request = JSON.parse(filled(Buffer.alloc(length)).toString(), (_, value) => {
    if (!value?.$array) return value;
    const array = filled(new ARRAYS[value.$array as VoxelType](value.length));
    buffers.push(array.buffer);
    return array;
  });
  return [request, buffers];
}

function encode(message: object): ArrayBufferView[] {
  const arrays: VoxelArray[] = [];
  const text = JSON.stringify(message, (_, value) => {
    if (!ArrayBuffer.isView(value)) return value;
    const array = value as VoxelArray;
    arrays.push(array);
    return { $array: voxelTypeOf(array), length: array.length };
  });
  const head = Buffer.from(`${SIGNATURE}0000${text}`);
  head.writeUInt32LE(head.length - 8, SIGNATURE.length);
  return [head, ...arrays];
}

/** A Buffer would go as JSON. */
export const plainBytes = ({ buffer, byteOffset, length }: Buffer): Uint8Array =>
  new Uint8Array(buffer, byteOffset, length);

/** Gives the function that sends a message. Whatever else is printed from now on goes to stderr. */
export function takeStdout(): (message: object) => void {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  let sending = Promise.resolve();
  return (message) => {
    const pieces = encode(message).flatMap((part) => [...piecesOf(part)]);
    sending = sending.then(async () => {
      for (const piece of pieces) await new Promise((resolve) => write(piece, resolve));
    });
  };
}
