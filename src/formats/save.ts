/* Writing files so that nothing is lost. */

import { TrabeculaError } from "../model/errors.js";
import type { EditedFile } from "../platform/edit.js";
import { holdsOtherBytes, isRegularFile } from "../platform/files.js";
import { createFolder, pathTools } from "../platform/folders.js";
import { type Write, writeToPath } from "../platform/output.js";
import { isHeld, SavedAsideError } from "../platform/rename.js";
import { type StagedFile, stageFile } from "../platform/replace.js";
import { explained, namingFile, SYSTEM_CAUSES, systemCode } from "./files.js";
import { kindAt, requireKind } from "./kinds.js";
import { utf8 } from "./shared/bytes.js";

/** Runs a step that changes the file, and puts any failure in our words. */
export function saving<T>(path: string, step: () => Promise<T>): Promise<T> {
  return namingFile(path, () =>
    step().catch((error: unknown) => {
      if (systemCode(error) === "ENOENT") throw new TrabeculaError("its folder does not exist. Create it first.");
      throw explained(error);
    }),
  );
}

/** What a new file may take the place of: one of its own kind, anything, or only the one that was read. */
type Replaces = "its kind" | "anything" | EditedFile;

/** Gives the path that holds the bytes for the time being. */
export type Save = (path: string, write: Write, replaces?: Replaces) => Promise<string>;

function stage(path: string, write: (temporaryPath: string) => Promise<void>, replaces: Replaces): Promise<StagedFile> {
  const writeChecked = async (temporary: string): Promise<void> => {
    await write(temporary);
    if (replaces === "its kind" && (await isRegularFile(path))) await requireKind(path, await kindAt(temporary));
  };
  return saving(path, () => stageFile(path, writeChecked, typeof replaces === "string" ? undefined : replaces));
}

/** Puts the files in place in turn. From one that another program holds on, they are kept under other names. */
async function commitAll(staged: readonly [string, StagedFile][]): Promise<void> {
  for (const [index, [path, file]] of staged.entries()) {
    await saving(path, () =>
      file.commit().catch(async (cause: unknown) => {
        if (!isHeld(cause)) throw cause;
        const kept: string[] = [];
        for (const [, left] of staged.slice(index)) kept.push(await left.setAside());
        const fault = `it cannot be replaced (${systemCode(cause)}), as when another program has it open`;
        throw new SavedAsideError(`${fault}, so the result is saved as ${kept.join(", ")}.`, { cause });
      }),
    );
  }
}

/** Lets `write` make the file under a temporary name. The old file stays whole unless all of it succeeds. */
export async function saveByPath(
  path: string,
  write: (temporaryPath: string) => Promise<void>,
  replaces: Replaces = "its kind",
): Promise<void> {
  const file = await stage(path, write, replaces);
  await commitAll([[path, file]]).finally(file.discard);
}

/** For files that belong together: none that `job` saves is replaced until all are whole, and then in that order. */
export async function saveTogether(job: (save: Save) => Promise<unknown>): Promise<void> {
  const staged: [string, StagedFile][] = [];
  try {
    await job(async (path, write, replaces = "its kind") => {
      const file = await stage(path, (temporary) => writeToPath(temporary, write), replaces);
      staged.push([path, file]);
      return file.temporary;
    });
    await commitAll(staged);
  } finally {
    for (const [, file] of staged) await file.discard();
  }
}

/** Fails as saving a file of this kind would, so that no long work is done in vain. It changes nothing. */
export async function checkWritable(path: string, kind?: string): Promise<void> {
  const rehearsal = new Error("The file can be written");
  await saveByPath(path, () => Promise.reject(rehearsal)).catch((error: unknown) => {
    if (error !== rehearsal) throw error;
  });
  if (kind) await saving(path, () => requireKind(path, kind));
}

/** As `checkWritable`, but it makes the file's folder first. */
export async function requireWritable(path: string, kind?: string): Promise<void> {
  const { dirname } = await pathTools();
  await saving(path, () =>
    createFolder(dirname(path)).catch((error: Error) => {
      // What is in the way of a folder is a file.
      throw systemCode(error) === "EEXIST" ? Object.assign(error, { code: "ENOTDIR" }) : error;
    }),
  );
  await checkWritable(path, kind);
}

/** As `saveByPath`, for a format that is written from start to end. It replaces only a file of the same kind. */
export function saveStream(path: string, write: Write): Promise<void> {
  return saveByPath(path, (temporaryPath) => writeToPath(temporaryPath, write));
}

export function saveText(path: string, text: string, save: Save | typeof saveStream = saveStream): Promise<unknown> {
  return save(path, (sink) => sink.write(utf8(text)));
}

/** For our own records, which must be replaced however damaged they are. */
export function saveScratch(path: string, content: string | Write): Promise<void> {
  const write: Write = typeof content === "string" ? (sink) => sink.write(utf8(content)) : content;
  return saveTogether((save) => save(path, write, "anything"));
}

export async function saveFile(path: string, bytes: Uint8Array, { replace }: { replace: boolean }): Promise<void> {
  if (!replace && (await holdsOtherBytes(path, bytes))) throw new TrabeculaError(`${path}: ${SYSTEM_CAUSES.EEXIST}`);
  return saveTogether((save) => save(path, (sink) => sink.write(bytes), "anything"));
}
