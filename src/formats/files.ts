import { TrabeculaError, UsageError } from "../model/errors.js";
import { type ByteSource, type FileInput, isFileInput, nameOf, openSource, versionedPaths } from "../platform/files.js";
import { decodeText } from "./shared/encoding.js";

const LARGEST_TEXT = 2 ** 28;

export const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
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

export class MissingFileError extends TrabeculaError {}
export class EmptyFileError extends TrabeculaError {}

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Turns the operating system's errors into ours, and leaves the others alone. */
export function explained(error: unknown): unknown {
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
  if (path.includes("\ufffd")) {
    return new MissingFileError("its name is not UTF-8, and was garbled on the way. Rename it, or give its folder.");
  }
  const versioned = (await versionedPaths(path)).at(-1);
  const advice = versioned
    ? `There is '${versioned}': quote it, as a shell stops at the semicolon.`
    : "Check the path.";
  return new MissingFileError(`no such file. ${advice}`);
}

/** Opens a file for the length of `read`. */
export async function withSource<T>(input: FileInput, read: (source: ByteSource) => Promise<T>): Promise<T> {
  if (!isFileInput(input) || input === "") throw new UsageError("The input must be a path, bytes or a Blob.");
  return namingFile(input, async () => {
    let source: ByteSource | undefined;
    try {
      source = await openSource(input);
      if (source.size === 0) throw new EmptyFileError("the file is empty. Copy or export it again.");
      return await read(source);
    } catch (error) {
      throw typeof input === "string" && systemCode(error) === "ENOENT" ? await missingFile(input) : explained(error);
    } finally {
      await source?.close();
    }
  });
}

/** A small text file as people save it: UTF-8, UTF-16 or Windows' own code page, with any line ends. Lines end in \n. */
export function readText(input: FileInput): Promise<string> {
  return withSource(input, async (source) => {
    if (source.size > LARGEST_TEXT) throw new TrabeculaError("it is too large to be a settings file. Check the path.");
    return decodeText(await source.read(0, source.size)).replace(/\r\n?/g, "\n");
  });
}

/** One of our own records. Undefined if it is missing or damaged. */
export function readRecord<T>(path: string): Promise<T | undefined> {
  return readText(path)
    .then(JSON.parse)
    .catch(() => undefined);
}
