import { TrabeculaError, UsageError } from "../model/errors.js";
import type { EditedFile } from "../platform/edit.js";
import {
  type ByteSource,
  type FileInput,
  holdsOtherBytes,
  isFileInput,
  isRegularFile,
  nameOf,
  openSource,
  versionedPaths,
} from "../platform/files.js";
import { createFolder, pathTools } from "../platform/folders.js";
import { type ByteSink, writeToPath } from "../platform/output.js";
import { type StagedFile, stageFile } from "../platform/replace.js";
import { kindAt, requireKind } from "./kinds.js";
import { decodeText } from "./text/encoding.js";

const LARGEST_TEXT = 2 ** 28;

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission denied. Check the permissions of the file and its folder.",
  EPERM: "permission denied. Check the permissions of the file and its folder.",
  EISDIR: "this is a folder. Give the path of a file.",
  ENOTDIR: "part of the path is not a folder. Check the path.",
  ENOSPC: "the disk is full. Free some space, or write elsewhere.",
  EDQUOT: "your disk quota is used up. Free some space, or write elsewhere.",
  EFBIG: "the file would be larger than the disk or your limits allow. Write elsewhere, or raise the limit.",
  EROFS: "the disk is read-only. Write elsewhere.",
  EEXIST: "the file already exists. Choose another name, or give --force to replace it.",
};

function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Turns the operating system's errors into ours, and leaves the others alone. */
function explained(error: unknown): unknown {
  const code = systemCode(error);
  if (code === undefined) return error;
  const cause = SYSTEM_CAUSES[code] ?? `the file cannot be used (${(error as Error).message}). Check it and its disk.`;
  return new TrabeculaError(cause, { cause: error });
}

/** Runs `job`, and puts the file's name before the message of any failure that concerns the file. */
export async function namingFile<T>(input: unknown, job: () => Promise<T>): Promise<T> {
  try {
    return await job();
  } catch (error) {
    const name = nameOf(input);
    if (error instanceof TrabeculaError) {
      const prefix = name ? `${name}: ` : "";
      const cause = error.message.slice(error.message.startsWith(prefix) ? prefix.length : 0);
      // It may quote the file, whose line ends and terminal codes must not reach a one-line message.
      error.message = prefix + cause.replace(/\p{Cc}/gu, " ");
    }
    throw error;
  }
}

async function missingFile(path: string): Promise<TrabeculaError> {
  const versioned = (await versionedPaths(path)).at(-1);
  const advice = versioned
    ? `There is '${versioned}': quote it, as a shell stops at the semicolon.`
    : "Check the path.";
  return new TrabeculaError(`no such file. ${advice}`);
}

/** Opens a file for the length of `read`. */
export async function withSource<T>(input: FileInput, read: (source: ByteSource) => Promise<T>): Promise<T> {
  if (!isFileInput(input) || input === "") throw new UsageError("The input must be a path, bytes or a Blob.");
  return namingFile(input, async () => {
    let source: ByteSource | undefined;
    try {
      source = await openSource(input);
      if (source.size === 0) throw new TrabeculaError("the file is empty. Copy or export it again.");
      return await read(source);
    } catch (error) {
      throw typeof input === "string" && systemCode(error) === "ENOENT" ? await missingFile(input) : explained(error);
    } finally {
      await source?.close();
    }
  });
}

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

type Write = (sink: ByteSink) => Promise<void>;

/** Gives the path that holds the bytes for the time being. */
export type Save = (path: string, write: Write, replaces?: Replaces) => Promise<string>;

function stage(path: string, write: (temporaryPath: string) => Promise<void>, replaces: Replaces): Promise<StagedFile> {
  const writeChecked = async (temporary: string): Promise<void> => {
    await write(temporary);
    if (replaces === "its kind" && (await isRegularFile(path))) await requireKind(path, await kindAt(temporary));
  };
  return saving(path, () => stageFile(path, writeChecked, typeof replaces === "string" ? undefined : replaces));
}

/** Lets `write` make the file under a temporary name. The old file stays whole unless all of it succeeds. */
export async function saveByPath(
  path: string,
  write: (temporaryPath: string) => Promise<void>,
  replaces: Replaces = "its kind",
): Promise<void> {
  const file = await stage(path, write, replaces);
  await saving(path, file.commit).finally(file.discard);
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
    for (const [path, file] of staged) await saving(path, file.commit);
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

export function saveText(
  path: string,
  text: string,
  save: (path: string, write: Write) => Promise<unknown> = saveStream,
): Promise<unknown> {
  return save(path, (sink) => sink.write(new TextEncoder().encode(text)));
}

/** For our own records, which must be replaced however damaged they are. */
export function saveScratch(path: string, content: string | Write): Promise<void> {
  const write: Write = typeof content === "string" ? (sink) => sink.write(new TextEncoder().encode(content)) : content;
  return saveTogether((save) => save(path, write, "anything"));
}

export async function saveFile(path: string, bytes: Uint8Array, { replace }: { replace: boolean }): Promise<void> {
  if (!replace && (await holdsOtherBytes(path, bytes))) throw new TrabeculaError(`${path}: ${SYSTEM_CAUSES.EEXIST}`);
  return saveTogether((save) => save(path, (sink) => sink.write(bytes), "anything"));
}

/** A small text file as people save it: UTF-8, UTF-16 or Windows' own code page, with any line ends. Lines end in \n. */
export function readText(input: FileInput): Promise<string> {
  return withSource(input, async (source) => {
    if (source.size > LARGEST_TEXT) throw new TrabeculaError("it is too large to be a settings file. Check the path.");
    return decodeText(await source.read(0, source.size)).replace(/\r\n?/g, "\n");
  });
}
