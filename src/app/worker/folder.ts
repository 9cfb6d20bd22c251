/*
 * The user's files as a read-only folder. The app's build puts this in place of platform/runtime, so that a header finds
 * its data and an option its file by name, and a result records them as the command line does.
 */
import { nodeModule as absentModule } from "../../platform/browser/runtime.js";

export * from "../../platform/browser/runtime.js";

/** By path: a name, or a folder and a name. */
export const FOLDER = new Map<string, File>();

const basename = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
const dirname = (path: string): string => (path.includes("/") ? path.slice(0, path.lastIndexOf("/")) : ".");

export const pathIn = (folder: string, name: string): string => `${folder}/${name}`.replace(/(?<=^|\/)\.\//g, "");

function fileAt(path: string): File {
  const file = FOLDER.get(path);
  if (!file) throw Object.assign(new Error(`${path} was not given`), { code: "ENOENT" });
  return file;
}

const statusAt = (path: string) => ({ size: fileAt(path).size, isFile: () => true, isDirectory: () => false });

function handleOf(file: File) {
  let next = 0;
  return {
    /** With no position, it goes on from the last read. */
    async read(into: Uint8Array, offset: number, length: number, position: number | null) {
      const start = position ?? next;
      const bytes = new Uint8Array(await file.slice(start, start + length).arrayBuffer());
      into.set(bytes, offset);
      next = start + bytes.length;
      return { bytesRead: bytes.length };
    },
    close: async () => {},
  };
}

/** As much of Node's modules as reading takes. */
const MODULES: Readonly<Record<string, object>> = {
  fs: { statSync: statusAt },
  "fs/promises": {
    stat: async (path: string) => statusAt(path),
    open: async (path: string) => handleOf(fileAt(path)),
    readdir: async (folder: string) => [...FOLDER.keys()].filter((path) => dirname(path) === folder).map(basename),
  },
  path: { basename, dirname, isAbsolute: () => false, join: pathIn },
};

export async function nodeModule(name: string): Promise<object> {
  return MODULES[name] ?? absentModule();
}
