// All that a real GPU must show: the engine's tests, and its speed against every core.
import { packageCommand, run } from "../../scripts/process.mjs";
import { medianRun } from "../bench.mjs";
import { checked } from "../compare.mjs";
import { grouped, mebibytes } from "../report.mjs";
import { refined } from "../specimens.mjs";
import { analyzeOn, chosenAdapter } from "./webgpu.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */
/** @typedef {import("../report.mjs").Report} Report */

/**
 * @param {import("../../src/index.js").AdapterInfo} adapter
 * @param {boolean} isReduced
 */
function runTests({ name }, isReduced) {
  const options = {
    env: { ...process.env, TRABECULA_TEST_GPU: name, TRABECULA_LONG_TESTS: "1" },
    stdio: ["ignore", 2, 2],
  };
  const vitest = (...words) => run([...packageCommand("vitest"), "run", ...words], options);
  vitest("test/engine/gpu.test.ts", ...(isReduced ? ["-t", "small piece"] : []));
  if (!isReduced) vitest("--project", "webgpu");
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function gpu(bench, report) {
  const { repeats, reduced } = bench.options;
  const adapter = await chosenAdapter(bench);
  if (adapter.isSoftware && !reduced) {
    throw new Error(`${adapter.name} is a software adapter, whose time says nothing: see docs/how-to/gpu.md`);
  }
  await report.attempt("The engine's tests", () => {
    runTests(adapter, reduced);
    report.note(`The engine's tests pass on ${adapter.name}.`);
  });

  const row = report.table(["Model", "Elements", "Engine", "Seconds", "In the solver", "Iterations", "Device MiB"]);
  const compare = (name, file, runtime) => {
    const pairs = Array.from({ length: repeats }, (_, repeat) => [
      bench.analyze(`${name}, CPU, run ${repeat + 1}`, file, {}, runtime),
      analyzeOn(adapter, bench, `${name}, GPU, run ${repeat + 1}`, file, runtime),
    ]);
    const [cpu, device] = [0, 1].map((side) => medianRun(pairs.map((pair) => pair[side])));
    report.data[name] = { cpu, gpu: checked(device, cpu) };
    for (const { elements, seconds, solver } of [cpu, device]) {
      const engine = solver.device?.adapter ?? `${solver.threads} threads`;
      const memory = solver.device ? mebibytes(solver.device.bytes) : "";
      row(name, grouped(elements), engine, seconds.toFixed(2), solver.seconds.toFixed(2), solver.iterations, memory);
    }
    report.target(`${name}: speed against ${bench.threads} cores`, cpu.seconds / device.seconds, { atLeast: 5 });
    report.target(`${name}: iterations over the CPU's`, device.iterations / cpu.iterations, { atMost: 1.5 });
  };
  await report.attempt("Radius", async () => compare("Radius", await bench.scan(), {}));
  await report.attempt("Refined radius", async () => {
    compare("Refined radius", await bench.saved("refined", refined(await bench.radius())));
  });
}
