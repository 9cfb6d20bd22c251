/* Which images in an output folder are ours, so that old ones go with their result and a user's own are left alone. */
import { readRecord } from "../../formats/files.js";
import { type Save, saveScratch, saveTogether, saving } from "../../formats/save.js";
import { TrabeculaError } from "../../model/errors.js";
import { isRegularFile } from "../../platform/files.js";
import { namesInFolder, removeFile } from "../../platform/folders.js";
import { sha256 } from "../../platform/sha256.js";
import type { FieldFile } from "./images.js";

export interface ImageFolder {
  readonly folder: string;
  /** Of the command, which keeps a record of its own. */
  readonly command: string;
  /** Whether the command writes images of this name. */
  isImageName(name: string): boolean;
  /** The files that show that the command has run here. */
  readonly results: readonly string[];
}

type Entry = readonly [name: string, sha256: string];

const recordPath = ({ folder, command }: ImageFolder): string => `${folder}/.${command}-images.json`;

/** Undefined if there is none, as in a folder that version 0.1.0 wrote. */
async function recordedImages(place: ImageFolder): Promise<Entry[] | undefined> {
  const record = await readRecord<Entry[]>(recordPath(place));
  return Array.isArray(record) && record.every(Array.isArray) ? record : undefined;
}

async function imageNames({ folder, isImageName }: ImageFolder): Promise<string[]> {
  return (await namesInFolder(folder).catch(() => [])).filter(isImageName).sort();
}

/** The images that are still as they were written. Undefined if the folder has no record. */
export async function ownImages(place: ImageFolder): Promise<Entry[] | undefined> {
  const record = await recordedImages(place);
  if (!record) return undefined;
  const own: Entry[] = [];
  for (const name of await imageNames(place)) {
    const hashes = record.flatMap(([recorded, hash]) => (recorded === name ? hash : []));
    const hash = hashes.length > 0 ? await sha256(`${place.folder}/${name}`).catch(() => "") : "";
    if (hashes.includes(hash)) own.push([name, hash]);
  }
  return own;
}

/** Fails if writing the images `names` would replace a user's file, or might leave an old image beside a new result. */
export async function checkImages(place: ImageFolder, names: readonly string[]): Promise<void> {
  const own = await ownImages(place);
  const present = await Promise.all(place.results.map((name) => isRegularFile(`${place.folder}/${name}`)));
  const isUnrecorded = !own && present.includes(true);
  for (const name of await imageNames(place)) {
    const path = `${place.folder}/${name}`;
    if (isUnrecorded && !names.includes(name)) {
      throw new TrabeculaError(
        `${path} may belong to the earlier result, and would stay beside the new one. Move it away, or choose another folder for out.`,
      );
    }
    if (!isUnrecorded && names.includes(name) && !own?.some(([recorded]) => recorded === name)) {
      throw new TrabeculaError(
        `${path} is not as an earlier run wrote it, and is not replaced. Move it, or choose another folder for out.`,
      );
    }
  }
}

/** Saves the images and then what `saveRest` does, all or none, and removes the earlier result's other images. */
export async function saveWithImages(
  place: ImageFolder,
  images: readonly FieldFile[],
  saveRest: (save: Save) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  const fresh: Entry[] = [];
  let earlier: Entry[] = [];
  await saveTogether(async (save) => {
    for (const { name, write } of images) {
      signal?.throwIfAborted();
      fresh.push([name, await sha256(await save(`${place.folder}/${name}`, write))]);
    }
    await saveRest(save);
    earlier = (await ownImages(place)) ?? [];
    // With both the old and the new in the record, a kill from here on leaves no image that is not in it.
    await saveScratch(recordPath(place), JSON.stringify([...earlier, ...fresh]));
    for (const [name] of earlier) {
      const path = `${place.folder}/${name}`;
      if (!images.some((image) => image.name === name)) await saving(path, () => removeFile(path));
    }
  });
  if (earlier.length > 0) await saveScratch(recordPath(place), JSON.stringify(fresh));
}
