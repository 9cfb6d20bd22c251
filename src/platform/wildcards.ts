// Windows' shells hand wildcards to the program as they were typed.
import { existsSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
// tinyglobby was tried, and leaves out a link to a folder.
import { globSync } from "glob";

const AS_A_SHELL = { nobrace: true, noext: true, noglobstar: true, windowsPathsNoEscape: sep === "\\" };

/** The paths that match `*`, `?` and `[...]`, in order. A path that exists, or that matches nothing, stays as it is. */
export function expandWildcards(pattern: string): string[] {
  if (!/[*?]|\[.+\]/.test(pattern) || existsSync(pattern)) return [pattern];
  // A folder that exists is meant as it is written, even with brackets in its name.
  let cwd = dirname(pattern);
  while (!existsSync(cwd) && cwd !== dirname(cwd)) cwd = dirname(cwd);
  const glob = relative(cwd, pattern) + (/[/\\]$/.test(pattern) ? "/" : "");
  const found = globSync(glob, { ...AS_A_SHELL, cwd }).map((path) => join(cwd, path));
  // A name that is not UTF-8 comes garbled. It stays, for the caller to look up.
  const existing = found.filter((path) => existsSync(path) || path.includes("\ufffd")).sort();
  return existing.length > 0 ? existing : [pattern];
}
