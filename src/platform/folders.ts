/* Paths and folders, for the workflows that need a file system. Node's modules are loaded on first use. */
import { nodeModule } from "./runtime.js";
import { pathFromBytes, systemPath } from "./system-paths.js";

export interface Entry {
  /** A broken link, and what cannot be looked at, count as files: reading them tells what is wrong. */
  readonly kind: "file" | "folder" | "special";
  readonly size?: number;
  /** With all links followed; absent if it leads nowhere. */
  readonly realPath?: string;
}

export const pathTools = (): Promise<typeof import("node:path")> => nodeModule("path");

/** Undefined if it cannot be looked at. A batch asks by the thousand, and the asynchronous call costs ten times as much. */
export async function statusOf(path: string): Promise<import("node:fs").Stats | undefined> {
  const { statSync } = await nodeModule("fs");
  try {
    return statSync(systemPath(path), { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export async function entryAt(path: string): Promise<Entry> {
  const [{ realpathSync }, status] = [await nodeModule("fs"), await statusOf(path)];
  if (!status) return { kind: "file" };
  try {
    const realPath = realpathSync.native(systemPath(path), "buffer");
    return {
      kind: status.isDirectory() ? "folder" : status.isFile() ? "file" : "special",
      size: status.size,
      realPath: pathFromBytes(realPath),
    };
  } catch {
    return { kind: "file" };
  }
}

/** Rejects with the system's own error, as do the next two. */
export async function namesInFolder(path: string): Promise<string[]> {
  const names = await (await nodeModule("fs/promises")).readdir(systemPath(path), "buffer");
  return names.map(pathFromBytes);
}

/** The paths that one may stand for, if its bytes were not UTF-8 and Node has replaced them. */
export async function ungarbled(path: string): Promise<string[]> {
  if (!path.includes("\ufffd")) return [path];
  const { basename, dirname, join } = await pathTools();
  const found: string[] = [];
  for (const folder of await ungarbled(dirname(path))) {
    const names = await namesInFolder(folder).catch(() => []);
    found.push(
      ...names.filter((name) => String(systemPath(name)) === basename(path)).map((name) => join(folder, name)),
    );
  }
  return found.length > 0 ? found.sort() : [path];
}

/** With those above it. */
export async function createFolder(path: string): Promise<void> {
  await (await nodeModule("fs/promises")).mkdir(path, { recursive: true });
}

/** It need not exist. */
export async function removeFile(path: string): Promise<void> {
  await (await nodeModule("fs/promises")).rm(path, { force: true });
}

export async function removeFolderIfEmpty(path: string): Promise<void> {
  await (await nodeModule("fs/promises")).rmdir(path).catch(() => {});
}

/** Whether both paths lead to one existing file, however they are spelt or linked. */
export async function isSameFile(one: string, other: string): Promise<boolean> {
  const { realpath, stat } = await nodeModule("fs/promises");
  try {
    const [a, b] = await Promise.all([one, other].map((path) => stat(path, { bigint: true })));
    // Some network file systems number every file 0.
    return a.ino === 0n ? (await realpath(one)) === (await realpath(other)) : a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}
