/* How every format tells that a file is cut short or makes no sense. */
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";

/** A file's own text, short and on one line, for a message. */
export function quoted(text = ""): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}...` : text);
}

export function damaged(format: string, cause: string): TrabeculaError {
  return new TrabeculaError(`the ${format} file is damaged: ${cause}. Export it again.`);
}

export function truncated(format: string, cause: string): TrabeculaError {
  return new TrabeculaError(`the ${format} file is truncated: ${cause}. Copy it again, in binary mode.`);
}

export function requireSize(format: string, size: number, needed: number): void {
  if (!(size >= needed)) throw truncated(format, `it has ${size} bytes and needs at least ${needed}`);
}

/** Checks the range against the file first, so that no claim in a header can cause a large allocation. */
export function readRange(format: string, source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  requireSize(format, source.size, offset + length);
  return source.read(offset, length);
}
