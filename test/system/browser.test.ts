import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { afterAll, beforeAll, describe, expect } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { analyzeInDetail, imageBlob, measure, sampleImage, writeModel } from "../../src/index.js";
import { launchChromium, serveFolder, testInBrowser } from "../support/browser.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { dicom, unevenImage } from "../support/image-encodings.js";
import { ncdump } from "../support/netcdf.js";
import { porousImage } from "../support/porous.js";
import { testWith } from "../support/programs.js";

const project = scratchFolder();
const OPTIONS = { test: "uniaxial", youngs_modulus: 8000 };
const closers = [];
const once = (make) => {
  let made = null;
  return () => (made ??= make());
};

const browser = once(async () => {
  const launched = await launchChromium({ webgpu: true, flags: ["--host-resolver-rules=MAP lab.test 127.0.0.1"] });
  closers.push(() => launched.close());
  return launched;
});

let [scan, inNode] = [[], {}];

beforeAll(async () => {
  cpSync(fromRoot("test/support/consumer"), project, { recursive: true });
  const installed = join(project, "node_modules/trabecula");
  for (const part of ["package.json", "dist/browser"])
    cpSync(fromRoot(part), join(installed, part), { recursive: true });
  for (const name of Object.keys(JSON.parse(readFileSync(fromRoot("package.json"), "utf8")).dependencies)) {
    mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
    symlinkSync(fromRoot("node_modules", name), join(project, "node_modules", name), "junction");
  }
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  const blob = await imageBlob("scan.nii.gz", porousImage([12, 11, 10], [0.5, 0.5, 0.5], 75));
  scan = Array.from(new Uint8Array(await blob.arrayBuffer()));
  inNode = await analyzeInDetail(new File([blob], "scan.nii.gz"), { ...OPTIONS, fields: ["Displacement"] });
});

afterAll(() => Promise.all(closers.map((close) => close())));

async function open(url, prepare) {
  const page = await (await browser()).newPage();
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => ["warning", "error"].includes(message.type()) && complaints.push(message.text()));
  if (prepare) await page.addInitScript(prepare);
  await page.addInitScript(
    (bytes) => Object.assign(window, { scan: new File([Uint8Array.from(bytes)], "scan.nii.gz") }),
    scan,
  );
  await page.goto(url);
  await page.waitForFunction(() => window.trabecula);
  const solve = (where, options) =>
    page.evaluate(([where, options]) => window[where](window.scan, options), [where, { ...OPTIONS, ...options }]);
  return { page, complaints, solve };
}

async function openFolder(folder, { prepare, host = "127.0.0.1", ...serving } = {}) {
  const server = await serveFolder(await folder, serving);
  closers.push(server.close);
  return { ...(await open(server.url.replace("127.0.0.1", host), prepare)), requested: server.requested };
}

function expectNodesNumbers({ result, displacement }) {
  const numbers = ({ solver, warnings: _, ...rest }) => ({ ...rest, iterations: solver.iterations });
  expect(numbers(result)).toEqual(numbers(inNode.result));
  const { values } = inNode.solution.nodeFields.get("Displacement");
  expect(displacement).toEqual(Array.from(values));
}

function viteSettings(warnings) {
  const note = (message) => warnings.push(message);
  const customLogger = { ...vite.createLogger("silent"), warn: note, warnOnce: note, error: note };
  return { root: project, configFile: false, customLogger };
}

const byVite = once(async () => {
  const warnings = [];
  await vite.build({ ...viteSettings(warnings), logLevel: "warn", build: { reportCompressedSize: false } });
  // Vite remarks on a slow machine, and on the size even of lazy chunks: h5wasm is one file of 4 MB.
  expect(warnings.filter((warning) => !/chunks are larger than|PLUGIN_TIMINGS/.test(warning))).toEqual([]);
  return join(project, "dist");
});

const byEsbuild = once(async () => {
  const outdir = join(project, "esbuild");
  const entryPoints = ["page.js", "worker.js"];
  const settings = { absWorkingDir: project, entryPoints, outdir, bundle: true, format: "esm", splitting: true };
  expect((await esbuild.build(settings)).warnings).toEqual([]);
  cpSync(join(project, "index.html"), join(outdir, "index.html"));
  return outdir;
});

describe.each([
  ["Vite", byVite],
  ["esbuild", byEsbuild],
])("bundled by %s", (_, bundle) => {
  testInBrowser("an isolated page and its worker get Node's numbers on two threads", async () => {
    const { solve, complaints, page, requested } = await openFolder(bundle());
    const heavy = () => requested.filter((path) => /solver|voxel-[A-Z0-9]{8}|hdf5/.test(path));
    expect([page.workers(), heavy()]).toEqual([[], []]);
    const onPage = await solve("inPage", { threads: 2 });
    expectNodesNumbers(onPage);
    expect(onPage.result.solver.threads).toBe(2);
    expect(onPage.result.warnings).toEqual(inNode.result.warnings);
    expect(heavy().join()).toMatch(/solver/);
    expect(heavy().join()).not.toMatch(/hdf5/);
    expectNodesNumbers(await solve("inWorker", { threads: 2, store: true }));
    expect(complaints).toEqual([]);
  });

  testInBrowser("a page on plain HTTP gets them on one thread, and is told why", async () => {
    const { solve, page } = await openFolder(bundle(), { isolated: false, host: "lab.test" });
    expect(await page.evaluate(() => [crossOriginIsolated, "subtle" in crypto])).toEqual([false, false]);
    const solved = await solve("inPage", { threads: 2 });
    expectNodesNumbers(solved);
    expect(solved.result.solver.threads).toBe(1);
    expect(solved.result.warnings.at(-1)).toMatch(
      /^One thread is used, not 2, as the page is not cross-origin isolated/,
    );
  });
});

testInBrowser("a scan is measured on workers, as in Node, whether or not the page is isolated", async () => {
  const { morphometry } = await measure(sampleImage({ size: 128 }));
  for (const isolated of [true, false]) {
    const { page, complaints } = await openFolder(byEsbuild(), { isolated });
    let workers = 0;
    page.on("worker", () => workers++);
    const found = await page.evaluate(() => window.trabecula.measure(window.trabecula.sampleImage({ size: 128 })));
    expect(found.morphometry).toEqual(morphometry);
    expect([workers > 0, complaints]).toEqual([true, []]);
  }
});

testInBrowser("Vite's development server runs the package, pre-bundled", async () => {
  const warnings = [];
  const server = await vite.createServer({
    ...viteSettings(warnings),
    server: { host: "127.0.0.1", port: 0, watch: null },
  });
  closers.push(() => server.close());
  await server.listen();
  const { solve, complaints } = await open(server.resolvedUrls.local[0]);
  expectNodesNumbers(await solve("inWorker", { store: true }));
  expect(readFileSync(join(project, "node_modules/.vite/deps/_metadata.json"), "utf8")).toContain('"trabecula"');
  expect([warnings, complaints]).toEqual([[], []]);
});

testWith("chromium", "ncdump")("an n88model written under a strict policy opens in other programs", async () => {
  const policy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:; img-src data:";
  const { solve, complaints } = await openFolder(byEsbuild(), { headers: { "Content-Security-Policy": policy } });
  const path = join(project, "solved.n88model");
  writeFileSync(path, Uint8Array.from((await solve("inPage", { store: true })).stored));
  expect(complaints).toEqual([]);
  expect(ncdump(path, "-h")).toContain(`NumberOfElements = ${inNode.result.mesh.elements} ;`);
  expect((await trabecula([path], { bin: "n88modelinfo" })).stdout).toContain("Displacement");
  await writeModel(join(project, "node.n88model"), { ...inNode.model, solution: inNode.solution });
  const content = (name) => ncdump(join(project, name)).replace(/^netcdf .*|^\s*:(History|Log) = [^;]*;/gm, "");
  expect(content("solved.n88model")).toBe(content("node.n88model"));
});

testInBrowser.each([
  ["Vite", byVite],
  ["esbuild", byEsbuild],
])("bundled by %s, each DICOM codec loads when it is needed, under a strict policy", async (_, bundle) => {
  const headers = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; img-src data:",
  };
  const { page, complaints, requested } = await openFolder(bundle(), { headers });
  const image = unevenImage({});
  for (const [syntax, codec] of Object.entries({ jpeg2000: "openjpeg", jpegLs: "charls" })) {
    expect(requested.join()).not.toContain(codec);
    const read = async (bytes) => [...(await window.trabecula.readImage(Uint8Array.from(bytes))).data];
    expect(await page.evaluate(read, [...dicom(image, syntax)])).toEqual([...image.data]);
    expect(requested.join()).toContain(codec);
  }
  expect(complaints).toEqual([]);
});

testInBrowser("what needs a path or a process says so", async () => {
  const { page } = await openFolder(byEsbuild());
  const messages = await page.evaluate(async () => {
    const { analyze, batch, convert, prepareAnalysis, readImage, writeImage, writeModel } = window.trabecula;
    const [image, { model }] = [await readImage(scan), await prepareAnalysis(scan)];
    const calls = [
      analyze("scan.aim"),
      analyze(scan, { out: "results" }),
      batch(["scan.aim"], { out: "results" }),
      convert(scan, "scan.mha"),
      writeImage("scan.mha", image),
      writeModel("scan.n88model", model),
    ];
    return (await Promise.allSettled(calls)).map(({ reason }) => `${reason?.name}: ${reason?.message}`);
  });
  for (const message of messages) expect(message).toMatch(/^UsageError: .*A browser has no paths/);
});

testInBrowser("cancelling ends the workers, and the page can solve again", async () => {
  const { page, solve } = await openFolder(byEsbuild());
  const reason = await page.evaluate(() => {
    const cancel = new AbortController();
    const onProgress = ({ stage }) => stage === "iterate" && cancel.abort("enough");
    return window.trabecula.analyze(scan, { threads: 2, signal: cancel.signal, onProgress }).catch(String);
  });
  expect(reason).toBe("enough");
  await expect.poll(() => page.workers().length, { timeout: 60_000 }).toBe(0);
  expectNodesNumbers(await solve("inPage", { threads: 2 }));
});

testInBrowser("a worker that cannot start, dies or finds no memory is an error", async () => {
  const blocked = await openFolder(byEsbuild(), { headers: { "Content-Security-Policy": "worker-src 'none'" } });
  await expect(blocked.solve("inPage")).rejects.toThrow(/A solver thread failed \(its script did not load.*worker-src/);

  const { page, solve } = await openFolder(byEsbuild());
  const spoilWorkers = (code) =>
    page.evaluate((code) => {
      window.RealWorker ??= Worker;
      window.Worker = class extends window.RealWorker {
        constructor(url) {
          super(URL.createObjectURL(new Blob([`${code}; importScripts("${url}");`], { type: "text/javascript" })));
        }
      };
    }, code);
  await spoilWorkers('onmessage = ({ data }) => { if ("leader" in data) WebAssembly.instantiate = null; };');
  await expect(solve("inPage", { threads: 2 })).rejects.toThrow(/A solver thread failed/);
  await spoilWorkers(
    "WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct: (Real, [limits]) => new Real({ ...limits, maximum: limits.initial }) });",
  );
  await expect(solve("inPage", { threads: 2 })).rejects.toThrow(
    /ran out of memory \(a partition can address 4 GiB\).*close other tabs/,
  );
});

testInBrowser("partitions give the same numbers", async () => {
  const { solve } = await openFolder(byEsbuild());
  const { result } = await solve("inPage", { partitions: 3 });
  expect(result.solver.partitions).toBe(3);
  expect(result.stiffness / inNode.result.stiffness).toBeCloseTo(1, 5);
});

for (const isolated of [true, false]) {
  testInBrowser(`the WebGPU engine solves ${isolated ? "with" : "without"} isolation`, async () => {
    const { solve } = await openFolder(byEsbuild(), { isolated });
    const { result } = await solve("inWorker", { engine: "webgpu" });
    expect(result.solver.engine).toBe("webgpu");
    expect(result.solver.device.corrections).toBeGreaterThan(0);
    expect(result.stiffness / inNode.result.stiffness).toBeCloseTo(1, 5);
  });
}

testInBrowser("with neither isolation nor promise integration, the WebGPU engine says what it needs", async () => {
  const { solve } = await openFolder(byEsbuild(), { isolated: false, prepare: () => delete WebAssembly.Suspending });
  await expect(solve("inPage", { engine: "webgpu" })).rejects.toThrow(/only on a page that is cross-origin isolated/);
});
