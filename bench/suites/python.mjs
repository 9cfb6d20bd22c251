// The Python package beside the command line and the library.
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { fromRoot } from "../../scripts/process.mjs";
import { installWheel } from "../../scripts/python-environment.mjs";
import { medianRun } from "../bench.mjs";
import { axialSettings } from "../cases.mjs";
import { measure } from "../process.mjs";
import { library } from "../specimens.mjs";

const SMALL_SOLVES = 21;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** What python_calls.py does. */
const IN_NODE = `
  const { analyze, readImage } = await import(${JSON.stringify(pathToFileURL(fromRoot("dist/node/index.js")))});
  const [image, options, milliseconds] = [await readImage(process.argv[1]), JSON.parse(process.argv[2]), []];
  while (milliseconds.length < process.argv[3]) {
    const start = performance.now();
    await analyze(image, options);
    milliseconds.push(performance.now() - start);
  }
  console.log(JSON.stringify({ milliseconds }));
`;

/**
 * @param {import("../bench.mjs").Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function python(bench, report) {
  const folder = join(bench.folder, "wheel");
  mkdirSync(folder);
  const inPython = [installWheel(folder), fromRoot("bench/python_calls.py")];
  const options = JSON.stringify({ ...axialSettings, threads: bench.threads });
  const timed = (label, program, file, count) => {
    const place = { cores: bench.cores, logStem: bench.logStem(label) };
    const { seconds, output } = measure([...program, file, options, `${count}`], place);
    return bench.record(label, { seconds, ...JSON.parse(output) });
  };

  const small = await bench.saved("small", (await library()).sampleImage({ size: 24 }));
  const programs = { Node: [process.execPath, "--input-type=module", "--eval", IN_NODE], Python: inPython };
  const later = { Node: [], Python: [] };
  // The two alternate, so that a drift in the machine's speed falls on both alike.
  for (let repeat = 1; repeat <= bench.options.repeats; repeat++) {
    for (const [name, program] of Object.entries(programs)) {
      const { milliseconds } = timed(`Small solves in ${name}, run ${repeat}`, program, small, SMALL_SOLVES);
      later[name].push(...milliseconds.slice(1));
    }
  }
  const [nodeMs, pythonMs] = [later.Node, later.Python].map(median);

  const [file, commands, scripts] = [await bench.scan(), [], []];
  for (let repeat = 1; repeat <= bench.options.repeats; repeat++) {
    commands.push(bench.analyze(`Command line, run ${repeat}`, file));
    scripts.push(timed(`Array, run ${repeat}`, inPython, file, 1));
  }
  rmSync(folder, { recursive: true });
  const [command, script] = [commands, scripts].map(medianRun);
  if (script.reaction !== command.reaction) {
    throw new Error(`The array's reaction is ${script.reaction} N, and the file's ${command.reaction} N`);
  }

  const ratio = median(scripts.map(({ seconds }, repeat) => seconds / commands[repeat].seconds));
  const call = script.milliseconds[0] / 1000;
  Object.assign(report.data, { command: command.seconds, script: script.seconds, call, nodeMs, pythonMs });
  const row = report.table(["Job", "Node", "Python"]);
  row("The radius, whole process, s", command.seconds.toFixed(2), script.seconds.toFixed(2));
  row("Of that, analyze on the array, s", "", call.toFixed(2));
  row("A small solve after the first, ms", nodeMs.toFixed(1), pythonMs.toFixed(1));
  report.target("Python: the radius as an array, against the command line", ratio, {
    atMost: 1.1,
  });
  report.target("Python: what a small solve costs more than in Node", pythonMs - nodeMs, { atMost: 50, unit: "ms" });
  report.note("Python's whole process starts, imports NumPy, reads the scan into an array and analyses that array.");
}
