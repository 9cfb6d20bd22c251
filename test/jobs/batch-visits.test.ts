import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { beforeAll, expect, test } from "vitest";
import { batch, compare, gatherBatch, pendingScans, planBatch, writeImage } from "../../dist/node/index.js";
import { sampleScan, scanMotion } from "../../src/image/sample-scan.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { segmented } from "../support/visits.js";

const scratch = scratchFolder();
const at = (name) => join(scratch, name);
const SIZE = 36;

function save(name, specimen, visit, lostShare = 0.15 * visit) {
  const motion = scanMotion(SIZE, [visit, 0, 2 * visit], [0, 0, -visit]);
  return writeImage(at(name), segmented(sampleScan(SIZE, { motion, seed: visit, specimen, lostShare })));
}

function manifest(name, ...lines) {
  writeFileSync(at(name), `${lines.join("\n")}\n`);
  return at(name);
}

const tableOf = ({ table }) => Papa.parse(readFileSync(table, "utf8"), { header: true, skipEmptyLines: true }).data;
const planOf = (path, options) => planBatch(path, { out: at("planned"), dry_run: true, ...options });

beforeAll(async () => {
  for (const visit of [0, 1, 2]) await save(`a${visit}.aim`, 1, visit);
  await save("b0.aim", 2, 0);
  await save("c0.aim", 3, 0);
});

test("each visit has a row with its change, a subject fails alone, and a second run does only what is left", async () => {
  const study = manifest(
    "study.csv",
    "file,Subject,Visit",
    "a2.aim,A,1 year",
    "b0.aim,B,baseline",
    "a0.aim,A,baseline",
    "c0.aim,B,follow-up",
    "a1.aim,A,6 months",
    "c0.aim,C,baseline",
  );
  const run = async () => {
    const ended = [];
    const result = await batch(study, { out: at("study"), jobs: 1, onScan: ({ file }) => ended.push(file) });
    return { ...result, ended };
  };
  const result = await run();
  const rows = tableOf(result);
  expect(rows.map(({ status }) => status)).toEqual(["ok", "failed", "ok", "failed", "ok", "ok"]);
  expect(rows[1].error).toMatch(/^c0\.aim: It does not match the baseline: /);
  expect(rows[3].error).toMatch(/^It does not match the baseline: /);
  const { visits } = await compare(["a0.aim", "a1.aim", "a2.aim"].map(at));
  for (const [visit, row] of [rows[2], rows[4], rows[0]].entries()) {
    expect(Number(row.stiffness)).toBe(visits[visit].stiffness);
    expect(row.stiffness_change).toBe(String(visits[visit].change?.stiffness ?? ""));
    expect(row.resorption).toBe(String(visits[visit].resorption ?? ""));
    expect(Number(row.common_fraction)).toBe(visits[visit].commonFraction);
  }
  expect(rows[0]).toMatchObject({ Subject: "A", Visit: "1 year" });
  expect(rows[5].common_fraction).toBe("");
  expect(existsSync(at(`study/${rows[0].report.replace("report.html", "resorption.nii.gz")}`))).toBe(true);
  expect(readFileSync(at(`study/${rows[0].report}`), "utf8")).toContain('href="./../../index.html"');

  await save("c0.aim", 2, 1);
  rmSync(at(`study/${rows[4].report}`));
  const again = await run();
  expect(again.ended).toEqual(["b0.aim", "c0.aim", "a1.aim", "c0.aim"]);
  expect(again.failed).toBe(0);
  expect(tableOf(again)[4]).toEqual(rows[4]);

  // One visit's new content moves the common region of all three.
  await save("a2.aim", 1, 3);
  const plan = await planBatch(study, { out: at("study") });
  expect((await gatherBatch(plan)).rows.map(({ status }) => status)).toEqual([
    "failed",
    "ok",
    "failed",
    "ok",
    "failed",
    "ok",
  ]);
  expect((await pendingScans(plan)).map(({ file }) => file)).toEqual(["a0.aim"]);
  const task = await trabecula(["batch", "--plan", plan.path, "--scan", "3"]);
  expect(task).toMatchObject({ code: 0, stderr: "Done: a0.aim\nDone: a1.aim\nDone: a2.aim\n" });
  expect((await gatherBatch(plan)).failed).toBe(0);
});

test("headings such as Subject ID count, and a visit with no subject draws a warning", async () => {
  const planOf = (headings) =>
    planBatch(manifest("headed.csv", headings, "a0.aim,A,1", "a1.aim,A,2"), { out: join(scratch, "headed") });
  expect(await planOf("File,Subject ID,Visit no.")).toMatchObject({ scans: [{ visits: [1, 2] }, {}], warnings: [] });
  expect((await planOf("File,Mouse,Visit")).warnings).toEqual([expect.stringMatching(/No column is headed subject/)]);
});

test("a subject's bones are told apart, and rows with no subject or no visits stand alone", async () => {
  const { scans } = await planOf(
    manifest(
      "bones.csv",
      "file,subject,visit,site,side",
      "a1.aim,A,2,radius,L",
      "a0.aim,A,1,radius,l",
      "b0.aim,A,1,tibia,L",
      "c0.aim,A,2,tibia,L",
      "b0.aim,A,1,radius,R",
      "b0.aim,,1,,",
      "c0.aim,,2,,",
      "b0.aim,D,,,",
      "c0.aim,D,,,",
    ),
  );
  expect(scans.map(({ visits, error }) => String(error ?? visits ?? ""))).toEqual([
    "2,1",
    "2,1",
    "3,4",
    "3,4",
    "",
    "",
    "",
    "",
    "",
  ]);
});

test.each([
  [["a0.aim,A,spring,", "a1.aim,A,autumn,"], /^subject A: the order of the visits "spring", "autumn" is not clear/],
  [["a0.aim,A,1,", "a1.aim,A,1,"], /two rows have the visit "1"/],
  [["a0.aim,A,1,", "a1.aim,A,2,9000"], /its visits differ in youngs_modulus/],
  [["a0.aim,A,1,", "a1.aim,A,2,soft"], /another of its visits has a fault.*row 3/],
])("%s is refused for that subject, unless compare is off", async (lines, message) => {
  const path = manifest("unclear.csv", "file,subject,visit,youngs_modulus", ...lines, "b0.aim,B,1,", "c0.aim,B,2,");
  const { scans } = await planOf(path);
  expect(scans[0].error).toMatch(message);
  expect(scans[2]).toMatchObject({ visits: [3, 4] });
  const plain = await planOf(path, { compare: false });
  expect(plain.scans[0].error).toBeUndefined();
  expect(plain.scans.some(({ visits }) => visits)).toBe(false);
});
