/* What kind of file lies at a path, so that no output takes the place of something else. */

import { TrabeculaError } from "../model/errors.js";
import { openSource } from "../platform/files.js";
import { entryAt } from "../platform/folders.js";
import { formatOf } from "./input.js";
import { startOf } from "./shared/bytes.js";
import { decodeText } from "./shared/encoding.js";

/** Besides these, each format of images and models is a kind, under its own name. */
export const KINDS = {
  report: "a report",
  page: "a page of results",
  cohort: "a batch's table",
  settings: "settings or a script",
  text: "text",
} as const;

const START_BYTES = 2 ** 16;

/** The first that matches counts. */
const TEXT_SIGNS: readonly (readonly [RegExp, string])[] = [
  [/^[ \t]*Table +\d+: |^\{\s*"schema": *\d/m, KINDS.report],
  [/^<!doctype html>[^!]*content="default-src 'none'; img-src data:;/, KINDS.page],
  [/^\W*file\W+status\W+error\W/, KINDS.cohort],
  [/[^\P{Cc}\t-\r]/u, "binary data"],
  [/^#!|^([ \t]*(#.*)?\r?\n)*[ \t]*[\w-]+([ \t]*=|:\s)/, KINDS.settings],
];

/** Undefined where there is nothing to lose: no file, an empty one, or a device. */
export async function kindAt(path: string): Promise<string | undefined> {
  const { kind, size } = await entryAt(path);
  if (kind !== "file" || !size) return undefined;
  const source = await openSource(path);
  const text = decodeText(await startOf(source, START_BYTES).finally(source.close));
  const vtk = /^\s*(<\?xml[^>]*>\s*)?<VTKFile\s[^>]*?\btype="(UnstructuredGrid|PolyData)"/.exec(text);
  if (vtk) return `VTK ${vtk[2]}`;
  return (await formatOf(path)) ?? TEXT_SIGNS.find(([sign]) => sign.test(text))?.[1] ?? KINDS.text;
}

/** Fails if `path` holds something that a file of this kind may not replace. */
export async function requireKind(path: string, kind: string | undefined): Promise<void> {
  const found = await kindAt(path);
  if (found === undefined || found === kind) return;
  throw new TrabeculaError(
    `it holds another kind of file than the output (${found}), and is not replaced. Choose another name, or remove it.`,
  );
}
