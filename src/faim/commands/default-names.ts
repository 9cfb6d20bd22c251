/* The names that outputs get from an image's. VMS versions of one name, R.AIM;1 and R.AIM;2, are different scans. */
import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { readModelTree } from "../../formats/model.js";
import { textOf } from "../../formats/netcdf/tree.js";
import { versionedPaths } from "../../platform/files.js";
import { printWarning } from "../../platform/terminal.js";

/** The name without its folder, its extension and a VMS version. */
export function stemOf(path: string): string {
  return basename(resolve(path)).replace(/(?<=.)(\.[a-z][a-z\d]*(\.gz)?)?(;\d+)?$/i, "");
}

const versionOf = (path: string): string | undefined => /;(\d+)["']?$/.exec(path)?.[1];

/** The input that a model's log names. */
async function sourceOf(model: string): Promise<string | undefined> {
  const log = textOf(await readModelTree(model).catch(() => undefined), "Log");
  return log?.match(/^input_file *= *(.*\S)/m)?.[1];
}

/** Faim's stem, with the version added if another version has or could have it. `modelOf` names a stem's model. */
export async function outputStem(input: string, modelOf: (stem: string) => string): Promise<string> {
  const [stem, version] = [stemOf(input), versionOf(input)];
  if (version === undefined) return stem;
  const [own, bare] = [`${stem}_v${version}`, input.replace(/;\d+$/, "")];
  const source = await sourceOf(modelOf(stem));
  if (source && versionOf(source) === version) return stem;
  const hasRival = source || existsSync(bare) || (await versionedPaths(bare)).some((path) => path !== input);
  if (!hasRival && !existsSync(modelOf(own))) return stem;
  printWarning(`${input} is not the only version of this scan, so its output is ${modelOf(own)}.`);
  return own;
}
