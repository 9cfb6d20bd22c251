/* A protocol's text: `name = value` lines, YAML, JSON, or an earlier result. */
import { UsageError } from "../../model/errors.js";
import { type OptionTable, optionNamed, parseNumber, parseOption } from "../../options/table.js";
import { parseConfiguration, unknownOption } from "./configuration.js";
import { parseYaml } from "./yaml.js";

export interface ProtocolFile {
  readonly values: Record<string, unknown>;
  /** Set if the file is a result. */
  readonly earlier?: EarlierResult;
}

export const EARLIER_NUMBERS = [
  "stiffness",
  "failureLoad",
  "rotationalStiffness",
  "failureMoment",
  "yieldLoad",
  "ultimateLoad",
  "boneVolume",
  "boneVolumeFraction",
  "apparentModulus",
] as const;

export interface EarlierResult {
  /** The hash of its input, and by option those of its other files. */
  readonly input: string | null;
  readonly files: ReadonlyMap<string, string | null>;
  /** The settings that were found from its scan. Version 0.1.0 did not record them. */
  readonly automatic?: readonly string[];
  /** Those of `EARLIER_NUMBERS` that it has. */
  readonly numbers: ReadonlyMap<string, number>;
}

const isNull = (value: unknown): boolean => /^(null|~|)$/i.test(String(value ?? ""));
const member = (map: unknown, key: string): unknown => (map instanceof Map ? map.get(key) : undefined);

function valuesOf(map: Map<unknown, unknown>, table: OptionTable, ignored: readonly string[]): ProtocolFile["values"] {
  const values: ProtocolFile["values"] = {};
  for (const [key, value] of map) {
    const typed = String(key).toLowerCase().replaceAll("-", "_");
    if (ignored.includes(typed)) continue;
    const name = optionNamed(table, typed);
    if (name === undefined) throw unknownOption(String(key), table);
    if (name in values) throw new UsageError(`${name} is set twice. Remove one of them.`);
    if ([value].flat().some((part) => part instanceof Map)) {
      throw new UsageError(`${name} must be one value or a list, with no names below it.`);
    }
    if (!isNull(value)) values[name] = parseOption(name, table[name], String(value));
  }
  return values;
}

function earlierResult(result: Map<unknown, unknown>): EarlierResult {
  const [input, automatic] = [result.get("input"), result.get("automatic")];
  const numbers = EARLIER_NUMBERS.map((key) => [key, parseNumber(String(result.get(key)))] as const);
  const hashOf = (file: unknown): string | null =>
    isNull(member(file, "sha256")) ? null : `${member(file, "sha256")}`;
  const files = member(input, "files");
  return {
    input: hashOf(input),
    files: new Map(files instanceof Map ? [...files].map(([option, file]) => [option, hashOf(file)]) : []),
    automatic: Array.isArray(automatic) ? automatic.map(String) : undefined,
    numbers: new Map(numbers.filter(([, value]) => Number.isFinite(value))),
  };
}

/** The form is found from the content. Names in `ignored` are passed over. */
export async function parseProtocol(
  text: string,
  table: OptionTable,
  ignored: readonly string[],
): Promise<ProtocolFile> {
  const first = text.split("\n").find((line) => !/^\s*(#|$)/.test(line));
  if (first === undefined) throw new UsageError("the protocol has no settings. Write them as name = value.");
  if (!/^([{%]|---|[^=]*:)/.test(first.trimStart())) return { values: parseConfiguration(text, table, ignored) };
  const document = await parseYaml(text);
  if (!(document instanceof Map)) throw new UsageError("a protocol must hold lines of name = value, or name: value.");
  const settings = document.get("settings");
  if (!(settings instanceof Map && document.has("schema"))) return { values: valuesOf(document, table, ignored) };
  return { values: valuesOf(settings, table, ignored), earlier: earlierResult(document) };
}
