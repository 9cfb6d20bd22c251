import { TrabeculaError } from "./errors.js";
import { namesInFolder, statusOf } from "./folders.js";
import { nodeModule } from "./runtime.js";
import { readablePath, systemPath } from "./system-paths.js";
import { underWay } from "./under-way.js";

/** Bytes that can be read in pieces, so that a header costs no more than its own size. */
export interface ByteSource {
  readonly size: number;
  /** The range must lie within `size`. The result may share memory with the source, or be the start of `room`. */
  read(offset: number, length: number, room?: Uint8Array): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** A path (in Node), or a file's content. */
export type FileInput = string | Uint8Array | ArrayBuffer | Blob;

/** Node refuses a single read of 2 GiB or more. */
const LARGEST_READ = 2 ** 30;

function bytesSource(bytes: Uint8Array): ByteSource {
  return {
    size: bytes.length,
    read: async (offset, length) => bytes.subarray(offset, offset + length),
    close: async () => {},
  };
}

function blobSource(blob: Blob): ByteSource {
  return {
    size: blob.size,
    async read(offset, length) {
      try {
        return new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer());
      } catch (cause) {
        if (!(cause instanceof DOMException)) throw cause;
        const fault = "it cannot be read: it is a folder or too large, or has changed or moved since it was chosen";
        throw new TrabeculaError(`${fault}. Choose the file again.`, { cause });
      }
    },
    close: async () => {},
  };
}

async function pathSource(path: string): Promise<ByteSource> {
  const { open, readFile, stat } = await nodeModule("fs/promises");
  // Asked again, the system says what is wrong.
  const status = (await statusOf(path)) ?? (await stat(systemPath(path)));
  // A pipe has no size and cannot seek.
  if (!status.isFile()) {
    underWay.pipeReads++;
    return bytesSource(await readFile(systemPath(path)).finally(() => underWay.pipeReads--));
  }
  const file = await open(systemPath(path));
  return {
    size: status.size,
    async read(offset, length, bytes = new Uint8Array(length)) {
      for (let done = 0; done < length; ) {
        const { bytesRead } = await file.read(bytes, done, Math.min(length - done, LARGEST_READ), offset + done);
        if (bytesRead === 0) throw Object.assign(new Error("it shrank while it was being read"), { code: "EIO" });
        done += bytesRead;
      }
      return bytes.subarray(0, length);
    },
    close: () => file.close(),
  };
}

export function isFileInput(input: unknown): input is FileInput {
  return (
    typeof input === "string" || input instanceof Uint8Array || input instanceof ArrayBuffer || input instanceof Blob
  );
}

/** The path, or the name of a `File`. Bare bytes have none. */
export function nameOf(input: unknown): string | undefined {
  if (typeof input === "string") return readablePath(input);
  return input instanceof Blob && "name" in input ? String(input.name) : undefined;
}

/** Rejects with the system's own error, which has a `code`. */
export async function openSource(input: FileInput): Promise<ByteSource> {
  if (typeof input === "string") return pathSource(input);
  if (input instanceof Blob) return blobSource(input);
  return bytesSource(input instanceof Uint8Array ? input : new Uint8Array(input));
}

/** Paths that are this one followed by a VMS version, such as `SCAN.AIM;1`. */
export async function versionedPaths(path: string): Promise<string[]> {
  const [{ readdir }, { basename, dirname }] = await Promise.all([nodeModule("fs/promises"), nodeModule("path")]);
  const name = basename(path);
  const siblings = await readdir(dirname(path)).catch(() => []);
  return siblings
    .filter((sibling) => sibling.startsWith(name) && /^;\d+$/.test(sibling.slice(name.length)))
    .map((sibling) => path + sibling.slice(name.length));
}

/** Whether writing these bytes to the path would destroy a file with other content. */
export async function holdsOtherBytes(path: string, bytes: Uint8Array): Promise<boolean> {
  const { readFile, stat } = await nodeModule("fs/promises");
  const existing = await stat(path).catch(() => undefined);
  return existing?.isFile() === true && !(existing.size === bytes.length && (await readFile(path)).equals(bytes));
}

/** The files directly in a folder, without hidden ones. Undefined if the path is no folder. */
export async function filesInFolder(path: string): Promise<string[] | undefined> {
  const { join } = await nodeModule("path");
  if (!(await statusOf(path))?.isDirectory()) return undefined;
  const files: string[] = [];
  for (const name of await namesInFolder(path)) {
    if (name.startsWith(".")) continue;
    // A broken link stays in the list, so that reading it tells of the missing file.
    const status = await statusOf(join(path, name));
    if (!status || status.isFile()) files.push(join(path, name));
  }
  return files;
}

/** Where the file at `path` means by `name`. */
export async function pathBeside(path: string, name: string): Promise<string> {
  const { dirname, isAbsolute, join } = await nodeModule("path");
  return isAbsolute(name) ? name : join(dirname(path), name);
}

export async function isRegularFile(path: string): Promise<boolean> {
  return (await statusOf(path))?.isFile() === true;
}
