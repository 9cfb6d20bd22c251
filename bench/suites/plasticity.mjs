// The cost of elastoplastic solves, in linear solves of the same model to the same bound.
import { basename } from "node:path";
import { medianRun } from "../bench.mjs";
import { referenceScan } from "../cases.mjs";
import { mebibytes } from "../report.mjs";
import { library } from "../specimens.mjs";

/**
 * @param {import("../bench.mjs").Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function plasticity(bench, report) {
  const { generateModel, solve } = await library();
  const { threads } = bench;
  // Strengths are in MPa. The radius comes last, since the peak memory is the process's so far.
  const cases = [
    { file: referenceScan("test25a.aim"), strength: 55, repeats: bench.options.reduced ? 1 : 5 },
    { file: await bench.scan(), strength: 50, repeats: 1 },
  ];
  const linearColumns = ["Linear: iterations", "Linear: seconds", "Ratio"];
  const row = report.table(["Scan", "Y, MPa", "Yielded", "Iterations", "Seconds", ...linearColumns, "Peak MiB"]);
  for (const { file, strength, repeats } of cases) {
    const model = await generateModel(file, { test: "axial", plasticity: `vonmises,${strength}` });
    const elastic = await generateModel(file, { test: "axial" });
    const runs = [];
    for (let run = 0; run < repeats; run++) {
      const { solver: linear } = await solve(elastic, { threads, residualTolerance: 1e-6, fields: ["Displacement"] });
      const { solver, path } = await solve(model, { threads, fields: ["Displacement", "PlasticStrain"] });
      runs.push({ linear, plastic: solver, yielded: path[0].yieldedElements / model.mesh.elements.count });
    }
    const [linear, plastic] = ["linear", "plastic"].map((kind) => medianRun(runs.map((run) => run[kind])));
    const [{ yielded }, peakBytes] = [runs[0], 1024 * process.resourceUsage().maxRSS];
    report.data[basename(file)] = { strength, yielded, linear, plastic, peakBytes };
    row(
      basename(file),
      strength,
      `${Math.round(100 * yielded)} %`,
      ...[plastic, linear].flatMap(({ iterations, seconds }) => [iterations, seconds.toPrecision(3)]),
      (plastic.seconds / linear.seconds).toFixed(1),
      mebibytes(peakBytes),
    );
  }
  const { seconds } = (await bench.scanRuns())[0];
  const { plastic } = report.data[basename(cases[1].file)];
  report.target(`The last solve against analyze, which takes ${seconds.toFixed(2)} s`, plastic.seconds / seconds, {
    atMost: 3,
  });
  report.note("The peak memory is the benchmark's own, so it is the solve's only when this suite runs alone.");
}
