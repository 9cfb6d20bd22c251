/* Paths as text, with either system's separators. */

export function withoutFolder(path: string): string {
  return path.replace(/^.*[/\\]/s, "");
}

/** What stands in an output's name for the VMS version of `name`, since each version is another file. */
export function versionTag(name: string): string {
  return /;\d+$/.exec(name)?.[0].replace(";", "_v") ?? "";
}

/** The path with `ending` in place of its extension. */
export function beside(path: string, ending: string): string {
  return path.replace(/(?<=[^/\\])(\.[^./\\]*|;\d+)$/, "") + versionTag(path) + ending;
}
