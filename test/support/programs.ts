import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { test } from "vitest";

/** Debian's own interpreter: the one that sees its python3-* packages. */
export const PYTHON = "/usr/bin/python3";

const LONGEST_RUN_MS = 120_000;

function isInstalled(need) {
  if (need.startsWith("python:")) {
    const probe = "import importlib.util, sys; sys.exit(importlib.util.find_spec(sys.argv[1]) is None)";
    return spawnSync(PYTHON, ["-c", probe, need.slice("python:".length)]).status === 0;
  }
  if (need.startsWith("library:")) {
    return spawnSync("/sbin/ldconfig", ["-p"], { encoding: "utf8" }).stdout?.includes(need.slice("library:".length));
  }
  if (isAbsolute(need)) return existsSync(need);
  return (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, need)));
}

/**
 * A `test` that needs outside programs ("ccx"), Python modules ("python:nibabel") or libraries ("library:libm.so").
 * Without them it is reported as skipped, except in CI, where it fails.
 */
export function testWith(...needs) {
  const missing = needs.filter((need) => !isInstalled(need));
  if (missing.length === 0) return test;
  if (process.env.CI !== "true") return test.skip;
  return test.extend({
    programs: [
      // biome-ignore lint/correctness/noEmptyPattern: vitest finds a fixture's dependencies in this pattern.
      ({}) => Promise.reject(new Error(`CI must install ${missing.join(" and ")}`)),
      { auto: true },
    ],
  });
}

/** Runs a program to its end and returns what it printed. Any failure throws, with the program's own words. */
export function runOutside(program, words, options = {}) {
  const settings = { encoding: "utf8", maxBuffer: 2 ** 28, timeout: LONGEST_RUN_MS, ...options };
  const { status, error, stdout, stderr } = spawnSync(program, words, settings);
  if (error || status !== 0) throw new Error(`${program} failed (${error?.message ?? status}):\n${stderr}\n${stdout}`);
  return stdout;
}

/** Runs a script, which finds `words` in sys.argv[1:]. */
export function runPython(script, ...words) {
  return runOutside(PYTHON, ["-c", script, ...words]);
}
