import { namingFile, readText } from "../formats/files.js";
import { parseConfiguration } from "../formats/settings/configuration.js";
import type { OptionTable } from "../options/table.js";

type Values = Record<string, unknown>;

/** The command line's values over those of a configuration file. */
export async function withConfiguration(
  path: string,
  given: Values,
  table: OptionTable,
  ignored?: readonly string[],
): Promise<Values> {
  const stored = await namingFile(path, async () => parseConfiguration(await readText(path), table, ignored));
  for (const name of Object.keys(given).flatMap((winner) => table[winner].overrides ?? [])) delete stored[name];
  return { ...stored, ...given };
}
