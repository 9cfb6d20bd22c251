// The cost of a curve up to its peak: in linear solves of the same model, and beside CalculiX.
import { medianRun } from "../bench.mjs";
import { calculixReaction, calculixVersion } from "../calculix.mjs";
import { grouped, mebibytes } from "../report.mjs";
import { library } from "../specimens.mjs";

/** The constants are made up. */
const SOFTENING = { plasticity: "quadric,50,80", hardening: "0:1,0.01:1.1,0.1:0.3", damage: "0.85,8" };
const HARDENING = { plasticity: "vonmises,50", hardening: "0:1,0.02:1.3,0.5:2" };
const LARGE = { test: "axial", large_deformation: "on" };
const totalZ = ({ forces }) => forces.reduce((sum, force, at) => sum + (at % 3 === 2 ? force : 0), 0);

/** The scan's first slices that hold so many voxels of bone. */
function slabOf(image, voxels) {
  const [nx, ny, nz] = image.dims;
  let [end, found] = [0, 0];
  while (end < image.data.length && found < voxels) found += Number(image.data[end++] !== 0);
  const slices = Math.min(Math.ceil(end / (nx * ny)), nz);
  return { ...image, dims: [nx, ny, slices], data: image.data.slice(0, nx * ny * slices) };
}

async function toPeak(bench, report) {
  const { generateModel, readImage, solve } = await library();
  const slab = slabOf(await readImage(await bench.scan()), bench.options.reduced ? 2e4 : 1e6);
  const elastic = await generateModel(slab, { test: "axial" });
  const [common, runs] = [{ threads: bench.threads, fields: [] }, []];
  for (let run = 0; run < bench.options.repeats; run++) runs.push((await solve(elastic, common)).solver);
  const linear = medianRun(runs);
  const model = await generateModel(slab, { ...LARGE, ...SOFTENING, strain: -0.05 });
  const probeNodes = model.nodeSets.get("face_z1");
  const [started, ends] = [performance.now(), new Map()];
  const onProgress = ({ loadFactor, iteration }) =>
    ends.set(loadFactor, { iterations: iteration, seconds: (performance.now() - started) / 1000 });
  const { solver, path } = await solve(model, { ...common, steps: 10, stopAfterPeak: 0.01, probeNodes, onProgress });
  const forces = path.map(({ probes }) => totalZ(probes));
  const peak = Math.min(...forces);
  const rising = ends.get(path[forces.indexOf(peak)].loadFactor);
  report.data.toPeak = { elements: model.mesh.elements.count, forces, linear, rising, solver };
  const elements = grouped(model.mesh.elements.count);
  const row = report.table(["Solve", "Elements", "Steps", "Iterations", "Seconds", "Ratio", "Solver's MiB", "Ratio"]);
  for (const [name, steps, { iterations, seconds, peakBytes }] of [
    ["Linear", 1, linear],
    [`Up to the peak of ${peak.toFixed(0)} N`, forces.indexOf(peak) + 1, { ...solver, ...rising }],
    [
      `On to a fall of ${(100 * (1 - forces.at(-1) / peak)).toFixed(1)} %, which shows it to be one`,
      path.length,
      solver,
    ],
  ]) {
    const [time, memory] = [seconds / linear.seconds, peakBytes / linear.peakBytes].map((ratio) => ratio.toFixed(1));
    row(name, elements, steps, iterations, seconds.toPrecision(3), time, mebibytes(peakBytes), memory);
  }
  report.target("A curve through its peak against a linear solve", solver.seconds / linear.seconds, { atMost: 40 });
  report.target("Its memory against a linear solve's", solver.peakBytes / linear.peakBytes, { atMost: 3 });
}

async function besideCalculix(bench, report) {
  const { generateModel, sampleImage, solve } = await library();
  const image = await sampleImage({ size: bench.options.reduced ? 16 : 28 });
  const model = await generateModel(image, { ...LARGE, ...HARDENING, strain: -0.03 });
  const probeNodes = model.nodeSets.get("face_z1");
  const started = performance.now();
  const [, , theirs] = await calculixReaction(model, probeNodes, { increments: 10, longestMs: 1_800_000 });
  const seconds = (performance.now() - started) / 1000;
  const { solver, probes } = await solve(model, { steps: 10, threads: 1, probeNodes, fields: [] });
  report.data.calculix = { elements: model.mesh.elements.count, theirs, seconds, ours: totalZ(probes), solver };
  const row = report.table(["Program, on one thread", "Elements", "Force, N", "Seconds", "Ratio"]);
  for (const [name, force, time] of [
    ["Trabecula", totalZ(probes), solver.seconds],
    [`CalculiX ${calculixVersion()}`, theirs, seconds],
  ]) {
    const ratio = (time / solver.seconds).toFixed(1);
    row(name, grouped(model.mesh.elements.count), force.toPrecision(5), time.toPrecision(3), ratio);
  }
}

/**
 * @param {import("../bench.mjs").Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function strength(bench, report) {
  await toPeak(bench, report);
  if (calculixVersion()) await besideCalculix(bench, report);
  else report.note("CalculiX's ccx is not on the PATH, so it was not timed.");
}
