/* Deflate, by the runtime's own streams. fflate was tried: it is slower, and lets a wrong checksum pass. */
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { type Chunks, chunksOf, joinBytes, type Range } from "./bytes.js";
import { beyondLimit, LIMITS } from "./limits.js";

/** "deflate" is zlib's wrapper. */
type Wrapper = "gzip" | "deflate";

/** No deflate stream expands more than this. */
export const DEFLATE_EXPANSION = 1032;

/** Read at a time. fflate, which may give the start of a stream, expands a chunk all at once. */
const [CHUNK_BYTES, START_CHUNK_BYTES] = [2 ** 16, 2 ** 13];

/** Twice the longest stored block. A stream that gives nothing for so long is taken to have ended. */
const LONGEST_IDLE_BYTES = 2 ** 17;

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

async function* piped(chunks: Chunks, through: CompressionStream | DecompressionStream): AsyncGenerator<Uint8Array> {
  const [writer, reader] = [through.writable.getWriter(), through.readable.getReader()];
  const feed = async (): Promise<void> => {
    for await (const chunk of chunks) await writer.write(chunk as Uint8Array<ArrayBuffer>);
    await writer.close();
  };
  // A failure reaches the reading side too.
  feed().catch((cause: unknown) => writer.abort(cause).catch(() => {}));
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** A bare stream has no checksum, and DICOM pads it with a byte that a browser's own stream refuses. */
async function* inflateBare(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const ready: Uint8Array[] = [];
  let idleBytes = 0;
  const stream = new (await import("fflate")).Inflate((piece) => {
    if (piece.length > 0) idleBytes = 0;
    ready.push(piece);
  });
  // It notices a missing end only if it is told which chunk is the last.
  let last: Uint8Array | undefined;
  for await (const chunk of chunks) {
    if (last) stream.push(last);
    last = chunk;
    yield* ready.splice(0);
    // It does not tell when the stream has ended, and copies all that follows again with each chunk.
    if (idleBytes > LONGEST_IDLE_BYTES) return;
    idleBytes += chunk.length;
  }
  if (last) stream.push(last, true);
  yield* ready;
}

/** Gives each inflated piece and its offset to `take`, until there are more than `most` bytes. Returns their number. */
export async function inflate(
  chunks: Chunks,
  wrapper: Wrapper | "none",
  most: number,
  take: (piece: Uint8Array, at: number) => void,
): Promise<number> {
  let done = 0;
  try {
    const pieces = wrapper === "none" ? inflateBare(chunks) : piped(chunks, new DecompressionStream(wrapper));
    for await (const piece of pieces) {
      take(piece.subarray(0, most - done), done);
      done += piece.length;
      if (done > most) break;
    }
  } catch (cause) {
    throw new TrabeculaError("its compressed data is truncated or damaged. Copy it again, in binary mode.", { cause });
  }
  return done;
}

/** Up to `most` bytes of a stream. */
export async function inflatedStart(chunks: Chunks, wrapper: Wrapper | "none", most: number): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  await inflate(chunks, wrapper, most, (piece) => pieces.push(piece));
  return joinBytes(pieces);
}

/** Up to `most` bytes of the stream that is all of `source`. */
export function inflateStart(source: ByteSource, wrapper: Wrapper | "none", most: number): Promise<Uint8Array> {
  return inflatedStart(chunksOf(source, [0, source.size], START_CHUNK_BYTES), wrapper, most);
}

/** Fills `target` with what follows the first `skip` bytes. It reads on to the checksum at the end, if that is near. */
export async function inflateInto(source: ByteSource, range: Range, target: Uint8Array, skip = 0): Promise<void> {
  const wrapper = isGzip(await source.read(range[0], Math.min(2, range[1] - range[0]))) ? "gzip" : "deflate";
  const mostUnused = Math.max(target.length, LIMITS.freeBytes);
  const [needed, most] = [skip + target.length, mostUnused + target.length];
  const held = await inflate(chunksOf(source, range, CHUNK_BYTES), wrapper, most, (piece, at) => {
    if (at < needed) target.set(piece.subarray(Math.max(0, skip - at), needed - at), Math.max(0, at - skip));
  });
  if (held > most) {
    const claim = `its compressed data holds far more than its ${target.length} bytes of voxels`;
    throw beyondLimit(claim, `${mostUnused} more`);
  }
  if (held < needed) {
    throw new TrabeculaError(`its compressed data is truncated: it holds ${held} bytes of ${needed}. Export it again.`);
  }
}

export function deflated(chunks: Chunks, wrapper: Wrapper): AsyncGenerator<Uint8Array> {
  return piped(chunks, new CompressionStream(wrapper));
}

/** A whole zlib stream. */
export async function deflateAll(chunks: Chunks): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for await (const piece of deflated(chunks, "deflate")) pieces.push(piece);
  return joinBytes(pieces);
}
