/* Writing back a file that was read earlier, so that it stays the same file and nobody's change to it is lost. */
import { statusOf } from "./folders.js";
import { moveAside, renameFile, SavedAsideError } from "./rename.js";
import { nodeModule } from "./runtime.js";

export interface EditedFile {
  readonly path: string;
  /** Stands for the content that was last seen at `path`. */
  stamp: string;
}

const COPY_BYTES = 2 ** 22;

export async function stampOf(path: string): Promise<string> {
  const status = await (await nodeModule("fs/promises")).stat(path, { bigint: true }).catch(() => undefined);
  return status ? `${status.ino} ${status.size} ${status.mtimeNs}` : "absent";
}

/** Without a pause, so that no signal's handler can end the process halfway. */
function copyInto(fs: typeof import("node:fs"), source: string, target: string): void {
  const [size, oldSize] = [source, target].map((path) => fs.statSync(path).size);
  const [to, from] = [fs.openSync(target, "r+"), fs.openSync(source, "r")];
  const block = new Uint8Array(COPY_BYTES);
  const copy = (start: number, end: number): void => {
    for (let at = start; at < end; ) {
      at += fs.writeSync(to, block, 0, fs.readSync(from, block, 0, Math.min(COPY_BYTES, end - at), at), at);
    }
  };
  let finalSize = oldSize;
  try {
    // The part that needs new room comes first, so that a full disk leaves the old bytes as they are.
    copy(oldSize, size);
    finalSize = size;
    copy(0, Math.min(size, oldSize));
  } finally {
    fs.ftruncateSync(to, finalSize);
    fs.fdatasyncSync(to);
    for (const file of [from, to]) fs.closeSync(file);
  }
}

/** Puts the whole file `temporary` in the place of `target`, which is where `file.path` leads. */
export async function commitEdit(file: EditedFile, temporary: string, target: string): Promise<void> {
  const fs = await nodeModule("fs/promises");
  if ((await stampOf(file.path)) !== file.stamp) {
    const aside = await moveAside(temporary, target);
    throw new SavedAsideError(
      `it was changed or removed after it had been read, so the result is saved as ${aside}. Keep the one that you want.`,
    );
  }
  const [old, fresh] = await Promise.all([fs.stat(target), fs.stat(temporary)]);
  // A rename would cut the file's hard links, or give it an owner or a group that it did not have.
  if (old.nlink > 1 || old.uid !== fresh.uid || old.gid !== fresh.gid) {
    const aside = await moveAside(temporary, target);
    try {
      copyInto(await nodeModule("fs"), aside, target);
    } catch (cause) {
      const fault = `it could not be rewritten (${(cause as Error).message})`;
      throw new SavedAsideError(`${fault}, so the result is saved as ${aside}. Use that one.`, { cause });
    }
    await fs.rm(aside);
  } else await renameFile(temporary, target);
  file.stamp = await stampOf(file.path);
}

/** A file system's clock may tick as seldom as this, so a newer file could change again and keep its times. */
const SETTLING_MS = 2000;

/** Tells whether any of these files has changed. Undefined if one is missing, or too new to tell. */
export async function settledStamps(paths: readonly string[]): Promise<string | undefined> {
  const stamps: string[] = [];
  for (const path of paths) {
    const status = await statusOf(path);
    if (!status || Date.now() - status.ctimeMs < SETTLING_MS) return undefined;
    stamps.push([path, status.ino, status.size, status.mtimeMs, status.ctimeMs].join());
  }
  return stamps.join();
}
