import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fromRoot } from "../../scripts/process.mjs";

const pagesIn = (folder) =>
  readdirSync(fromRoot(folder), { recursive: folder === "docs" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(fromRoot(folder), name));

export const MANUAL = pagesIn("docs");
export const PAGES = [...pagesIn("."), ...MANUAL];

const FENCED = /^```(.*)\n([\s\S]*?)^```/gm;

export const proseOf = (page) => readFileSync(page, "utf8").replace(FENCED, "");

/** After its language, a fence may have `file:NAME` to be saved for later blocks, or `not-run:REASON`. */
export function blocksOf(page) {
  return Array.from(readFileSync(page, "utf8").matchAll(FENCED), ([, info, code]) => ({
    language: info.split(" ")[0],
    file: info.match(/ file:(\S+)/)?.[1],
    notRun: info.match(/ not-run:(\S+)/)?.[1],
    code,
  }));
}
