import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { solve } from "../../src/engine/solve.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { solveAndDerive } from "../../src/faim/solver/file.js";
import { writeImage } from "../../src/formats/image-output.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { saveText } from "../../src/formats/save.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { porousImage } from "../support/porous.js";

const scratch = scratchFolder();
const originals = join(scratch, "originals");
const local = (path) => fileURLToPath(new URL(path, import.meta.url));
const COMMAND = local("../../dist/node/trabecula.js");
const image = porousImage([8, 8, 8], [0.082, 0.082, 0.082], 60);

beforeAll(async () => {
  mkdirSync(join(originals, "out"), { recursive: true });
  await writeImage(join(originals, "bone.mha"), image);
  const model = await generateModel(image);
  await writeModel(join(originals, "unsolved.n88model"), model);
  await writeModel(join(originals, "solved.n88model"), await solveAndDerive(model));
  const earlier = porousImage([6, 6, 6], [0.082, 0.082, 0.082], 90);
  await writeImage(join(originals, "old.mhd"), earlier);
  await analyze(earlier, { out: join(originals, "out"), fields: ["sed"] });
  writeFileSync(join(originals, "old.txt"), "Table 1: An earlier result\n");
});

let copies = 0;
function freshCopy() {
  const folder = join(scratch, `copy-${copies++}`);
  cpSync(originals, folder, { recursive: true });
  return folder;
}

const filesIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name !== "out");
const contentsOf = (folder, names = filesIn(folder)) =>
  Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), "latin1")]));

const run = (program, words, options) =>
  new Promise((resolve) =>
    execFile(program, words, options, (error, stdout, stderr) =>
      resolve({ code: error?.signal ?? error?.code ?? 0, stdout, stderr }),
    ),
  );

describe.skipIf(process.platform === "win32")("a write that fails", () => {
  // The limits are KiB. Of several files, the first fits and a later one does not.
  test.each([
    ["analyze bone.mha -q --out out --fields sed", 8, "report.html"],
    ["convert bone.mha old.mhd", 0, "old.raw"],
    ["n88postfaim -o old.txt solved.n88model", 1, "old.txt"],
    ["faim -q unsolved.n88model", 8, "unsolved.n88model"],
  ])("for lack of room changes nothing: %s", async (line, limit, file) => {
    const cwd = freshCopy();
    const words = ["-c", `ulimit -f ${limit} && exec "$@"`, "-", process.execPath, COMMAND, ...line.split(" ")];
    const { code, stderr } = await run("bash", words, { cwd });
    expect(code).toBeOneOf([1, 255]);
    expect(stderr.trimEnd().split("\n").at(-1)).toMatch(new RegExp(`^Error: .*${file}: the file would be larger than`));
    expect(contentsOf(cwd)).toEqual(contentsOf(originals));
  });

  const dying = (signal, line, cwd) =>
    run(process.execPath, ["--require", local("../support/killed-at-rename.cjs"), COMMAND, ...line.split(" ")], {
      cwd,
      env: { ...process.env, DYING_SIGNAL: signal },
    });

  test("by a kill leaves the earlier files, and the next run clears up even what it does not write", async () => {
    const cwd = freshCopy();
    expect((await dying("SIGKILL", "analyze bone.mha --out out --fields sed", cwd)).code).toBe("SIGKILL");
    expect(filesIn(cwd).filter((name) => name.endsWith(".tmp"))).toHaveLength(4);
    expect(contentsOf(cwd, filesIn(originals))).toEqual(contentsOf(originals));
    await analyze(join(cwd, "bone.mha"), { out: join(cwd, "out") });
    expect(filesIn(cwd)).toEqual(filesIn(originals).filter((name) => !name.endsWith("sed.nii.gz")));
  });

  test("by a second SIGTERM leaves nothing behind", async () => {
    const cwd = freshCopy();
    const { code, stderr } = await dying("SIGTERM", "analyze bone.mha -q --out out", cwd);
    expect(code).toBe(143);
    expect(stderr).toMatch(/^Error: Stopped by a second SIGTERM. Nothing more was saved.\n$/m);
    expect(contentsOf(cwd)).toEqual(contentsOf(originals));
  });

  test("by Ctrl-C leaves nothing behind", async () => {
    const cwd = freshCopy();
    expect((await dying("SIGINT", "convert bone.mha old.mhd", cwd)).code).toBe(130);
    expect(contentsOf(cwd)).toEqual(contentsOf(originals));
  });
});

test("another machine's temporary file is removed once it has lain idle, and a stranger's never", async () => {
  const folder = join(scratch, "shared");
  mkdirSync(folder);
  const [idle, stranger, busy] = [".a.txt.node-7.12-0.tmp", ".b.txt.node-7.12-1.tmp", ".a.txt.node-8.12-0.tmp"];
  for (const name of [idle, stranger, busy]) writeFileSync(join(folder, name), "");
  for (const name of [idle, stranger]) utimesSync(join(folder, name), 1e9, 1e9);
  await saveText(join(folder, "a.txt"), "text");
  expect(readdirSync(folder)).toEqual([busy, stranger, "a.txt"]);
});

describe("a thread that dies ends the solve with an error", async () => {
  const model = await generateModel(porousImage([24, 24, 24], [1, 1, 1], 50));
  // Which of the two threads leads is the pool's choice, so each is tried.
  test.each(["birth", "online", "iterate"].flatMap((moment) => [0, 1].map((thread) => [moment, thread])))(
    "at %s, thread %i",
    async (moment, thread) => {
      const workers = [];
      const onWorker = (worker) => {
        if (workers.push(worker) !== thread + 1) return;
        if (moment === "birth") worker.terminate();
        if (moment === "online") worker.once("message", () => worker.terminate());
      };
      process.on("worker", onWorker);
      const onProgress = ({ iteration }) => moment === "iterate" && iteration === 1 && workers[thread].terminate();
      const solving = solve(model, { threads: 2, tolerance: 1e-20, onProgress }).finally(() =>
        process.off("worker", onWorker),
      );
      await expect(solving).rejects.toThrow(/A solver thread failed/);
      expect(workers.map(({ threadId }) => threadId)).toEqual(workers.map(() => -1));
    },
    30_000,
  );
});

test.each(["faim unsolved.n88model", "analyze bone.mha --out out", "n88modelinfo solved.n88model"])(
  "closed pipes are no error: %s",
  async (line) => {
    const cwd = freshCopy();
    const onStart = ({ stdout, stderr }) => [stdout.destroy(), stderr.destroy()];
    expect((await trabecula(line.split(" "), { cwd, onStart })).code).toBe(0);
    if (line.startsWith("faim")) expect((await readModel(join(cwd, "unsolved.n88model"))).solution).toBeDefined();
    if (line.startsWith("analyze")) expect(JSON.parse(readFileSync(join(cwd, "out/result.json"))).schema).toBe(1);
  },
);

test.skipIf(process.platform === "win32")("SIGTERM ends a command that waits on a pipe", async () => {
  const pipe = join(scratch, "pipe");
  await run("mkfifo", [pipe]);
  let writer = null;
  // Opening ends only once the command is reading.
  const onStart = (child) => (writer = open(pipe, "w").finally(() => child.kill("SIGTERM")));
  expect((await trabecula(["analyze", pipe, "-q"], { onStart })).stderr).toMatch(/^Error: Stopped by SIGTERM/);
  await (await writer).close();
});

test.skipIf(process.platform !== "linux")("a hundred solves grow neither memory, threads nor open files", async () => {
  const words = ["--expose-gc", local("../support/many-solves.mjs"), join(originals, "bone.mha")];
  const { stdout, stderr } = await run(process.execPath, words);
  expect(stderr).toBe("");
  const [early, late] = JSON.parse(stdout);
  expect([late.threads, late.files]).toEqual([early.threads, early.files]);
  const grownMiB = (name) => (late[name] - early[name]) / 2 ** 20;
  expect(grownMiB("heapUsed") + grownMiB("external")).toBeLessThan(1);
  // A thread's memory that stayed would be several MiB for each of the 80.
  expect(grownMiB("rss")).toBeLessThan(32);
});

describe("a file that another program holds", () => {
  const held = (file, times, line, cwd) =>
    run(process.execPath, ["--require", local("../support/held-files.cjs"), COMMAND, ...line.split(" ")], {
      cwd,
      env: { ...process.env, HELD_FILE: file, HELD_TIMES: String(times) },
    });
  const stiffnessIn = (...path) => JSON.parse(readFileSync(join(...path), "utf8")).stiffness;

  test("is replaced once it is let go", async () => {
    const cwd = freshCopy();
    expect((await held("result.json", 5, "analyze bone.mha -q --out out", cwd)).code).toBe(0);
    expect(stiffnessIn(cwd, "out/result.json")).toBeCloseTo((await analyze(image)).stiffness, 2);
  });

  test("stays, and the finished result is kept beside it", async () => {
    const cwd = freshCopy();
    const { code, stderr } = await held("report.html", Infinity, "analyze bone.mha -q --out out", cwd);
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /another program has it open, so the result is saved as .*report_saved1.html, .*result_saved1.json/,
    );
    expect(stiffnessIn(cwd, "out/result.json")).toBe(stiffnessIn(originals, "out/result.json"));
    expect(stiffnessIn(cwd, "out/result_saved1.json")).toBeCloseTo((await analyze(image)).stiffness, 2);
  });

  test("loses no solve of faim's", async () => {
    const cwd = freshCopy();
    const { stderr } = await held("unsolved.n88model", Infinity, "faim -q unsolved.n88model", cwd);
    expect(stderr).toMatch(/saved as .*unsolved_saved1.n88model/);
    expect((await readModel(join(cwd, "unsolved_saved1.n88model"))).solution.elementFields.has("Stress")).toBe(true);
  });
});

describe.runIf(process.platform === "linux")("under a limit on address space", () => {
  const limited = (gibibytes, words, cwd) =>
    run("bash", ["-c", `ulimit -v ${gibibytes * 2 ** 20} && exec "$@"`, "-", process.execPath, ...words], { cwd });

  test.each([4, 8, 16])("of %i GiB, the commands work", async (gibibytes) => {
    const cwd = freshCopy();
    const command = (line) => limited(gibibytes, [COMMAND, ...line.split(" ")], cwd);
    const { stiffness } = await analyze(image);
    const analysed = await command("analyze bone.mha --json --threads 3");
    expect(JSON.parse(analysed.stdout).stiffness).toBeCloseTo(stiffness, 2);
    expect(await command("faim -q unsolved.n88model")).toMatchObject({ code: 0 });
    expect(await command("batch bone.mha --out cohort")).toMatchObject({ code: 0 });
    expect(await command("analyze absent.mha")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/no such file/),
    });
  });

  test("more threads than fit are refused", async () => {
    const { code, stderr } = await limited(8, [COMMAND, "analyze", "bone.mha", "--threads", "64"], originals);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/ulimit -v.* Set threads to \d+ or fewer/)]);
  });

  test.each(['analyze("bone.mha")', 'readModel("solved.n88model")'])(
    "a script's %s names Node's flag",
    async (call) => {
      const script = `import * as t from ${JSON.stringify(local("../../dist/node/index.js"))}; await t.${call};`;
      const words = ["--input-type=module", "--eval", script];
      expect((await limited(8, words, originals)).stderr).toMatch(/OutOfMemoryError.*--disable-wasm-trap-handler/);
      expect((await limited(8, ["--disable-wasm-trap-handler", ...words], originals)).code).toBe(0);
    },
  );
});
