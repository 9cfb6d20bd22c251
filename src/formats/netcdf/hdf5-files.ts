// The files that HDF5 sees when there is no disk, in Emscripten's file system. This leans on its internals.
import type { MemoryFile } from "../shared/memory-file.js";

interface Stream {
  readonly fd: number;
  readonly position: number;
}

/** The part of Emscripten's file system that is used, which its published types describe only partly. */
export interface FileSystem {
  ErrnoError: new (errno: number) => Error;
  filesystems: { WORKERFS: object };
  read(stream: Stream, buffer: Int8Array, offset: number, length: number, position?: number): number;
  write(stream: Stream, buffer: Int8Array, offset: number, length: number, ...rest: unknown[]): number;
  open(path: string, ...rest: unknown[]): Stream;
  ftruncate(descriptor: number, length: number): void;
  writeFile(path: string, bytes: Uint8Array, options?: { canOwn: boolean }): void;
  lookupPath(path: string): { node: { node_ops: { getattr(node: object): object }; stream_ops: object } };
  unlink(path: string): void;
  mkdir(path: string): void;
  rmdir(path: string): void;
  mount(type: object, options: object, path: string): void;
  unmount(path: string): void;
}

export interface Mounted {
  readonly path: string;
  remove(): void;
}

let mounts = 0;

export function mountBytes(files: FileSystem, bytes: Uint8Array): Mounted {
  const path = `/file-${mounts++}`;
  files.writeFile(path, bytes, { canOwn: true });
  return { path, remove: () => files.unlink(path) };
}

/** For reading in place. Only a Web Worker can wait for a piece of a Blob. */
export function mountBlob(files: FileSystem, data: Blob): Mounted {
  const folder = `/folder-${mounts++}`;
  files.mkdir(folder);
  files.mount(files.filesystems.WORKERFS, { blobs: [{ name: "file", data }] }, folder);
  return {
    path: `${folder}/file`,
    remove() {
      files.unmount(folder);
      files.rmdir(folder);
    },
  };
}

/** For writing. Emscripten's own files are single arrays, which are copied whole again and again as they grow. */
export function mountMemoryFile(files: FileSystem, file: MemoryFile): Mounted {
  const mounted = mountBytes(files, new Uint8Array(0));
  const { node } = files.lookupPath(mounted.path);
  const { getattr } = node.node_ops;
  const part = (heap: Int8Array, offset: number, length: number): Uint8Array =>
    new Uint8Array(heap.buffer, heap.byteOffset + offset, length);
  Object.assign(node, {
    node_ops: {
      getattr: () => ({ ...getattr(node), size: file.size }),
      setattr: (_: object, { size }: { size?: number }) => size === undefined || file.resize(size),
    },
    stream_ops: {
      read: (_: Stream, heap: Int8Array, offset: number, length: number, position: number) =>
        file.read(part(heap, offset, length), position),
      write(_: Stream, heap: Int8Array, offset: number, length: number, position: number) {
        file.write(part(heap, offset, length), position);
        return length;
      },
      llseek: (stream: Stream, offset: number, whence: number) => offset + [0, stream.position, file.size][whence],
    },
  });
  return mounted;
}
