// This solver, run as a user runs it.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { measure, runStep } from "./process.mjs";
import { library } from "./specimens.mjs";

/** @typedef {{ threads: number, seconds: number, peakBytes: number | null, iterations: number, reaction: number, elements: number, nodes: number }} Run */

const root = new URL("../", import.meta.url);

/**
 * The words that start one of the package's commands.
 * @param {string} name
 * @param {string} checkout The folder of a built clone.
 */
export function command(name, node = process.execPath, checkout = fileURLToPath(root)) {
  return [node, join(checkout, "dist/node", `${name}.js`)];
}

/** Rebuilds the JavaScript, so that a stale bundle is never timed. */
export function build() {
  runStep("build the package", [process.execPath, fileURLToPath(new URL("build.mjs", root)), "js"]);
}

/**
 * @param {string} file
 * @param {number} [size] Voxels along x.
 */
export function writeSample(file, size) {
  runStep("generate the sample", [...command("trabecula"), "sample", file, ...(size ? [`--size=${size}`] : [])]);
}

/**
 * The mesh that `analyze` solves: the largest connected region, cropped to its bounds.
 * @param {string} file
 */
export async function meshOf(file) {
  const { meshImage, readImage } = await library();
  const { mesh } = await meshImage(await readImage(file));
  return mesh;
}

/**
 * @param {string} image
 * @param {Record<string, string | number>} settings Options of `analyze`.
 * @param {{ cores: number[] | null, logStem: string, node?: string, checkout?: string, env?: object, launcher?: string[] }} options
 * @returns {Run & { solver: import("../src/index.js").SolverReport, failureLoad: number | null, dims: number[] }}
 */
export function analyze(image, settings, { node, checkout, ...options }) {
  const flags = Object.entries(settings).map(([name, value]) => (value === true ? `--${name}` : `--${name}=${value}`));
  const words = [...command("trabecula", node, checkout), "analyze", image, "--json", "--quiet", ...flags];
  const { seconds, processorSeconds, peakBytes, largestBytes, output } = measure(words, options);
  const { solver, mesh, reactionForce, failureLoad } = JSON.parse(output);
  return {
    threads: solver.threads,
    seconds,
    processorSeconds,
    peakBytes,
    largestBytes,
    iterations: solver.iterations,
    reaction: reactionForce[2],
    failureLoad,
    elements: mesh.elements,
    nodes: mesh.nodes,
    dims: mesh.extent.map((length, axis) => Math.round(length / mesh.spacing[axis])),
    solver,
  };
}
