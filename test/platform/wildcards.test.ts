import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expandWildcards } from "../../src/platform/wildcards.js";
import { scratchFolder } from "../support/command.js";

const folder = scratchFolder();
const at = (...names) => names.map((name) => join(folder, name));

test("a link to a folder matches as a folder does, and a broken link does not", () => {
  mkdirSync(join(folder, "scan {1,2}"));
  writeFileSync(join(folder, "scan.aim;1"), "");
  symlinkSync("scan {1,2}", join(folder, "scan-linked"));
  symlinkSync("gone", join(folder, "scan-broken"));
  expect(expandWildcards(`${folder}/scan*`)).toEqual(at("scan {1,2}", "scan-linked", "scan.aim;1"));
  expect(expandWildcards(`${folder}/scan*/`)).toEqual(at("scan {1,2}", "scan-linked"));
  expect(expandWildcards(`${folder}/*{1,2}`)).toEqual(at("scan {1,2}"));
});
