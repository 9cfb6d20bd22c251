// What the WebGPU engine asks of its device, and its answer beside the CPU's.
import { join } from "node:path";
import { grouped } from "../report.mjs";
import { library } from "../specimens.mjs";
import { writeSample } from "../trabecula.mjs";

/** The generated sample's size, in voxels along x. The full one has over 200,000 elements. */
const SAMPLE_SIZES = { full: 112, reduced: 24 };
const FAIM_BYTES_PER_FREEDOM = 63;

/** @param {number} bytes */
const fineMebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

/** @param {import("../bench.mjs").Bench} bench */
function specimen(bench) {
  const { usesRadius, image, reduced } = bench.options;
  if (usesRadius || image !== undefined) return bench.scan();
  const file = join(bench.folder, "porous.aim");
  writeSample(file, reduced ? SAMPLE_SIZES.reduced : SAMPLE_SIZES.full);
  return file;
}

/** @param {import("../bench.mjs").Bench} bench */
export async function chosenAdapter({ options: { device = "0" } }) {
  const adapter = (await (await library()).listAdapters())[device];
  if (!adapter) throw new Error(`there is no WebGPU adapter ${device}: see trabecula info, and docs/how-to/gpu.md`);
  return adapter;
}

/**
 * A GPU that fails hands over to the CPU, which must not pass for it.
 * @param {import("../../src/index.js").AdapterInfo} adapter
 * @param {import("../bench.mjs").Bench} bench
 * @param {string} label
 * @param {string} file
 * @param {{ node?: string }} runtime
 */
export function analyzeOn({ device }, bench, label, file, runtime = {}) {
  const run = bench.analyze(label, file, { engine: "webgpu", device }, runtime);
  if (run.solver.engine !== "webgpu") throw new Error(`the solve ended on the CPU: see ${bench.logStem(label)}.err`);
  return run;
}

/**
 * @param {import("../bench.mjs").Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function webgpu(bench, report) {
  const adapter = await chosenAdapter(bench);
  const file = await specimen(bench);
  const cpu = bench.analyze("CPU", file);
  const label = adapter.isSoftware ? "WebGPU in software, whose time is no speed" : "WebGPU";
  const gpu = analyzeOn(adapter, bench, label, file);
  const { device } = gpu.solver;

  const freedoms = 3 * gpu.nodes;
  const bytesPerFreedom = device.bytes / freedoms;
  const secondsOf = (run) => (device.isSoftware ? null : run.seconds);
  const figuresOf = (run) => ({ iterations: run.iterations, reaction: run.reaction, seconds: secondsOf(run) });
  report.data = { elements: gpu.elements, freedoms, device, cpu: figuresOf(cpu), webgpu: figuresOf(gpu) };

  const row = report.table(["On the device", "Value"]);
  row("Adapter", device.adapter + (device.isSoftware ? " (software)" : ""));
  row("Elements", grouped(gpu.elements));
  row("Degrees of freedom", grouped(freedoms));
  row("Memory", `${fineMebibytes(device.bytes)} in ${device.buffers} buffers`);
  row(`Bytes per degree of freedom (Faim takes ${FAIM_BYTES_PER_FREEDOM})`, bytesPerFreedom.toFixed(1));
  row("Largest buffer", fineMebibytes(device.largestBufferBytes));
  row("Dispatches per iteration", grouped(device.dispatchesPerIteration));
  row("Submissions per iteration", grouped(device.submissionsPerIteration));
  row("Bytes moved per iteration", grouped(Math.round(device.bytesMovedPerIteration)));
  row("The same, per degree of freedom", (device.bytesMovedPerIteration / freedoms).toFixed(0));
  row("Bytes returned per iteration", grouped(device.bytesReturnedPerIteration));
  row("Corrections in float64", device.corrections);
  row("Uploaded, downloaded", [device.uploadedBytes, device.downloadedBytes].map(fineMebibytes).join(", "));

  const engineRow = report.table(["Engine", "Iterations", "Reaction, N", ...(device.isSoftware ? [] : ["Seconds"])]);
  for (const [name, run] of Object.entries({ CPU: cpu, WebGPU: gpu })) {
    engineRow(
      name,
      run.iterations,
      run.reaction.toPrecision(9),
      ...(device.isSoftware ? [] : [run.seconds.toFixed(2)]),
    );
  }

  report.target("Device memory", bytesPerFreedom, { atMost: 48, unit: "bytes per degree of freedom" });
  report.target("Iterations over the CPU's", gpu.iterations / cpu.iterations, { atMost: 1.5 });
  const difference = 1e6 * Math.abs(gpu.reaction / cpu.reaction - 1);
  report.target("Reaction's difference from the CPU's", difference, { atMost: 10, unit: "parts per million" });
  report.note("Bytes moved are counted from the sizes of the buffers that each pass reads and writes, without caches.");
  if (device.isSoftware) report.note("No times are given: those of a software adapter say nothing of a GPU's speed.");
}
