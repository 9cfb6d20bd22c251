// Everything that `trabecula view` serves, listed before it starts. No request is ever turned into a path on disk.

import { readdir, readFile } from "node:fs/promises";
import { basename, extname, join } from "node:path";
import { namingFile, withSource } from "../../formats/files.js";
import { openInput } from "../../formats/input.js";
import { requireWritable, saveFile } from "../../formats/save.js";
import { TrabeculaError } from "../../model/errors.js";
import { holdsOtherBytes, isRegularFile } from "../../platform/files.js";
import { entryAt } from "../../platform/folders.js";
import contentTypes from "./content-types.json" with { type: "json" };

export type Resource = { readonly type: string } & ({ readonly path: string } | { readonly text: string });

/** By their addresses relative to the page, not percent-encoded. */
export type Site = ReadonlyMap<string, Resource>;

const BYTES = "application/octet-stream";

const CONTENT_TYPES: Readonly<Record<string, string>> = contentTypes;

async function namesUnder(folder: string): Promise<string[]> {
  const names: string[] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (!entry.isDirectory()) names.push(entry.name);
    else for (const name of await namesUnder(join(folder, entry.name))) names.push(`${entry.name}/${name}`);
  }
  return names;
}

export async function requireBuilt(path: string): Promise<void> {
  if (await isRegularFile(path)) return;
  throw new TrabeculaError(`${path} is missing. Install the package again, or in a clone run: npm run build`);
}

async function appFileNames(appFolder: string): Promise<string[]> {
  await requireBuilt(join(appFolder, "index.html"));
  return namesUnder(appFolder);
}

/** The file and those that its header names, or a folder's slices. Each has been seen to open. */
async function inputPaths(input: string): Promise<string[]> {
  return namingFile(input, async () => {
    if ((await entryAt(input)).kind === "special") {
      throw new TrabeculaError("a pipe or a device cannot be served. Save it as a file first.");
    }
    const paths = await (await openInput(input)).paths();
    for (const path of paths) await withSource(path, async () => {});
    return paths;
  });
}

/** The app's files, and if there is an input, its files and the config.json that has the page open them. */
export async function siteOf(appFolder: string, input?: string): Promise<Site> {
  const paths = input === undefined ? [] : await inputPaths(input);
  const site = new Map<string, Resource>();
  for (const name of await appFileNames(appFolder)) {
    site.set(name, { type: CONTENT_TYPES[extname(name)] ?? BYTES, path: join(appFolder, name) });
  }
  if (paths.length === 0) return site;
  // Addresses are numbers, so that a name, which may be a patient's, needs no escaping and enters no log.
  const files = paths.map((path, index) => ({ name: basename(path), url: `input/${index}` }));
  for (const [index, { url }] of files.entries()) site.set(url, { type: BYTES, path: paths[index] });
  const config = files.length === 1 ? { file: files[0] } : { files };
  return site.set("config.json", { type: CONTENT_TYPES[".json"], text: JSON.stringify(config) });
}

/** Copies the app's files. Unless `replace` is set, nothing is written if one of them would replace another. */
export async function exportApp(appFolder: string, target: string, replace: boolean): Promise<void> {
  const copies: { path: string; bytes: Uint8Array }[] = [];
  for (const name of await appFileNames(appFolder)) {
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
