/* Where a batch keeps what, within its folder DIR. Parts are joined with `/`, which Windows takes too. */
import { namingFile, readRecord } from "../../formats/files.js";
import { TrabeculaError } from "../../model/errors.js";
import { createFolder } from "../../platform/folders.js";

export const [TABLE, INDEX] = ["results.csv", "index.html"];
export const SCANS = "scans";
/** Plans, records and names. */
export const STATE = ".batch";

/** Of all that is stored in `STATE`. */
export const FORMAT = 1;

export function makeFolder(path: string): Promise<void> {
  return namingFile(path, () =>
    createFolder(path).catch((cause: { code: string }) => {
      throw new TrabeculaError(`the folder cannot be made (${cause.code}). Check the path, or write elsewhere.`, {
        cause,
      });
    }),
  );
}

/** Undefined if the file is missing, damaged or of another format. */
export async function readStored<T extends { format: typeof FORMAT }>(path: string): Promise<T | undefined> {
  const stored = await readRecord<T>(path);
  return stored?.format === FORMAT ? stored : undefined;
}
