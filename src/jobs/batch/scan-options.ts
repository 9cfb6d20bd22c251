/* A scan's options, and the files that they name. */
import { UsageError } from "../../model/errors.js";
import type { OptionTable } from "../../options/table.js";
import { isBuiltIn, resolveProtocol } from "../protocol/protocols.js";
import { FILE_OPTIONS } from "../specimen/image-options.js";
import { SCAN_OPTIONS } from "./options.js";
import type { ScanOptions } from "./types.js";

function namedFiles(options: ScanOptions): [name: string, path: string][] {
  return [...FILE_OPTIONS, "protocol" as const].flatMap((name): [string, string][] => {
    const value = options[name];
    if (value == null) return [];
    if (typeof value !== "string") throw new UsageError(`In a batch, ${name} must be a path. Save it as a file.`);
    return name === "protocol" && isBuiltIn(value) ? [] : [[name, value]];
  });
}

export async function withAbsolutePaths(
  options: ScanOptions,
  locate: (path: string) => string | Promise<string>,
): Promise<ScanOptions> {
  const located: Record<string, unknown> = { ...options };
  for (const [name, path] of namedFiles(options)) located[name] = await locate(path);
  return located;
}

/** Masks, material definitions and the protocol, with those that the protocol names. */
export async function filesOfOptions(options: ScanOptions): Promise<string[]> {
  return namedFiles({ ...(await resolveProtocol(options)), protocol: options.protocol }).map(([, path]) => path);
}

/** A row's options over the batch's, as a command line's are over a configuration file's. */
export function mergeOptions(shared: ScanOptions, own: ScanOptions): ScanOptions {
  const table: OptionTable = SCAN_OPTIONS;
  const overridden = Object.keys(own).flatMap((name) => table[name].overrides ?? []);
  const entries = Object.entries({
    ...Object.fromEntries(Object.entries(shared).filter(([name]) => !overridden.includes(name))),
    ...own,
  });
  return Object.fromEntries(entries.filter(([, value]) => value != null).sort(([a], [b]) => (a < b ? -1 : 1)));
}
