import { expect, test } from "vitest";
import { importCycles, importFaults } from "../../scripts/import-rule.mjs";

test.each([
  ["formats/aim/read.ts", 'import { a } from "../../model/image.js";', false],
  ["formats/aim/read.ts", 'import { a } from "../files.js";', false],
  ["formats/aim/read.ts", 'import type { A } from "../../image/mesh.js";', true],
  ["platform/files.ts", 'export * from "../model/errors.js";', true],
  ["engine/solve.ts", 'const { a } = await import("../reports/csv.js");', true],
  ["app/page/main.ts", 'import "../../cli/argv.js";', true],
  ["jobs/convert/info.ts", 'import { a } from "../../index.js";', true],
  ["jobs/convert/info.ts", 'import { a } from "node:fs";', true],
  ["app/page/main.ts", 'import { a } from "path";', true],
  ["cli/info.ts", 'import { a } from "node:fs";', false],
])("the import rule judges %s: %s", (file, line, isFault) => {
  expect(importFaults(file, line)).toHaveLength(Number(isFault));
});

test("files that import each other in a circle are refused, even for types", () => {
  const sources = new Map([
    ["model/a.ts", 'import { b } from "./b.js";\nimport { c } from "./c.js";'],
    ["model/b.ts", 'export { c as b } from "./c.js";'],
    ["model/c.ts", "export const c = 1;"],
  ]);
  expect(importCycles(sources)).toEqual([]);
  sources.set("model/c.ts", 'import type { A } from "./a.js";');
  expect(importCycles(sources)).toEqual(["model/a.ts -> model/b.ts -> model/c.ts -> model/a.ts is a circle."]);
});
