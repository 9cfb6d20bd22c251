// What the suites of one run share: the cores, the folder, the specimens and the runs of the main scan.
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { axialSettings, existing, fullSizes, radiusFile, reducedSizes } from "./cases.mjs";
import { installParosol } from "./parosol.mjs";
import { chooseCores } from "./process.mjs";
import { cropped, library } from "./specimens.mjs";
import { analyze, writeSample } from "./trabecula.mjs";

/** @typedef {import("./trabecula.mjs").Run} Run */

/** A bound on the error in energy, and so in the reaction: far below any error that is reported. */
const exactTolerance = 1e-10;

/**
 * The run with the median time: the slower of the middle two.
 * @template {{ seconds: number }} Timed
 * @param {Timed[]} runs
 */
export const medianRun = (runs) => runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];

export class Bench {
  #known = new Map();
  #specimens = [];
  /** @type {Map<number, ReturnType<typeof analyze>[]>} */
  #scanRuns = new Map();

  /**
   * @param {{ threads: number, repeats: number, reduced?: boolean, usesRadius: boolean, image?: string, node?: string,
   *   baseline?: string, skipParosol?: boolean, search: object }} options
   * @param {{ cache: string, folder: string }} places
   */
  constructor(options, { cache, folder }) {
    this.options = options;
    this.threads = options.threads;
    this.cache = cache;
    this.folder = folder;
    this.cores = chooseCores(options.threads);
    this.sizes = options.reduced ? reducedSizes : fullSizes;
  }

  #once(key, make) {
    if (!this.#known.has(key)) this.#known.set(key, make());
    return this.#known.get(key);
  }

  /** @param {string} label */
  logStem(label) {
    return join(this.folder, label.toLowerCase().replaceAll(/[^a-z0-9]+/g, "-"));
  }

  /** Shows and saves a run at once, so that a later failure loses nothing. */
  record(label, run) {
    appendFileSync(join(this.folder, "runs.jsonl"), `${JSON.stringify({ label, ...run })}\n`);
    console.error(`${label}: ${run.seconds.toFixed(2)} s${run.iterations ? `, ${run.iterations} iterations` : ""}`);
    return run;
  }

  /**
   * Times `trabecula analyze`. The test is the axial one, but for `settings`.
   * @param {string} label
   * @param {string} file
   * @param {Record<string, string | number>} settings
   * @param {{ node?: string, checkout?: string, env?: object, launcher?: string[] }} runtime
   * @returns {ReturnType<typeof analyze>}
   */
  analyze(label, file, settings = {}, runtime = {}) {
    const options = { cores: this.cores, logStem: this.logStem(label), ...runtime };
    return this.record(label, analyze(file, { ...axialSettings, threads: this.threads, ...settings }, options));
  }

  /**
   * Runs a trial on any `--baseline` and on this checkout in turn, as often as `--repeats` says.
   * @template Result
   * @param {(label: string, checkout: string | undefined) => Result} trial
   * @returns {{ name: string, runs: Result[] }[]} This checkout's come last.
   */
  besideBaseline(trial, repeats = this.options.repeats) {
    const { baseline } = this.options;
    const sides = [...(baseline ? [{ name: "Baseline", checkout: baseline }] : []), { name: "Present" }];
    const rounds = Array.from({ length: repeats }, (_, repeat) =>
      sides.map(({ name, checkout }) => trial(`${name}, run ${repeat + 1}`, checkout)),
    );
    return sides.map(({ name }, side) => ({ name, runs: rounds.map((round) => round[side]) }));
  }

  /** @param {string} file */
  exact(file) {
    const label = `Exact solution ${this.#known.size}`;
    return this.#once(file, () => this.analyze(label, file, { convergence_tolerance: exactTolerance }));
  }

  /** Writes an image for the commands to read, and returns its path. */
  async saved(name, image) {
    const file = `${this.logStem(name)}.aim`;
    this.#specimens.push(file);
    await (await library()).writeImage(file, image);
    return file;
  }

  removeSpecimens() {
    for (const file of this.#specimens) rmSync(file, { force: true });
  }

  /** @returns {import("./parosol.mjs").Installation} */
  parosol() {
    return this.#once("parosol", () => installParosol(this.cache));
  }

  /** @returns {Promise<import("./specimens.mjs").Image>} */
  wholeRadius() {
    return this.#once("radius", async () => (await library()).readImage(radiusFile()));
  }

  /** @param {import("./cases.mjs").Box} box */
  async crop(box) {
    return cropped(await this.wholeRadius(), ...box);
  }

  /** The radius, or what stands for it in a reduced run. */
  radius() {
    return this.sizes.radius ? this.crop(this.sizes.radius) : this.wholeRadius();
  }

  /** @returns {Promise<string>} The file of the main scan: the radius, the user's image or the generated sample. */
  scan() {
    return this.#once("scan", async () => {
      const { usesRadius, image, reduced } = this.options;
      if (usesRadius) return reduced ? this.saved("radius crop", await this.radius()) : radiusFile();
      if (image !== undefined) return existing(image);
      const sample = join(this.folder, "sample.aim");
      writeSample(sample);
      return sample;
    });
  }

  /**
   * The main scan's median run on each of these thread counts, with the highest peak memory of the repeats.
   * The counts alternate, so that a drift in the machine's speed falls on all alike. No run is made twice.
   * @param {number[]} counts
   */
  async scanRuns(counts = [this.threads]) {
    const file = await this.scan();
    for (let repeat = 0; repeat < this.options.repeats; repeat++) {
      for (const threads of counts) {
        if (!this.#scanRuns.has(threads)) this.#scanRuns.set(threads, []);
        this.#scanRuns.get(threads)[repeat] ??= this.analyze(`Threads ${threads}, run ${repeat + 1}`, file, {
          threads,
        });
      }
    }
    return counts.map((threads) => {
      const runs = this.#scanRuns.get(threads);
      const peakBytes = runs[0].peakBytes && Math.max(...runs.map((run) => run.peakBytes));
      return { ...medianRun(runs), peakBytes, allSeconds: runs.map((run) => run.seconds) };
    });
  }
}
