/* The names of the scans' folders. Each follows from its own scan, so that adding others changes none. */

import { inputName } from "../../formats/input.js";
import { saveScratch } from "../../formats/save.js";
import { pathTools } from "../../platform/folders.js";
import { hashOfText } from "../../platform/sha256.js";
import type { FoundScan } from "./find-scans.js";
import { FORMAT, readStored, STATE } from "./layout.js";

/** IDs by the scan's path from DIR. With them, a scan keeps its folder when it is named from another working folder. */
export interface KnownIds {
  readonly format: typeof FORMAT;
  readonly ids: Readonly<Record<string, string>>;
}

const LONGEST_STEM = 60;

const idsPath = (out: string): string => `${out}/${STATE}/ids.json`;

/** The hash keeps apart names that differ only in their folder, their case, or what the stem leaves out. */
async function freshId({ file, variant }: FoundScan): Promise<string> {
  const stem = (inputName(file) ?? "")
    .replace(/(?<=.)\.\w+(\.gz)?(;\d+)?$/, "")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w-]+/g, "_")
    .replace(/^[_-]+|[_-]+$/g, "");
  return `${stem.slice(0, LONGEST_STEM) || "scan"}-${(await hashOfText(`${file}\n${variant}`)).slice(0, 8)}`;
}

/** An ID for each scan, and what to store with `saveIds`. */
export async function assignIds(out: string, scans: readonly FoundScan[]): Promise<[string[], KnownIds]> {
  const paths = await pathTools();
  const known = { ...(await readStored<KnownIds>(idsPath(out)))?.ids };
  const repeats = new Map<string, number>();
  const keys = scans.map(({ path, variant }) => {
    const key = `${paths.relative(out, path)}\n${variant}`;
    repeats.set(key, (repeats.get(key) ?? 0) + 1);
    return `${key}\n${repeats.get(key)}`;
  });
  const taken = new Set<string>();
  const take = (id: unknown): id is string =>
    typeof id === "string" && /^[\w-]+$/.test(id) && taken.size < taken.add(id.toLowerCase()).size;
  for (const index of keys.keys()) if (!take(known[keys[index]])) delete known[keys[index]];
  for (const [index, key] of keys.entries()) {
    if (known[key]) continue;
    const fresh = await freshId(scans[index]);
    known[key] = fresh;
    for (let copy = 2; !take(known[key]); copy++) known[key] = `${fresh}-${copy}`;
  }
  return [keys.map((key) => known[key]), { format: FORMAT, ids: known }];
}

export function saveIds(out: string, ids: KnownIds): Promise<void> {
  return saveScratch(idsPath(out), JSON.stringify(ids));
}
