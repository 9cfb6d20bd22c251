/* The settings across a reload. They stay in this tab alone, and end with it. */
import type { Entries } from "./form.js";

const KEY = "trabecula.settings";

export interface LastScan {
  readonly name: string;
  readonly sha256: string | null;
}

interface Remembered {
  readonly texts: Readonly<Record<string, string>>;
  /** The names of the files that fields held. A browser gives a page no file back. */
  readonly files: Readonly<Record<string, string>>;
  /** The scan that the settings were for. */
  readonly scan?: LastScan;
}

export function remember(entries: Entries, scan: LastScan | undefined): void {
  const [texts, files]: Record<string, string>[] = [{}, {}];
  for (const [name, entry] of entries) {
    if (typeof entry !== "string") files[name] = entry[0].name;
    else if (entry) texts[name] = entry;
  }
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ texts, files, scan } satisfies Remembered));
  } catch {
    // The user has forbidden this site to store anything.
  }
}

export function recall(): Remembered {
  try {
    return { texts: {}, files: {}, ...JSON.parse(sessionStorage.getItem(KEY) ?? "{}") };
  } catch {
    return { texts: {}, files: {} };
  }
}
