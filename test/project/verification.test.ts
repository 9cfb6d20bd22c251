import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { failuresOf, runSection, summaryText, withTables } from "../../bench/verification/report.mjs";
import { compared, comparedFields } from "../../bench/verification/rows.mjs";
import { SECTIONS } from "../../bench/verification/sections.mjs";

const page = readFileSync(new URL("../../docs/theory/verification.md", import.meta.url), "utf8");

for (const section of SECTIONS.filter(({ needs, isSlow }) => !needs && !isSlow)) {
  test(`${section.title}: every error is within its bound, and every case is in the manual`, async () => {
    const outcome = await runSection(section);
    expect(failuresOf([outcome])).toEqual([]);
    expect(outcome.rows.some(({ bound }) => bound !== null)).toBe(true);
    for (const { name } of outcome.rows) expect(page).toContain(`| ${name} |`);
  });
}

test("an error past its bound, a NaN and a broken section fail, and a skipped section is named", async () => {
  const fail = (message) => () => {
    throw new Error(message);
  };
  const rows = () => [
    compared("near", 2, 2.001, 1e-3),
    compared("far", 2, 2.003, 1e-3),
    compared("unbounded", 2, 3, null),
    comparedFields("hole", [1, 2, 3], [1, Number.NaN, 3], null),
  ];
  const outcomes = await Promise.all(
    [
      { title: "A", rows },
      { title: "B", rows: fail("no convergence") },
      { title: "C", needs: fail("no data"), rows },
    ].map(runSection),
  );
  expect(summaryText(outcomes).split("\n")).toEqual([
    "1 of 2 errors are within their bounds. 2 more have no bound.",
    "NOT RUN: C: no data.",
    "FAILED: A: far",
    "FAILED: A: hole",
    "FAILED: B: no convergence",
  ]);
});

test("rewriting the page replaces the tables of the sections that ran, and nothing else", () => {
  const old = "<!-- table: a -->\n\n| old a |\n| 1 |\n\nText\n\n<!-- table: b -->\n\n| old b |\n";
  const outcomes = [
    { name: "a", rows: [compared("new", 2, 3, 1)] },
    { name: "b", skipped: "no data" },
  ];
  const rewritten = withTables(old, outcomes);
  expect(rewritten).not.toContain("old a");
  expect(rewritten).toContain("| new | 2 | 3 | 5.0e-1 | 1.0e0 |\n\nText\n\n<!-- table: b -->\n\n| old b |\n");
  expect(withTables(rewritten, outcomes)).toBe(rewritten);
  expect(() => withTables("Text", outcomes)).toThrow("no line <!-- table: a -->");
});
