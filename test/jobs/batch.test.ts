import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Papa from "papaparse";
import { expect, test } from "vitest";
import {
  analyze,
  batch,
  encodeAim,
  estimateScan,
  gatherBatch,
  pendingScans,
  planBatch,
  writeImage,
} from "../../src/index.js";
import { threadsToStart } from "../../src/jobs/batch/schedule.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { dicomFile, tiffFile } from "../support/image-files.js";
import { imageOf } from "../support/shapes.js";

const scratch = scratchFolder();
const block = (height = 5) => imageOf([2, 3, height], [0.082, 0.082, 0.082], (x) => (x ? 127 : 100));
const aim = (height) => encodeAim(block(height));
const text = (...path) => readFileSync(join(...path), "utf8");
const table = (...path) => Papa.parse(text(...path, "results.csv"), { header: true, skipEmptyLines: true }).data;

function study(name, files) {
  const root = join(scratch, name);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

async function until(check) {
  while (!check()) await sleep(5);
}

test("three scans, one corrupt, give two results, a failure and exit code 1", async () => {
  const hostile = process.platform === "win32" ? "=1+1 é.aim" : '=1+1 "a",<b>$(x)é.aim';
  const named = encodeAim({ ...block(), log: "Patient Name                  Not To Be Shown\n" });
  const cwd = study("three", {
    [hostile]: named,
    "b.aim": aim(4),
    "c.aim": aim().subarray(0, 100),
    "notes.txt": "x",
  });
  const words = ["batch", ".", "--out", "out", "--test", "uniaxial", "--youngs_modulus", "1000"];
  const { code, stdout, stderr } = await trabecula(words, { cwd });
  expect([code, stdout.split("\n")[0]]).toEqual([1, "3 scans: 2 ok, 1 failed"]);
  expect(stderr).toMatch(/Skipped notes.txt: .*Failed: c.aim: .*truncated.*\nError: 1 of 3 scans failed/s);

  const rows = table(cwd, "out");
  expect(rows.map(({ file, status, elements }) => [file, status, elements])).toEqual([
    [`'${hostile}`, "ok", "30"],
    ["b.aim", "ok", "24"],
    ["c.aim", "failed", ""],
  ]);
  expect(Number(rows[0].stiffness)).toBeCloseTo((1000 * 6 * 0.082) / 5, 2);
  expect(Number(rows[0].apparent_modulus)).toBeCloseTo(1000, 1);
  expect(Number(rows[0].load_share_bottom_127)).toBeCloseTo(0.5, 3);
  const alone = await analyze(join(cwd, "b.aim"), { test: "uniaxial", youngs_modulus: 1000 });
  expect([Number(rows[1].failure_load), rows[1].input_sha256]).toEqual([alone.failureLoad, alone.input.sha256]);
  for (const path of ["results.csv", "index.html", rows[0].report]) {
    expect(text(cwd, "out", path)).not.toContain("Not To Be Shown");
  }
  expect(text(cwd, "out/index.html")).not.toContain("<b>$(x)");
  const linkIn = (page, name) => join(page, "..", text(cwd, "out", page).match(`href="([^"]*${name})"`)[1]);
  expect([linkIn("index.html", "csv"), linkIn(rows[0].report, "html")]).toEqual(["results.csv", "index.html"]);

  const [before, written] = [text(cwd, "out/results.csv"), statSync(join(cwd, "out", rows[1].report)).mtimeMs];
  const again = await trabecula(words, { cwd });
  expect(again.stderr).toContain("Already up to date: 2 scans.");
  expect(text(cwd, "out/results.csv")).toBe(before);
  expect(statSync(join(cwd, "out", rows[1].report)).mtimeMs).toBe(written);
  const fromElsewhere = await planBatch(cwd, { out: join(cwd, "out"), test: "uniaxial", youngs_modulus: 1000 });
  expect((await pendingScans(fromElsewhere)).map(({ number }) => number)).toEqual([3]);
});

test("a folder's scans are found by content, and the rest is skipped", async () => {
  const slice = tiffFile([{ tags: { 256: 2, 257: 2, 258: 8 }, strip: Buffer.alloc(4, 1) }]);
  const dicom = (series) =>
    dicomFile({
      2097166: ["UI", series],
      2621456: ["US", 1],
      2621457: ["US", 2],
      2621696: ["US", 8],
      2145386512: ["OW", Buffer.alloc(2)],
    });
  const root = study("found", {
    "s10.aim": aim(),
    "s9.aim": aim(),
    "X.AIM;1": aim(),
    bare: aim(),
    "empty.aim": "",
    "empty.txt": "",
    ".hidden.aim": aim(),
    "mask.aim": aim(),
    "preview.tif": slice,
    "dicom/IM1": dicom("1.1"),
    "dicom/IM2": dicom("1.2"),
    "dicom/IM3": dicom("1.1"),
    "dicom/IM4": dicom("1.2"),
    "old/result.json": "{}",
    "old/sed.aim": aim(),
    "out/stray.aim": aim(),
    "tiff/z1.tif": slice,
    "tiff/z2.tif": slice,
    "tiff/z3.tif": "",
  });
  await writeImage(join(root, "meta.mhd"), block());
  symlinkSync(root, join(root, "loop"), "junction");
  const plan = await planBatch(root, { out: join(root, "out"), cortical_mask: join(root, "mask.aim") });
  const names = ({ scans }) =>
    scans.map(({ input }) =>
      [input]
        .flat()
        .map((path) => basename(path))
        .join("+"),
    );
  expect(names(plan).join(" ")).toBe("bare empty.aim meta.mhd s9.aim s10.aim X.AIM;1 IM1+IM3 IM2+IM4 tiff");
  expect(
    plan.skipped
      .map(({ file }) => basename(file))
      .sort()
      .join(" "),
  ).toBe(".hidden.aim empty.txt loop mask.aim meta.raw out preview.tif result.json sed.aim");
  const patterns = ["s*.aim", "tiff/*", "meta.*", "gone.aim"].map((pattern) => join(root, pattern));
  const matched = await planBatch(patterns, { out: join(root, "unused"), dry_run: true });
  expect(names(matched)).toEqual(["s10.aim", "s9.aim", "z1.tif+z2.tif+z3.tif", "meta.mhd", "gone.aim"]);
  expect(existsSync(join(root, "unused"))).toBe(false);
  await expect(planBatch(join(root, "old"), { out: join(root, "out") })).rejects.toThrow("No scans were found");
});

test("a series is analysed as one scan, and fails as one", async () => {
  const slice = tiffFile([{ tags: { 256: 2, 257: 2, 258: 8 }, strip: Buffer.alloc(4, 1) }]);
  const good = ["one/z1", "one/z2", "one/z3", "two/a1", "two/a2", "two/b1", "two/b2"];
  const root = study("series", { ...Object.fromEntries(good.map((name) => [`${name}.tif`, slice])), "two/b3.tif": "" });
  const { rows } = await batch(root, { out: join(root, "out"), spacing: [0.082, 0.082, 0.082] });
  const outcomes = rows.map(({ result, error }) => result?.mesh.elements ?? error);
  expect(outcomes).toEqual([12, 8, expect.stringContaining("b3.tif is not a TIFF file")]);
});

test("equal names do not collide, and new scans rename no folder", async () => {
  const root = study("names", { "b/x.aim": aim(), "c/X.aim": aim() });
  const ids = async (out) => (await planBatch(root, { out: join(scratch, out) })).scans.map(({ id }) => id);
  const before = await ids("names-out");
  study("names", { "a/x.aim": aim() });
  const after = await ids("names-out");
  expect(after.slice(1)).toEqual(before);
  expect(new Set(after.map((id) => id.toLowerCase())).size).toBe(3);
  expect(await ids("names-fresh")).toEqual(after);
});

test("a manifest's rows have their own options, columns and faults", async () => {
  const root = study("manifest", {
    "scans/a.aim": aim(),
    "lists/stiff.txt": "youngs_modulus = 3000",
    "lists/study.csv": [
      "File;Youngs modulus;Protocol;Test;Status;Group;Treshold",
      "..\\scans\\a.aim;1000,5;;;new;=A1;1",
      "..\\scans\\a.aim;;stiff.txt;torsion;;-2;",
      "..\\scans\\a.aim;soft;;;;;",
      "gone.aim;;;;;;",
    ].join("\r\n"),
  });
  const out = join(root, "out");
  const { rows, failed, warnings } = await batch(join(root, "lists/study.csv"), { out, test: "uniaxial" });
  expect([failed, warnings]).toEqual([2, [expect.stringContaining("Did you mean threshold?")]]);
  expect(rows[0].result.settings).toMatchObject({ youngs_modulus: 1000.5, test: "uniaxial" });
  expect(rows[1].result.settings).toMatchObject({ youngs_modulus: 3000, test: "torsion" });
  expect(rows[2].error).toMatch(/^study.csv, row 4, column Youngs modulus: .*"soft"/);
  expect(rows[3].error).toMatch(/^no such file/);
  const [first, second] = table(out);
  expect(first).toMatchObject({ status: "ok", manifest_Status: "new", Group: "'=A1", moment: "" });
  expect(second).toMatchObject({ Group: "-2", protocol: "stiff.txt", moment: String(rows[1].result.moment) });
  expect(first.report).not.toBe(second.report);
});

test("every change makes a scan pending, and its old result is never reported", async () => {
  const mask = (height) => encodeAim(imageOf([2, 3, height], block().spacing));
  const root = study("changes", { "mask.aim": mask(5), "lab.txt": "cortical_mask = mask.aim\n" });
  await writeImage(join(root, "a.mhd"), block());
  const [input, out] = [join(root, "a.mhd"), join(root, "out")];
  const options = { out, protocol: join(root, "lab.txt"), fields: ["sed"] };
  const { rows } = await batch(input, options);
  expect(rows[0].error).toBeNull();
  const folder = dirname(join(out, rows[0].report));
  const isPending = async (changes = {}) => {
    const plan = await planBatch(input, { ...options, ...changes });
    const { length } = await pendingScans(plan);
    expect((await gatherBatch(plan)).failed).toBe(length);
    return length === 1;
  };
  expect(await isPending({ threads: 3, jobs: 2 })).toBe(false);
  for (const changes of [{ youngs_modulus: 5 }, { fields: ["sed", "label"] }, { field_format: "aim" }]) {
    expect(await isPending(changes)).toBe(true);
  }
  const record = join(out, ".batch/records", `${basename(folder)}.json`);
  const edits = [
    [join(root, "a.raw"), (bytes) => Buffer.from(bytes).fill(99, 0, 1)],
    [join(root, "mask.aim"), () => mask(4)],
    [join(root, "lab.txt"), (bytes) => `${bytes}poissons_ratio = 0.2`],
    [join(folder, "report.html"), () => ""],
    [join(folder, "sed.nii.gz"), undefined],
    [record, (bytes) => bytes.subarray(0, 50)],
    [record, (bytes) => String(bytes).replace('"format":1', '"format":2')],
  ];
  for (const [path, edit] of edits) {
    const bytes = readFileSync(path);
    if (edit) writeFileSync(path, edit(bytes));
    else rmSync(path);
    expect(await isPending(), path).toBe(true);
    writeFileSync(path, bytes);
    expect(await isPending(), path).toBe(false);
  }

  writeFileSync(join(folder, "mine.txt"), "x");
  const stop = new AbortController();
  const stopped = batch(input, { ...options, fields: null, signal: stop.signal, onProgress: () => stop.abort() });
  await expect(stopped).rejects.toThrow("aborted");
  expect(table(out)[0]).toMatchObject({ status: "failed", stiffness: "" });
  await batch(input, { ...options, fields: null });
  expect(readdirSync(folder).sort()).toEqual([".analyze-images.json", "mine.txt", "report.html", "result.json"]);
});

const childrenOf = (pid) => text(`/proc/${pid}/task/${pid}/children`).split(" ").filter(Boolean).map(Number);
const canSeeChildren = existsSync(`/proc/self/task/${process.pid}/children`);

function start(words, cwd) {
  const started = [];
  const ended = trabecula(words, { cwd, onStart: (child) => started.push(child) });
  return { parent: started[0], ended };
}

function isAlive(pid) {
  try {
    return !/\) Z /.test(text(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

test.skipIf(!canSeeChildren)(
  "killed at any point and run again, a batch gives the table of an undisturbed one",
  async () => {
    const cwd = study("killed", { "scans/a.aim": aim(3), "scans/b.aim": aim(4) });
    const words = (out) => ["batch", "scans", "--out", out, "--fields", "sed", "--jobs", "1"];
    await trabecula(["batch", "scans", "--out", "calm", "--fields", "sed", "--threads", "2"], { cwd });
    const has = (out, pattern) => {
      try {
        return readdirSync(join(cwd, out), { recursive: true }).some((path) => pattern.test(path));
      } catch {
        return false;
      }
    };
    const points = [/plan-/, /scans.a-/, /a-.*sed.nii/, /records.a-.*json$/, /b-.*result.json/];
    for (const [index, point] of points.entries()) {
      const out = `out${index}`;
      const { parent, ended } = start(words(out), cwd);
      await until(() => has(out, point));
      const children = isAlive(parent.pid) ? childrenOf(parent.pid) : [];
      parent.kill("SIGKILL");
      await ended;
      await until(() => !children.some(isAlive));
      expect((await trabecula(words(out), { cwd })).code).toBe(0);
      expect(text(cwd, out, "results.csv"), String(point)).toBe(text(cwd, "calm/results.csv"));
    }

    const { parent, ended } = start(words("victim"), cwd);
    await until(() => childrenOf(parent.pid).length > 0);
    process.kill(childrenOf(parent.pid)[0], "SIGKILL");
    expect((await ended).code).toBe(1);
    expect(table(cwd, "victim").map(({ error }) => error)).toEqual([expect.stringMatching(/killed.*memory/), ""]);
  },
);

test.skipIf(!canSeeChildren)(
  "small scans share a process and its threads, and a crash fails only its own",
  async () => {
    const heights = [3, 4, 5, 6, 7, 8, 9, 10];
    const files = Object.fromEntries(heights.map((height, at) => [`scans/${"abcdefgh"[at]}.aim`, aim(height)]));
    const cwd = study("shared", files);
    // Scan c kills any process that opens it. Scan g kills only one that has analysed another scan.
    const spy = `
    const [fs, promises] = [require("node:fs"), require("node:fs/promises")];
    const note = (what) => fs.appendFileSync(${JSON.stringify(join(cwd, "log"))}, what);
    const [{ open }, seen] = [promises, new Set()];
    if (process.send && require("node:worker_threads").isMainThread) {
      note(" ");
      process.on("worker", () => note("+"));
      promises.open = (path, ...rest) => {
        const scan = /(\\w)\\.aim$/.exec(path)?.[1];
        if (scan && !seen.has(scan)) note(scan);
        if (scan) seen.add(scan);
        if (scan === "c" || (scan === "g" && seen.size > 1)) process.kill(process.pid, "SIGKILL");
        return open(path, ...rest);
      };
      require("node:module").syncBuiltinESMExports();
    }`;
    writeFileSync(join(cwd, "spy.cjs"), spy);
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(cwd, "spy.cjs"))}` };
    expect((await trabecula(["batch", "scans", "--out", "out", "--jobs", "1"], { cwd, env })).code).toBe(1);
    // Each process starts two threads: one to watch its parent, and the solver's.
    expect(text(cwd, "log")).toBe(" ++abc ++c ++defg ++gh");
    const rows = table(cwd, "out");
    expect(rows.map(({ error }) => error)).toEqual([
      "",
      "",
      expect.stringMatching(/killed.*memory/),
      "",
      "",
      "",
      "",
      "",
    ]);
    for (const at of [1, 5, 7]) expect(Number(rows[at].stiffness)).toBe((await analyze(aim(heights[at]))).stiffness);
  },
);

test.skipIf(!canSeeChildren)("a scan's process ends with its parent, long before its solve would", async () => {
  const cwd = study("orphan", { "a.aim": encodeAim(imageOf([30, 30, 30])) });
  const endless = ["--plasticity", "vonmises,5", "--steps", "10000", "--threads", "1"];
  const { parent, ended } = start(["batch", "a.aim", "--out", "out", ...endless], cwd);
  await until(() => existsSync(join(cwd, "out/scans")));
  const children = childrenOf(parent.pid);
  parent.kill("SIGKILL");
  await ended;
  expect(children).toHaveLength(1);
  await until(() => !isAlive(children[0]));
  // A temporary file may be left, for the next run to clear.
  const left = readdirSync(join(cwd, "out/scans"), { recursive: true });
  expect(left.filter((name) => name.endsWith("result.json"))).toEqual([]);
});

test("jobs run single scans of a stored plan at once, and another gathers them", async () => {
  const root = study("stored", { "a.aim": aim(3), "b.aim": aim(4) });
  const { path, out } = await planBatch(root, { out: join(root, "out") });
  const codes = await Promise.all(["1", "2", "3"].map((scan) => trabecula(["batch", "--plan", path, "--scan", scan])));
  expect(codes.map(({ code }) => code)).toEqual([0, 0, 2]);
  expect((await trabecula(["batch", "--plan", path, "--gather"])).code).toBe(0);
  expect(table(out).map(({ elements }) => elements)).toEqual(["18", "24"]);
});

test("bad usage is refused before anything is written", async () => {
  const root = study("usage", {
    "a.aim": aim(),
    "list.csv": "name\na.aim",
    "results.csv": "file\na.aim",
    "l.xlsx": "PK",
  });
  const out = join(root, "out");
  await expect(batch(root, {})).rejects.toThrow("needs out");
  await expect(batch(root, { out, fields: ["sad"] })).rejects.toThrow("Unknown field");
  await expect(batch(root, { out, normal_strain: 0 })).rejects.toThrow("loads nothing");
  await expect(batch(join(root, "list.csv"), { out })).rejects.toThrow('no column is headed "file"');
  await expect(batch(join(root, "l.xlsx"), { out })).rejects.toThrow("Save it as CSV");
  await expect(batch(join(root, "results.csv"), { out: root })).rejects.toThrow("would be replaced");
  expect(existsSync(out)).toBe(false);
});

test.each([
  ["many scans get a core each", 100, { bytes: 100 }, [1, 1, 1, 1, 1, 1, 1, 1]],
  ["few scans share the cores", 3, { bytes: 100 }, [2, 3, 3]],
  ["memory for two gives each half", 100, { bytes: 25 }, [4, 4]],
  ["one too large runs alone", 100, { bytes: 5 }, [8]],
  ["jobs overrides memory", 100, { bytes: 5, jobs: 4 }, [2, 2, 2, 2]],
  ["fixed threads limit the scans", 100, { bytes: 100, fixed: 3 }, [3, 3]],
])("on eight cores, %s", (_, count, { fixed, ...capacity }, expected) => {
  const demand = { bytes: 10, threads: fixed ?? 50, isFixed: fixed !== undefined };
  const running = [];
  while (running.length < count) {
    const threads = threadsToStart(demand, count - running.length, running, { cores: 8, ...capacity });
    if (threads === undefined) break;
    running.push({ bytes: 10, threads });
  }
  expect(running.map(({ threads }) => threads)).toEqual(expected);
});

test("a scan's estimate counts its bone, not its image", async () => {
  const rod = imageOf([100, 100, 60], [1, 1, 1], (x, y) => (x < 20 && y < 25 ? 127 : 0));
  const root = study("estimate", { "rod.aim": encodeAim(rod) });
  const { scans } = await planBatch(root, { out: join(root, "out") });
  const { bytes, threads } = await estimateScan(scans[0]);
  expect(threads).toBe(2);
  expect(bytes / 2 ** 20).toBeGreaterThan(80);
  expect(bytes / 2 ** 20).toBeLessThan(300);
});
