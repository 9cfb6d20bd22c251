// The benchmark's command line.

import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, loadavg } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Bench } from "./bench.mjs";
import { cacheFolder, existing, radiusFile } from "./cases.mjs";
import { scalingPlot } from "./plot.mjs";
import { describeHardware } from "./process.mjs";
import { hardwareText, Report, targetTable } from "./report.mjs";
import { app } from "./suites/app.mjs";
import { browser } from "./suites/browser.mjs";
import { directMechanics } from "./suites/direct-mechanics.mjs";
import { gpu } from "./suites/gpu.mjs";
import { hard } from "./suites/hard.mjs";
import { large } from "./suites/large.mjs";
import { morphometry } from "./suites/morphometry.mjs";
import { operator } from "./suites/operator.mjs";
import { faimCommands, smallScans, wholeProcess } from "./suites/overhead.mjs";
import { plasticity } from "./suites/plasticity.mjs";
import { python } from "./suites/python.mjs";
import { ranks } from "./suites/ranks.mjs";
import { registration } from "./suites/registration.mjs";
import { scaling } from "./suites/scaling.mjs";
import { besideParosol, threadsAndMemory } from "./suites/scan.mjs";
import { startup } from "./suites/startup.mjs";
import { strength } from "./suites/strength.mjs";
import { webgpu } from "./suites/webgpu.mjs";
import { build } from "./trabecula.mjs";

const usage = `Usage: npm run bench -- [suites] [options]

With no suite, times Trabecula beside ParOSol on the generated sample, whole process, on the same cores.
Every suite but --startup, --batch and --engine needs the radius in TRABECULA_REFERENCE_DATA.

  --all                   The next five
  --radius                Threads, memory and serial share, and ParOSol, which takes many minutes
  --operator              The operator against the bound from arithmetic rate and memory bandwidth
  --hard                  Sparse bone, grey scale, long and flat voxels, soft phases, Poisson's ratio 0.49 and more
  --directmechanics       Six cases together against six separate solves
  --scaling               Ten times the elements, and the plot of time against size
  --process               The serial share and peak memory of analyze on the radius
  --faim                  n88modelgenerator, faim and n88pistoia on the radius, against analyze
  --batch                 Processor time for each of 1,000 tiny scans
  --large                 The radius refined three times, and twice, also through Faim's commands; it needs 14 GiB
  --ranks                 The radius in partitions, as workers and under Open MPI and MPICH, and their messages
  --plasticity            Elastoplastic against linear solves
  --strength              A curve to its peak against a linear solve, and large deformation against CalculiX
  --morphometry           Contours and morphometry against the solve, and ORMIR-XCT's thickness, which it installs
  --registration          Registration against the solve, and against SimpleITK's, which it installs
  --browser               The radius in Chromium beside Node. Alone, it also takes --image
  --python                The Python package, whose wheel it builds, beside the command line and the library
  --app                   The longest stall of the app's page on the radius. Alone, it also takes --image
  --startup               --help and --version beside a bare Node start-up
  --gpu                   On a real GPU: the engine's tests, then the radius and its refinement against all the cores
  --engine webgpu         Alone: the GPU's memory and work, and its answer beside the CPU's, on a generated sample
                          of over 200,000 elements, or with --radius on that

  --baseline DIR          Another built checkout, which --hard, --process, --faim and --batch run in turn with this one
  --device N              The adapter for --gpu or --engine, by its number in trabecula info (default 0)
  --image FILE            Solve this segmented scan in place of the sample
  --node PATH             The Node for --large
  --reduced               Use small specimens, to try the suites out; the verdicts then mean nothing
  --threads N             Our threads and ParOSol's ranks (default 2, and all the cores with --gpu)
  --repeats N             Runs of the main scan for each thread count, of which the median counts (default 3)
  --parosol-tolerance T   The first power of ten to try; it is tightened until the reaction is within 1e-5
                          (default 1e-3; 1e-5 for the radius, and 1e-4 for its crops)
  --parosol-levels LIST   Multigrid level counts to try, of which the fastest counts
                          (default 6,5,4,3, and 6 for the radius and its crops)
  --skip-parosol          Time Trabecula alone
  --json                  Print JSON instead of Markdown
  --plot FILE             Run nothing, and draw docs/theory/scaling.svg from this results.json; repeat it to join runs`;

/** In the order in which they run. ParOSol's long solve is last, so that stopping it loses nothing else. */
const SUITES = [
  { name: "radius", title: "Threads and memory", run: threadsAndMemory, isInAll: true },
  { name: "operator", title: "The operator", run: operator, isInAll: true },
  { name: "hard", title: "Hard cases", run: hard, isInAll: true },
  { name: "directmechanics", title: "Direct mechanics", run: directMechanics, isInAll: true },
  { name: "scaling", title: "Scaling", run: scaling, isInAll: true },
  { name: "process", title: "The whole process", run: wholeProcess },
  { name: "faim", title: "Faim's commands", run: faimCommands },
  { name: "batch", title: "A batch of tiny scans", run: smallScans },
  { name: "large", title: "A large model", run: large },
  { name: "ranks", title: "Partitions and ranks", run: ranks },
  { name: "plasticity", title: "Plasticity", run: plasticity },
  { name: "strength", title: "A curve to its peak", run: strength },
  { name: "morphometry", title: "Contours and morphometry", run: morphometry },
  { name: "registration", title: "Registration", run: registration },
  { name: "browser", title: "In a browser", run: browser },
  { name: "gpu", title: "On a GPU", run: gpu },
  { name: "python", title: "From Python", run: python },
  { name: "app", title: "The app", run: app },
  { name: "startup", title: "Start-up", run: startup },
];
const PAROSOL = { name: "parosol", title: "Beside ParOSol", run: besideParosol };
const WEBGPU = { name: "webgpu", title: "The WebGPU engine", run: webgpu };

const PLOT = new URL("../docs/theory/scaling.svg", import.meta.url);

class UsageError extends Error {}

/**
 * @param {string} flag
 * @param {string} text
 */
function wholeNumber(flag, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new UsageError(`--${flag} needs a whole number from 1 up, not "${text}"`);
  return Number(text);
}

/** @param {string} text */
function powerOfTen(text) {
  const exponent = Math.round(Math.log10(Number(text)));
  if (!(exponent < 0 && exponent >= -10 && Number(text) === Number(`1e${exponent}`))) {
    throw new UsageError(`--parosol-tolerance needs a power of ten from 1e-1 to 1e-10, not "${text}"`);
  }
  return Number(text);
}

function readOptions() {
  const switches = [...SUITES.map(({ name }) => name), "all", "reduced", "skip-parosol", "json"];
  const { values } = parseArgs({
    options: {
      ...Object.fromEntries(switches.map((name) => [name, { type: "boolean" }])),
      engine: { type: "string" },
      baseline: { type: "string" },
      device: { type: "string" },
      image: { type: "string" },
      node: { type: "string" },
      threads: { type: "string" },
      repeats: { type: "string", default: "3" },
      "parosol-tolerance": { type: "string" },
      "parosol-levels": { type: "string" },
      plot: { type: "string", multiple: true },
      help: { type: "boolean", short: "h" },
    },
  });
  const named = SUITES.filter(({ name, isInAll }) => values[name] || (values.all && isInAll));
  if (named.some(({ name }) => name !== "browser" && name !== "app") && values.image !== undefined)
    throw new UsageError("Give suites or --image, not both");
  if (values.node !== undefined && !values.large) throw new UsageError("--node is for --large: add that");
  const { engine, device } = values;
  if (engine !== undefined && engine !== "webgpu") throw new UsageError(`--engine can only be webgpu, not "${engine}"`);
  if (engine && named.some(({ name }) => name !== "radius"))
    throw new UsageError("--engine goes with no suite but --radius");
  if (device !== undefined && !engine && !values.gpu)
    throw new UsageError("--device is for --gpu or --engine webgpu: add one");
  if (!/^(0|[1-9]\d*)$/.test(device ?? "0")) throw new UsageError(`--device needs a whole number, not "${device}"`);
  const { "parosol-tolerance": tolerance, "parosol-levels": levels, "skip-parosol": skipParosol } = values;
  const onCpu = named.length > 0 ? named : [SUITES[0]];
  const chosen = engine ? [WEBGPU] : onCpu;
  const suites = chosen[0] === SUITES[0] && !skipParosol ? [...chosen, PAROSOL] : chosen;
  const usesRadius = values.image === undefined && named.some(({ name }) => name !== "startup" && name !== "batch");

  const threads = wholeNumber(
    "threads",
    values.threads ?? `${Math.min(values.gpu ? Infinity : 2, availableParallelism())}`,
  );
  if (threads > availableParallelism()) {
    throw new UsageError(`--threads can be at most ${availableParallelism()} here, one for each core`);
  }
  const search = {
    ...(tolerance !== undefined && { loosestTolerance: powerOfTen(tolerance) }),
    ...(levels !== undefined && { levels: levels.split(",").map((level) => wholeNumber("parosol-levels", level)) }),
  };
  const repeats = wholeNumber("repeats", values.repeats);
  return { ...values, suites, usesRadius, skipParosol, threads, repeats, search };
}

/** @param {string[]} files Where two have the same suite, the later one counts. */
function plotSaved(files) {
  const all = files.map((file) => JSON.parse(readFileSync(existing(file), "utf8")));
  const { threads } = all[0];
  if (all.some((results) => results.threads !== threads)) throw new Error("These runs had different thread counts");
  const plot = scalingPlot({ threads, suites: Object.assign({}, ...all.map(({ suites }) => suites)) });
  if (!plot) throw new Error("These results have nothing to plot: give those of a run with --scaling");
  writeFileSync(PLOT, plot);
}

/** @param {Bench} bench */
async function runSuites(bench) {
  const { suites, threads, reduced = false, json } = bench.options;
  const hardware = { ...describeHardware(), pinnedCores: bench.cores, loadAtStart: loadavg()[0] };
  const results = { hardware, threads, reduced, suites: {} };
  const sections = [];
  const publish = (section) => {
    sections.push(section);
    writeFileSync(join(bench.folder, "results.json"), `${JSON.stringify(results, null, 2)}\n`);
    writeFileSync(join(bench.folder, "results.md"), `${sections.join("\n\n")}\n`);
    if (!json) console.log(`${section}\n`);
  };
  publish(hardwareText(hardware) + (reduced ? " **The specimens are reduced, so the verdicts mean nothing.**" : ""));

  for (const { name, title, run } of suites) {
    const [report, start] = [new Report(title), performance.now()];
    await report.attempt(title, () => run(bench, report));
    results.suites[name] = { ...report, seconds: (performance.now() - start) / 1000 };
    publish(report.markdown());
    if (report.failures.length > 0) process.exitCode = 1;
  }
  const targets = Object.values(results.suites).flatMap((suite) => suite.targets);
  if (suites.length > 2 && targets.length > 0) publish(`## All targets\n\n${targetTable(targets)}`);
  if (json) console.log(JSON.stringify(results, null, 2));

  const plot = results.suites.scaling && scalingPlot(results);
  if (plot) writeFileSync(join(bench.folder, "scaling.svg"), plot);
  // The manual's plot gives way only to a whole one.
  if (plot && !reduced && results.suites.parosol?.data.parosol) writeFileSync(PLOT, plot);
}

async function main() {
  const options = readOptions();
  if (options.help) return console.log(usage);
  if (options.plot) return plotSaved(options.plot);
  if (options.usesRadius) radiusFile();
  if (options.image !== undefined) existing(options.image);
  if (options.baseline !== undefined) existing(join(options.baseline, "dist/node/trabecula.js"));

  const cache = cacheFolder();
  mkdirSync(join(cache, "bench"), { recursive: true });
  const folder = mkdtempSync(join(cache, "bench", `${new Date().toISOString().slice(0, 19).replaceAll(":", "")}-`));
  console.error(`Logs and results go to ${folder}`);

  build();
  const bench = new Bench(options, { cache, folder });
  await runSuites(bench);
  bench.removeSpecimens();
}

main().catch((error) => {
  console.error(`Error: ${error.message}`);
  process.exitCode = error instanceof UsageError || error.code?.startsWith?.("ERR_PARSE_ARGS") ? 2 : 1;
});
