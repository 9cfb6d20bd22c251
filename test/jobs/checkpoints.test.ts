import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { directMechanicsFiles } from "../../src/faim/direct-mechanics/files.js";
import { directMechanics } from "../../src/faim/direct-mechanics/solve.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { solveFile } from "../../src/faim/solver/file.js";
import { solveModel } from "../../src/faim/solver/solve.js";
import { writeImage } from "../../src/formats/image-output.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { batch } from "../../src/jobs/batch/batch.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { porousImage } from "../support/porous.js";
import { relativeError } from "../support/shapes.js";

const scratch = scratchFolder();
const at = (...names) => join(scratch, ...names);
const porous = (edge) => porousImage([edge, edge, edge], [0.082, 0.082, 0.082], 55);
const [small, large] = [at("small.mha"), at("large.mha")];
const PLASTIC = { plasticity: "vonmises,50", steps: 6 };

beforeAll(() => Promise.all([writeImage(small, porous(14)), writeImage(large, porous(30))]));

/** Runs `job` with controls that interrupt it at the first progress that `isTime` for it, and gives its error. */
async function interrupted(job, isTime) {
  const stop = new AbortController();
  const onProgress = (progress) => isTime(progress) && stop.abort();
  const error = await job({ interrupt: stop.signal, onProgress }).catch((thrown) => thrown);
  expect(error.reason).toBe("interrupted");
  return error;
}

const atOnce = ({ stage }) => stage === "setup";
const stopAnalysis = (input, options, isTime = atOnce) =>
  interrupted((controls) => analyze(input, { ...options, ...controls }), isTime);

describe("analyze with out", () => {
  test("goes on from its checkpoint, and an earlier result does not pass for the new one", async () => {
    const options = { out: at("linear"), convergence_tolerance: 1e-12 };
    const whole = await analyze(large, options);
    const error = await stopAnalysis(large, options, ({ iteration }) => iteration >= 5);
    expect(error.message).toMatch(/checkpoint is saved as .*analyze.checkpoint.*now result.previous.json/);
    expect(readdirSync(options.out)).toEqual([
      ".analyze-images.json",
      "analyze.checkpoint",
      "report.html",
      "result.previous.json",
    ]);
    const resumed = await analyze(large, { ...options, threads: 1 });
    expect(resumed.solver.iterations).toBeLessThan(whole.solver.iterations);
    expect(relativeError(resumed.stiffness, whole.stiffness)).toBeLessThan(1e-6);
    expect(relativeError(resumed.failureLoad, whole.failureLoad)).toBeLessThan(1e-5);
    expect(resumed.warnings).toEqual(whole.warnings);
    expect(readdirSync(options.out)).toEqual([".analyze-images.json", "report.html", "result.json"]);
  });

  test("gives the whole curve, however often and wherever it is interrupted", async () => {
    const options = { ...PLASTIC, out: at("plastic") };
    const whole = await analyze(small, PLASTIC);
    const pastLoad = (share) => (progress) => progress.loadFactor > share;
    for (const isTime of [atOnce, pastLoad(0), pastLoad(0.6), atOnce]) await stopAnalysis(small, options, isTime);
    const loads = [];
    const resumed = await analyze(small, { ...options, onProgress: ({ loadFactor }) => loads.push(loadFactor) });
    expect(Math.min(...loads.filter(Boolean))).toBeGreaterThan(0.6);
    expect(resumed.curve.map(({ loadFactor }) => loadFactor)).toEqual(whole.curve.map(({ loadFactor }) => loadFactor));
    for (const [step, { force, yieldedFraction }] of [...whole.curve.entries()].slice(1)) {
      expect(relativeError(resumed.curve[step].force, force)).toBeLessThan(1e-5);
      expect(resumed.curve[step].yieldedFraction).toBeCloseTo(yieldedFraction, 2);
    }
    expect(relativeError(resumed.stiffness, whole.stiffness)).toBeLessThan(1e-6);
    expect(relativeError(resumed.fields.vonMisesStress.mean, whole.fields.vonMisesStress.mean)).toBeLessThan(1e-4);
  });

  test("ignores a checkpoint that is damaged or foreign, with a warning", async () => {
    const out = at("foreign");
    const path = join(out, "analyze.checkpoint");
    await stopAnalysis(small, { out });
    const good = readFileSync(path);
    const changed = (index) => Buffer.from(good).fill(good[index] ^ 2, index, index + 1);
    const sameShape = at("same-shape.mha");
    await writeImage(sameShape, { ...porous(14), spacing: [0.08, 0.08, 0.08] });
    for (const [bytes, input, options, cause] of [
      [good.subarray(0, -1), small, {}, "is damaged"],
      [changed(good.length - 9), small, {}, "is damaged"],
      [changed(good.indexOf("\n") - 1), small, {}, "of another version"],
      [good, small, { youngs_modulus: 5000 }, "other settings"],
      [good, sameShape, {}, "another input"],
    ]) {
      writeFileSync(path, bytes);
      const { warnings } = await analyze(input, { ...options, out, onResume: expect.unreachable });
      expect(warnings.join("\n")).toMatch(new RegExp(`analyze.checkpoint: .*${cause}.*starts afresh`));
      expect(existsSync(path)).toBe(false);
    }
  });

  test("saves nothing for a model in memory, and leaves a result that is the protocol in place", async () => {
    const out = at("kept");
    expect((await stopAnalysis(await generateModel(small), { out })).message).toMatch(/No checkpoint is saved/);
    expect(readdirSync(out)).toEqual([]);
    await analyze(small, { out });
    await stopAnalysis(small, { out, protocol: join(out, "result.json") });
    expect(readdirSync(out)).toEqual([".analyze-images.json", "analyze.checkpoint", "report.html", "result.json"]);
  });
});

test("an interrupted elastoplastic step is finished by the next run", async () => {
  const [path, model] = [at("step.n88model"), await generateModel(small, { plasticity: PLASTIC.plasticity })];
  await writeModel(path, model);
  await interrupted(
    (controls) => solveFile(path, controls),
    ({ iteration }) => iteration >= 3,
  );
  expect((await readModel(path)).solution.unconverged).toBe(true);
  const [resumed, whole] = [await solveFile(path), await solveModel(model)].map(
    (solved) => solved.model.solution.gaussPointFields.get("PlasticStrain").values,
  );
  const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  expect(largest(resumed.map((value, index) => value - whole[index]))).toBeLessThan(1e-3 * largest(whole));
});

test("direct mechanics keeps the cases that it has solved, and the same call goes on from them", async () => {
  mkdirSync(at("six"));
  const [image, stem] = [at("six", "cube.mha"), at("six", "cube")];
  await writeImage(image, porous(16));
  await interrupted(
    (controls) => directMechanicsFiles(image, { stem, ...controls }),
    ({ fraction }) => fraction > 1 / 6,
  );
  const solutionOf = async (strain) => (await readModel(`${stem}_strain_${strain}.n88model`)).solution;
  expect((await solutionOf("xx")).elementFields.has("Stress")).toBe(true);
  expect(await solutionOf("xy")).toBeUndefined();

  let text = "";
  const resumed = await directMechanicsFiles(image, { stem, onText: (piece) => (text += piece) });
  expect(text).toContain("Continuing from the displacements of an earlier run");
  const whole = await directMechanics(image);
  expect(resumed.settings).toEqual(whole.settings);
  const [found, wanted] = [resumed, whole].map((result) => result.specimen.stiffness.flat());
  for (const [index, value] of wanted.entries()) expect(Math.abs(found[index] - value)).toBeLessThan(1e-5 * wanted[0]);
  for (const strain of ["xx", "yy", "zz", "xy"]) expect((await solutionOf(strain)).unconverged).toBeFalsy();
});

describe.skipIf(process.platform === "win32")("SIGTERM", () => {
  /** Signals the command when it first prints something that matches: twice, as `timeout` does. */
  const terminated = (words, cue, bin) =>
    trabecula(words.split(" "), {
      bin,
      cwd: scratch,
      onStart(child) {
        const signal = () => child.kill("SIGTERM");
        const onData = (text) => cue.test(text) && !child.killed && signal() && setTimeout(signal, 1);
        for (const stream of [child.stdout, child.stderr]) stream.on("data", onData);
      },
    });
  const errorsOf = ({ stderr }) => stderr.split("\n").filter((line) => line.startsWith("Error:"));

  test("faim stores its iterate, and the next run continues", async () => {
    const path = at("faim.n88model");
    await writeModel(path, await generateModel(large));
    const run = await terminated("faim.n88model", /residual/, "faim");
    expect(run.code).toBe(143);
    expect(run.stdout).toContain("Interrupted: the solution is NOT converged.");
    expect(errorsOf(run)).toEqual([expect.stringMatching(/faim.n88model: .*interrupted.*iterate is stored/)]);
    expect((await readModel(path)).solution.unconverged).toBe(true);
    expect(existsSync(at("faim_analysis.txt"))).toBe(false);
    expect((await solveFile(path)).model.solution.unconverged).toBeFalsy();
  });

  test("analyze saves a checkpoint if it has a folder, and else ends at once", async () => {
    const run = await terminated("analyze large.mha --out signalled", /Setting up/);
    expect([run.code, run.stdout, ...errorsOf(run)]).toEqual([143, "", expect.stringMatching(/checkpoint is saved/)]);
    const bare = await terminated("analyze large.mha", /Setting up/);
    expect([bare.code, ...errorsOf(bare)]).toEqual([143, "Error: Stopped by SIGTERM. No solve was saved."]);
    const next = await trabecula(["analyze", "large.mha", "--out", "signalled"], { cwd: scratch });
    expect([next.code, next.stderr]).toEqual([0, expect.stringContaining("Continuing from the checkpoint")]);
  });

  test("after the solve it loses nothing", async () => {
    expect((await terminated("analyze small.mha --out late --fields sed", /Gathering/)).code).toBeOneOf([0, null]);
    expect(readdirSync(at("late"))).toEqual([".analyze-images.json", "report.html", "result.json", "sed.nii.gz"]);
  });
});

test.skipIf(process.platform === "win32")(
  "a batch's scan saves a checkpoint, and the next batch takes it up",
  async () => {
    const [stop, options] = [new AbortController(), { out: at("cohort"), convergence_tolerance: 1e-12 }];
    const onProgress = ({ fraction }) => fraction > 0.1 && stop.abort();
    await expect(batch([large], { ...options, interrupt: stop.signal, onProgress })).rejects.toThrow(
      /checkpoint is saved/,
    );
    const [folder] = readdirSync(at("cohort", "scans"));
    expect(readdirSync(at("cohort", "scans", folder))).toEqual(["analyze.checkpoint"]);
    const { rows } = await batch([large], options);
    expect(rows[0].result.warnings.join()).not.toMatch(/checkpoint/);
    expect(readdirSync(at("cohort", "scans", folder))).toEqual([".analyze-images.json", "report.html", "result.json"]);
  },
);
