/* Replacing files so that a full disk or a kill leaves the old ones whole. All reject with the system's own errors. */

import { commitEdit, type EditedFile } from "./edit.js";
import { moveAside, renameFile } from "./rename.js";
import { nodeModule } from "./runtime.js";
import { underWay } from "./under-way.js";

/** A file that is whole and on the disk, under a temporary name. */
export interface StagedFile {
  /** Where its bytes are until `commit`. */
  readonly temporary: string;
  /** Puts it in place. */
  commit(): Promise<void>;
  /** Keeps it beside its place instead, and gives that path. */
  setAside(): Promise<string>;
  /** Does nothing after `commit`. */
  discard(): Promise<void>;
}

/** .NAME.HOST.PID-COUNT.tmp */
const TEMPORARY = /^\.(.+)\.([\w-]+)\.(\d+)-\d+\.tmp$/s;
/** Another machine's processes cannot be asked after, but one that is writing leaves its file idle for less. */
const ABANDONED_AFTER_MS = 3_600_000;

let count = 0;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Removes what killed processes left in a folder: this machine's for any file, and other machines' for this file. */
async function clearLitter(folder: string, stem: string, host: string): Promise<void> {
  const [fs, { join }] = await Promise.all([nodeModule("fs/promises"), nodeModule("path")]);
  for (const name of await fs.readdir(folder).catch(() => [])) {
    const [, itsStem, itsHost, pid] = TEMPORARY.exec(name) ?? [];
    if (itsHost !== host && itsStem !== stem) continue;
    const path = join(folder, name);
    const idleMs = Date.now() - ((await fs.lstat(path).catch(() => undefined))?.mtimeMs ?? Date.now());
    // In a container every run may have the same process id.
    const isOrphan = Number(pid) === process.pid ? idleMs > 1000 * process.uptime() : !isRunning(Number(pid));
    const isLitter = itsHost === host ? isOrphan : idleMs > ABANDONED_AFTER_MS;
    if (isLitter && !underWay.temporaryFiles.has(path)) await fs.rm(path, { force: true }).catch(() => {});
  }
}

/** Lets `write` make a temporary file beside `path`. A device or a pipe, which cannot be replaced, is written at once. */
export async function stageFile(
  path: string,
  write: (temporaryPath: string) => Promise<void>,
  edited?: EditedFile,
): Promise<StagedFile> {
  const [fs, { basename, dirname, join }, { hostname }] = await Promise.all([
    nodeModule("fs/promises"),
    nodeModule("path"),
    nodeModule("os"),
  ]);
  const existing = await fs.stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) {
    // A folder fails here with the right cause.
    if (existing.isDirectory()) await fs.open(path, "w");
    await write(path);
    return { temporary: path, commit: async () => {}, setAside: async () => path, discard: async () => {} };
  }
  // Renaming would go round the file's own permissions, and would cut a link from its target.
  if (existing) await fs.access(path, fs.constants.W_OK);
  const target = existing ? await fs.realpath(path) : path;

  const [folder, stem] = [dirname(target), basename(target).slice(0, 50)];
  const host = (hostname() || "host").replace(/[^\w-]/g, "_").slice(0, 40);
  await clearLitter(folder, stem, host);

  const temporary = join(folder, `.${stem}.${host}.${process.pid}-${count++}.tmp`);
  const discard = async (): Promise<void> => {
    if (underWay.temporaryFiles.has(temporary)) await fs.rm(temporary, { force: true }).catch(() => {});
    underWay.temporaryFiles.delete(temporary);
  };
  underWay.temporaryFiles.add(temporary);
  try {
    await fs.writeFile(temporary, "", { mode: existing ? existing.mode | 0o600 : 0o666 });
    await write(temporary);
    const file = await fs.open(temporary, "r+");
    await file.datasync().finally(() => file.close());
    if (existing) {
      // Only root may give a file away, but its owner may give it any of their own groups.
      for (const owner of [-1, existing.uid]) await fs.chown(temporary, owner, existing.gid).catch(() => {});
      await fs.chmod(temporary, existing.mode).catch(() => {});
    }
  } catch (error) {
    await discard();
    throw error;
  }
  return {
    temporary,
    async commit() {
      await (edited ? commitEdit(edited, temporary, target) : renameFile(temporary, target));
      underWay.temporaryFiles.delete(temporary);
    },
    setAside: () => moveAside(temporary, target),
    discard,
  };
}
