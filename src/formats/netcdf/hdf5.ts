// Loads h5wasm and opens files with it. HDF5 reports a failure by printing it and carrying on, so its text is caught here.

import type * as H5 from "h5wasm";
import { TrabeculaError } from "../../model/errors.js";
import { type ByteSource, type FileInput, isRegularFile } from "../../platform/files.js";
import { nodeModule } from "../../platform/runtime.js";
import { requireAddressSpace } from "../../platform/wasm.js";
import { SYSTEM_CAUSES } from "../files.js";
import { MemoryFile } from "../shared/memory-file.js";
import { type FileSystem, mountBlob, mountBytes, mountMemoryFile } from "./hdf5-files.js";
import { isBrokenHeap } from "./hdf5-heap.js";

interface Library {
  readonly h5: typeof H5;
  readonly files: FileSystem;
  /** What HDF5 has printed, and how the disk has failed, since the file was opened. */
  printed: string;
  diskErrno?: number;
  /** While a file is being read, HDF5 may open no other: "asked" once a link or a variable has made it try. */
  otherFiles?: "barred" | "asked";
  /** Hears of each piece that goes to the file being written. */
  onWritten?: (bytes: number) => void;
}

type Module = (typeof H5)["Module"];

/** The functions whose first argument is the file, without that. */
type FileFunctions = {
  [Name in keyof Module]: Module[Name] extends (id: bigint, ...rest: infer Rest) => infer Result
    ? (...rest: Rest) => Result
    : never;
};

export interface Hdf5File {
  readonly h5: typeof H5;
  readonly id: bigint;
  /** Makes calls to HDF5, and throws if any of them failed. */
  checked<T>(calls: () => T): T;
  /** One checked call on this file. */
  call<Name extends keyof Module>(
    name: Name,
    ...rest: Parameters<FileFunctions[Name]>
  ): ReturnType<FileFunctions[Name]>;
}

/** How netCDF marks, in HDF5, a dimension without a variable, and a variable that merely shares a dimension's name. */
export const PURE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.";
export const NOT_A_COORDINATE = "_nc4_non_coord_";

const FLUSH_BYTES = 2 ** 26;
const STANDARD_ERROR = 2;
const [EACCES, EIO] = [2, 29];
/** By Emscripten's numbers. */
const DISK_FAILURES: Readonly<Record<number, string>> = { 19: "EDQUOT", 22: "EFBIG", 51: "ENOSPC" };

async function prepare(h5: typeof H5): Promise<Library> {
  const files = (await h5.ready).FS as unknown as FileSystem;
  const library: Library = { h5, files, printed: "" };
  // HDF5 never lets go of a file that it cannot flush, so it is not told of a failing disk: `checked` reports that.
  const hidingFailure = <T>(call: () => T, pretended: T): T => {
    try {
      return call();
    } catch (error) {
      library.diskErrno ??= (error as { errno?: number }).errno ?? 0;
      return pretended;
    }
  };
  const [write, truncate] = [files.write.bind(files), files.ftruncate.bind(files)];
  files.write = (stream, buffer, offset, length, ...rest) => {
    if (stream.fd !== STANDARD_ERROR) {
      const count = hidingFailure(() => write(stream, buffer, offset, length, ...rest), length);
      library.onWritten?.(count);
      return count;
    }
    library.printed += new TextDecoder().decode(buffer.subarray(offset, offset + length));
    return length;
  };
  files.ftruncate = (descriptor, length) => hidingFailure(() => truncate(descriptor, length), undefined);
  const open = files.open.bind(files);
  files.open = (path, ...rest) => {
    if (!library.otherFiles) return open(path, ...rest);
    library.otherFiles = "asked";
    throw new files.ErrnoError(EACCES);
  };
  const read = files.read.bind(files);
  files.read = (stream, buffer, offset, length, position) => {
    const start = position ?? stream.position;
    const count = read(stream, buffer, offset, length, position);
    const reread = (size: number): Int8Array => {
      const bytes = new Int8Array(size);
      read(stream, bytes, 0, size, start);
      return bytes;
    };
    if (isBrokenHeap(buffer.subarray(offset, offset + count), reread)) throw new files.ErrnoError(EIO);
    return count;
  };
  return library;
}

let onDisk: Promise<Library> | undefined;
let inMemory: Promise<Library> | undefined;

/** Node's build works on the real file system. */
function diskLibrary(): Promise<Library> {
  if (!onDisk) requireAddressSpace();
  onDisk ??= nodeModule("h5wasm/node").then((h5) => prepare(h5 as unknown as typeof H5));
  return onDisk;
}

function memoryLibrary(): Promise<Library> {
  if (!inMemory) requireAddressSpace();
  inMemory ??= import("h5wasm").then(prepare);
  return inMemory;
}

function failure({ printed, diskErrno, otherFiles }: Library, mode: "r" | "w", cause?: unknown): TrabeculaError {
  if (diskErrno !== undefined) {
    return new TrabeculaError(
      SYSTEM_CAUSES[DISK_FAILURES[diskErrno]] ?? "the disk failed. Check it, or write elsewhere.",
    );
  }
  const reason = [...printed.matchAll(/minor: (.*)/g)].at(-1)?.[1] ?? String(cause).split("\n")[0];
  if (mode === "w") return new TrabeculaError(`HDF5 cannot write it (${reason}). Check the disk.`, { cause });
  if (/truncated file/i.test(printed)) return new TrabeculaError("the file is cut short. Copy it again.");
  if (/required filter/i.test(printed)) {
    return new TrabeculaError("it is compressed with a plug-in filter. Rewrite it with 'nccopy -F none -d 4'.");
  }
  if (otherFiles === "asked") {
    return new TrabeculaError("it points to another file, which is never opened. Store its values in the file itself.");
  }
  return new TrabeculaError(`the file is damaged (HDF5: ${reason}). Copy it again.`, { cause });
}

/** All of it is synchronous, so that no other file's failures can be taken for this one's. */
function withFile<T>(library: Library, path: string, mode: "r" | "w", job: (file: Hdf5File) => T): T {
  library.printed = "";
  library.diskErrno = undefined;
  const checked = <Result>(calls: () => Result): Result => {
    let result: Result;
    try {
      result = calls();
    } catch (error) {
      throw error instanceof TrabeculaError ? error : failure(library, mode, error);
    }
    if (library.printed || library.diskErrno !== undefined || library.otherFiles === "asked")
      throw failure(library, mode);
    return result;
  };
  // netCDF appends only to files that track the order of creation, and Faim's netCDF knows only the 1.8 structures.
  const options = mode === "w" ? ({ track_order: true, libver: "v108" } as const) : {};
  let file: H5.File | undefined;
  let result: T;
  try {
    const id = checked(() => {
      file = new library.h5.File(path, mode, options);
      return file.file_id;
    });
    if (mode === "r") library.otherFiles = "barred";
    const { Module } = library.h5;
    const call: Hdf5File["call"] = (name, ...rest) =>
      checked(() => Reflect.apply(Module[name] as never, Module, [id, ...rest]));
    result = job({ h5: library.h5, id, checked, call });
  } catch (error) {
    if (file && file.file_id >= 0n) file.close();
    throw error;
  } finally {
    library.otherFiles = undefined;
  }
  checked(() => file?.close());
  return result;
}

/** Lends room on HDF5's own heap. */
export function withHeap({ h5: { Module } }: Hdf5File, bytes: number, use: (pointer: number) => void): void {
  const pointer = Module._malloc(bytes);
  if (pointer === 0) throw new TrabeculaError("it has a chunk or attribute that is too large for HDF5's memory.");
  try {
    use(pointer);
  } finally {
    Module._free(pointer);
  }
}

/** The count, offset and strides that select the rows from `first` up to `end`. */
export function hyperslab(shape: readonly number[], first: number, end: number): [bigint[], bigint[], bigint[]] {
  const count = shape.map((length, axis) => BigInt(axis === 0 ? end - first : length));
  return [count, shape.map((_, axis) => BigInt(axis === 0 ? first : 0)), shape.map(() => 1n)];
}

export function isHdf5(start: Uint8Array): boolean {
  return [0x89, 0x48, 0x44, 0x46, 0x0d, 0x0a, 0x1a, 0x0a].every((byte, index) => start[index] === byte);
}

/** `source` is the opened `input`. A file on disk, or in a Web Worker a Blob, is read in place; the rest from memory. */
export async function readHdf5<T>(input: FileInput, source: ByteSource, read: (file: Hdf5File) => T): Promise<T> {
  if (typeof input === "string" && (await isRegularFile(input))) {
    const { realpath } = await nodeModule("fs/promises");
    return withFile(await diskLibrary(), await realpath(input), "r", read);
  }
  const library = await memoryLibrary();
  const { path, remove } =
    input instanceof Blob && "FileReaderSync" in globalThis
      ? mountBlob(library.files, input)
      : mountBytes(library.files, await source.read(0, source.size));
  try {
    return withFile(library, path, "r", read);
  } finally {
    remove();
  }
}

export async function writeHdf5Blob(write: (file: Hdf5File) => void): Promise<Blob> {
  const [library, file] = [await memoryLibrary(), new MemoryFile()];
  const { path, remove } = mountMemoryFile(library.files, file);
  try {
    withFile(library, path, "w", write);
  } catch (cause) {
    if (library.diskErrno === undefined) throw cause;
    const advice = "Compress it, or keep fewer fields.";
    throw new TrabeculaError(`there is too little memory to hold the file. ${advice}`, { cause });
  } finally {
    remove();
  }
  return file.takeBlob();
}

/** Replaces the content of the existing file at `path`. */
export async function writeHdf5(path: string, write: (file: Hdf5File) => void): Promise<void> {
  const { open, realpath } = await nodeModule("fs/promises");
  if (!(await isRegularFile(path)))
    throw new TrabeculaError("HDF5 cannot go to a pipe or a device. Give a file's path.");
  const [library, target] = [await diskLibrary(), await realpath(path)];
  // The whole file must reach the disk before it replaces another. Each part starts for it while the next is made.
  const [handle, flushes] = [await open(target, "r+"), [] as Promise<void>[]];
  let written = 0;
  library.onWritten = (bytes): void => {
    written += bytes;
    if (written >= (flushes.length + 1) * FLUSH_BYTES) flushes.push(handle.datasync());
  };
  try {
    withFile(library, target, "w", write);
  } finally {
    library.onWritten = undefined;
    await Promise.allSettled(flushes);
    await handle.close();
  }
  await Promise.all(flushes);
}
