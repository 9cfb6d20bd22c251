import { freeBuffer } from "../../platform/free-buffer.js";
import type { Write } from "../../platform/output.js";

/** Small enough to waste little, and large enough that a Blob of gigabytes has few parts. */
const PAGE_BYTES = 2 ** 22;

/** A file in memory that can be written anywhere. It lies in pages, so that growing copies nothing and has no limit. */
export class MemoryFile {
  readonly #pages: Uint8Array<ArrayBuffer>[] = [];
  #size = 0;

  get size(): number {
    return this.#size;
  }

  resize(size: number): void {
    const count = Math.ceil(size / PAGE_BYTES);
    while (this.#pages.length < count) this.#pages.push(new Uint8Array(PAGE_BYTES));
    this.#pages.length = count;
    if (size < this.#size) this.#pages.at(-1)?.fill(0, size - (count - 1) * PAGE_BYTES);
    this.#size = size;
  }

  write(bytes: Uint8Array, position: number = this.#size): void {
    if (position + bytes.length > this.#size) this.resize(position + bytes.length);
    for (const [piece, done] of this.#pieces(position, bytes.length))
      piece.set(bytes.subarray(done, done + piece.length));
  }

  /** Returns how many bytes there were. */
  read(into: Uint8Array, position: number): number {
    const length = Math.max(0, Math.min(into.length, this.#size - position));
    for (const [piece, done] of this.#pieces(position, length)) into.set(piece, done);
    return length;
  }

  /** Leaves the file empty: each page is freed as soon as the Blob has it. */
  takeBlob(): Blob {
    const parts = Array.from(this.#pieces(0, this.#size), ([piece]) => {
      const part = new Blob([piece]);
      freeBuffer(piece.buffer);
      return part;
    });
    this.resize(0);
    return new Blob(parts);
  }

  *#pieces(position: number, length: number): Generator<[piece: Uint8Array<ArrayBuffer>, done: number]> {
    for (let done = 0; done < length; ) {
      const [page, start] = [Math.floor((position + done) / PAGE_BYTES), (position + done) % PAGE_BYTES];
      const piece = this.#pages[page].subarray(start, start + length - done);
      const pieceLength = piece.length;
      yield [piece, done];
      done += pieceLength;
    }
  }
}

/** What `write` produces, in memory. */
export async function collectBlob(write: Write): Promise<Blob> {
  const file = new MemoryFile();
  await write({ write: async (bytes) => file.write(bytes) });
  return file.takeBlob();
}
