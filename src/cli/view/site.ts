/* The files that `trabecula view` serves or exports. */
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { namingFile, withSource } from "../../formats/files.js";
import { openInput } from "../../formats/input.js";
import { requireWritable, saveFile } from "../../formats/save.js";
import { TrabeculaError } from "../../model/errors.js";
import { holdsOtherBytes, isRegularFile } from "../../platform/files.js";
import { entryAt } from "../../platform/folders.js";

export async function requireBuilt(path: string): Promise<void> {
  if (await isRegularFile(path)) return;
  throw new TrabeculaError(`${path} is missing. Install the package again, or in a clone run: npm run build`);
}

/** The file and those that its header names, or a folder's slices. Each has been seen to open. */
export async function inputPaths(input: string): Promise<string[]> {
  return namingFile(input, async () => {
    if ((await entryAt(input)).kind === "special") {
      throw new TrabeculaError("a pipe or a device cannot be served. Save it as a file first.");
    }
    const paths = await (await openInput(input)).paths();
    for (const path of paths) await withSource(path, async () => {});
    return paths;
  });
}

/** Copies the app's files. Unless `replace` is set, nothing is written if one of them would replace another. */
export async function exportApp(appFolder: string, target: string, replace: boolean): Promise<void> {
  await requireBuilt(join(appFolder, "index.html"));
  const copies: { path: string; bytes: Uint8Array }[] = [];
  for (const name of await readdir(appFolder, { recursive: true })) {
    if (!(await isRegularFile(join(appFolder, name)))) continue;
    const [path, bytes] = [join(target, name), await readFile(join(appFolder, name))];
    if (!replace && (await holdsOtherBytes(path, bytes))) {
      throw new TrabeculaError(`${path} already exists. Choose another folder, or give --force to replace it.`);
    }
    copies.push({ path, bytes });
  }
  for (const { path, bytes } of copies) {
    await requireWritable(path);
    await saveFile(path, bytes, { replace: true });
  }
}
