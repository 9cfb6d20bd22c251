import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { chooseAdapter } from "../../src/engine/webgpu/adapters.js";
import {
  analyze,
  directMechanics,
  evaluateSolution,
  generateModel,
  listAdapters,
  NotConvergedError,
  processFile,
  readModel,
  solveFile,
  UsageError,
  writeImage,
  writeModel,
} from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { testOnGpu } from "../support/gpu.js";
import { imageOf } from "../support/shapes.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const folder = scratchFolder();
const at = (name) => join(folder, name);
// Small, since a software GPU takes it to round-off.
const image = imageOf([4, 5, 6], [0.082, 0.082, 0.082], (x, y, z) => (x === 1 && y === z ? 0 : 127));
const NO_GPU = "No GPU was found, so the CPU is used.";

beforeAll(() => writeImage(at("bone.aim"), image));
afterEach(() => vi.unstubAllGlobals());

async function saved(name) {
  await writeModel(at(name), await generateModel(image, { test: "axial" }));
  return at(name);
}

function node(words, env = {}) {
  const options = { cwd: folder, encoding: "utf8", env: { ...process.env, ...env }, timeout: 100_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, words, options);
  return { code: status, stdout, stderr };
}

const CARD = { vendor: "acme", architecture: "big", device: "", description: "" };
const CHIP = { vendor: "acme", architecture: "small", device: "0x46a6", description: "Acme Chip" };
const FALLBACK = { vendor: "soft", architecture: "", device: "", description: "", isFallbackAdapter: true };

/** A browser that answers each kind of request with one of these. */
function browserWith({ fast, frugal = fast, fallback }) {
  const requestAdapter = async ({ powerPreference, forceFallbackAdapter }) => {
    const info = forceFallbackAdapter ? fallback : ((powerPreference === "low-power" ? frugal : fast) ?? fallback);
    return info ? { info, limits: { maxBufferSize: 2 ** 28, maxStorageBufferBindingSize: 2 ** 27 } } : null;
  };
  vi.stubGlobal("navigator", { gpu: { requestAdapter } });
}

async function choice(options) {
  const warnings = [];
  const chosen = await chooseAdapter(options, (warning) => warnings.push(warning));
  return [chosen?.name ?? "cpu", ...warnings];
}

describe("choosing an adapter", () => {
  test("each is listed once, and hardware first", async () => {
    browserWith({ fast: CARD, fallback: FALLBACK });
    const limits = { maxBufferBytes: 2 ** 28, maxBindingBytes: 2 ** 27 };
    expect(await listAdapters()).toEqual([
      { device: 0, name: "acme big", isSoftware: false, ...limits },
      { device: 1, name: "soft", isSoftware: true, ...limits },
    ]);
    browserWith({ fast: { ...CARD, device: "llvmpipe-llvm-15" }, frugal: CHIP });
    expect(await listAdapters()).toMatchObject([{ name: "Acme Chip" }, { name: "llvmpipe-llvm-15", isSoftware: true }]);
  });

  test.each([
    [{ engine: "webgpu" }, ["acme big"]],
    [{ engine: "webgpu", device: 2 }, ["soft"]],
    [{ engine: "nv" }, ["acme big"]],
    [{ device: 1 }, ["Acme Chip"]],
    [{ engine: "nv", device: [1, 0] }, ["Acme Chip", expect.stringContaining("of devices 1, 0, only 1 (Acme Chip)")]],
    [{ engine: "nv", device: 2 }, ["cpu", expect.stringMatching(/no GPU 2, so the CPU is used.* 1 \(Acme Chip\)\.$/)]],
    [{ engine: "mt", device: [0] }, ["cpu", expect.stringContaining("device is ignored")]],
  ])("with two GPUs and a software adapter, %j", async (options, expected) => {
    browserWith({ fast: CARD, frugal: CHIP, fallback: FALLBACK });
    expect(await choice(options)).toEqual(expected);
  });

  test("only webgpu takes a software adapter, and each choice is fresh", async () => {
    browserWith({ fallback: FALLBACK });
    expect(await choice({ engine: "webgpu" })).toEqual(["soft"]);
    for (const options of [{ engine: "nv" }, { device: 0 }, { engine: "nv", device: [3, 4] }]) {
      expect(await choice(options)).toEqual(["cpu", NO_GPU]);
    }
    const [first, second] = await Promise.all([0, 1].map(() => chooseAdapter({ engine: "webgpu" }, () => {})));
    expect(first.adapter).not.toBe(second.adapter);
  });

  test("the CPU asks nothing of WebGPU", async () => {
    const requestAdapter = vi.fn();
    vi.stubGlobal("navigator", { gpu: { requestAdapter } });
    for (const engine of [undefined, "cpu", "mt"]) expect(await choice({ engine })).toEqual(["cpu"]);
    expect(requestAdapter).not.toHaveBeenCalled();
  });

  test("a bad choice names the good ones", async () => {
    browserWith({ fast: CARD });
    await expect(choice({ engine: "webgpu", device: 1 })).rejects.toThrow("no device 1. Choose from: 0 (acme big).");
    for (const options of [{ engine: "cuda" }, { device: -1 }, { device: [0, 0.5] }, { device: "0" }]) {
      await expect(choice(options)).rejects.toThrow(UsageError);
    }
  });
});

describe("without a GPU", () => {
  test("webgpu fails before the input is read", async () => {
    browserWith({});
    for (const job of [analyze, solveFile, processFile, directMechanics]) {
      await expect(job(at("absent"), { engine: "webgpu" })).rejects.toThrow(/^WebGPU finds no adapter\. Install/);
    }
  });

  test("nv warns once and gives the CPU's result", async () => {
    browserWith({ fallback: FALLBACK });
    const nv = { engine: "nv", device: [3] };
    const [plain, asked] = [await analyze(image), await analyze(image, nv)];
    expect(asked).toMatchObject({ stiffness: plain.stiffness, solver: { engine: "cpu" } });
    expect([asked.settings, asked.warnings]).toEqual([plain.settings, [NO_GPU, ...plain.warnings]]);
    const plastic = await analyze(image, { ...nv, plasticity: "vonmises,50", steps: 1 });
    expect(plastic.warnings.filter((warning) => warning.includes("GPU"))).toEqual([NO_GPU]);
    for (const job of [solveFile, processFile]) {
      const onWarning = vi.fn();
      const { model } = await job(await saved(`${job.name}.n88model`), { ...nv, onWarning });
      expect(onWarning.mock.calls).toEqual([[NO_GPU]]);
      expect(model.log).toMatch(/engine += mt\n/);
    }
  });

  test("the error is one line, without the drivers' complaints", () => {
    const env = { VK_ICD_FILENAMES: at("none.json"), VK_DRIVER_FILES: at("none.json"), XDG_RUNTIME_DIR: "" };
    const run = node([join(ROOT, "dist/node/trabecula.js"), "analyze", "bone.aim", "--engine=webgpu"], env);
    expect(run.stderr).toMatch(/^Error: WebGPU finds no adapter\. Install[^\n]*\n$/);
    expect(run.code).not.toBe(0);
  });

  test("without the package, webgpu says how to install it, and the rest works", () => {
    cpSync(join(ROOT, "dist/node"), at("bare/dist/node"), { recursive: true });
    mkdirSync(at("bare/node_modules"));
    cpSync(join(ROOT, "package.json"), at("bare/package.json"));
    const packages = readdirSync(join(ROOT, "node_modules")).filter((name) => name !== "webgpu");
    for (const path of ["wasm", ...packages.map((name) => `node_modules/${name}`)]) {
      symlinkSync(join(ROOT, path), at(`bare/${path}`));
    }
    const run = (...words) => node([at("bare/dist/node/trabecula.js"), ...words], { NODE_PATH: "" });
    const advice = expect.stringContaining('not installed. Run "npm install webgpu"');
    expect(run("analyze", "bone.aim", "--engine=webgpu")).toMatchObject({ stdout: "", stderr: advice });
    expect(run("analyze", "bone.aim", "--engine=nv", "--device=3", "-q")).toMatchObject({ code: 0, stderr: advice });
    expect(JSON.parse(run("info", "--json").stdout)).toMatchObject({ adapters: [], adapterAdvice: advice });
  });
});

describe("on a software adapter", () => {
  const run = (words, bin) => trabecula(words.split(" "), { cwd: folder, bin });

  testOnGpu("info lists it, and beside a file only if asked", async () => {
    const [text, alone, both] = await Promise.all(
      ["info", "info bone.aim --json", "info bone.aim --json --adapters"].map((words) => run(words)),
    );
    expect(text).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^GPU adapters +0: swiftshader.* \(software\), .*\n$/),
      stderr: "",
    });
    const { adapters, adapterAdvice, ...file } = JSON.parse(both.stdout);
    expect([adapters, adapterAdvice]).toMatchObject([[{ device: 0, isSoftware: true }], null]);
    expect(file).toEqual(JSON.parse(alone.stdout));
  });

  testOnGpu("a script loads Dawn only when it asks, and ends by itself", () => {
    const script = `
      import { analyze, listAdapters } from "${pathToFileURL(join(ROOT, "dist/node/index.js"))}";
      const hasDawn = () => process.report.getReport().sharedObjects.some((path) => path.endsWith("dawn.node"));
      await analyze("bone.aim");
      console.log(hasDawn(), (await listAdapters()).length, hasDawn());
      console.log((await analyze("bone.aim", { engine: "webgpu" })).solver.engine);`;
    const ended = node(["--input-type=module", "--eval", script], { XDG_RUNTIME_DIR: "" });
    expect(ended).toEqual({ code: 0, stdout: "false 1 true\nwebgpu\n", stderr: "" });
  });

  testOnGpu("analyze names it, and gives the CPU's stiffness", async () => {
    const { code, stdout } = await run("analyze bone.aim --engine webgpu -q");
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/Engine +WebGPU on swiftshader.* \(software\), \d+ MiB\n/),
    ]);
    const options = { plasticity: "vonmises,50", steps: 1 };
    const cpu = await analyze(image, options);
    const gpu = await analyze(image, { ...options, engine: "webgpu", device: [0, 1] });
    expect(gpu.solver).toMatchObject({ engine: "webgpu", device: { isSoftware: true } });
    expect(gpu.warnings).toEqual([expect.stringContaining("only 0"), ...cpu.warnings]);
    expect(gpu.stiffness / cpu.stiffness).toBeCloseTo(1, 5);
    expect(gpu.reactionForce[2] / cpu.reactionForce[2]).toBeCloseTo(1, 4);
  });

  testOnGpu("a solver stores its iterate at the limit, and faim goes on from it", async () => {
    const path = await saved("gpu.n88model");
    const options = { program: "n88solver_slt", engine: "webgpu", maximum_iterations: 2 };
    await expect(solveFile(path, options)).rejects.toThrow(NotConvergedError);
    const stopped = await readModel(path);
    expect(stopped.solution.unconverged).toBe(true);
    expect(stopped.solution.nodeFields.get("Displacement").values.some((value) => value !== 0)).toBe(true);

    const { code, stdout, stderr } = await run("-g webgpu -d 0 gpu.n88model", "faim");
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(/engine += webgpu\n +adapter += swiftshader.* \(software\)\n.*Device memory : /s);
    expect(stdout).not.toContain("ended on the CPU");
    const solved = await readModel(path);
    expect(solved.solution.unconverged).toBeFalsy();
    expect(evaluateSolution(solved).residuals.rmsErrorOverMaxForce).toBeLessThanOrEqual(1e-6);
  });

  testOnGpu("n88directmechanics solves all six cases on it", async () => {
    await writeImage(at("cube.aim"), { ...image, dims: [3, 4, 5], data: new Int8Array(60).fill(127).fill(0, 31, 32) });
    const { code, stdout } = await run("--engine webgpu cube.aim", "n88directmechanics");
    expect([code, stdout]).toEqual([0, expect.stringContaining("Using the WebGPU adapter swiftshader")]);
    const names = readdirSync(folder).filter((name) => name.startsWith("cube_strain_"));
    expect(names).toHaveLength(6);
    for (const name of names) expect((await readModel(at(name))).log).toContain("Device memory : ");
  });
});
