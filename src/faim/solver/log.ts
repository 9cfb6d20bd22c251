// What the solvers and n88derivedfields print, and keep in a model's log.

import type { ConvergenceMeasure, SolveProgress, SolveResult } from "../../engine/types.js";
import type { EngineOptions } from "../../engine/webgpu/adapters.js";
import { outputNames } from "../../formats/n88model/model-tree.js";
import type { Model } from "../../model/model.js";
import { VERSION } from "../../model/version.js";
import { adapterText } from "../../reports/adapter.js";
import { scientific } from "../text/printf.js";

export interface SolverSettings {
  readonly isPlastic: boolean;
  readonly restart: boolean;
  readonly precision: string;
  readonly threads: number;
  readonly engineOptions: EngineOptions;
  /** Undefined for the CPU. */
  readonly adapter?: { readonly name: string; readonly isSoftware: boolean };
  /** Bound on the rms residual over the largest nodal force. */
  readonly tolerance: number;
  readonly measure?: ConvergenceMeasure;
  readonly maximumIterations: number;
}

export const PROGRESS_HEADING = "  time (s)      iter      conv\n";

function section(title: string, entries: Readonly<Record<string, string | number | undefined>>): string {
  const lines = Object.entries(entries).filter(([, value]) => value !== undefined);
  return `${title}:\n${lines.map(([name, value]) => `  ${name.padEnd(21)} = ${value}\n`).join("")}`;
}

/** The shortest form that C++ streams give: 0.001, 1e-06. */
function shortReal(value: number): string {
  return value < 1e-4 ? value.toExponential().replace(/e-(\d)$/, "e-0$1") : String(value);
}

function heading(program: string, model: Model): string {
  const [{ mesh, solution }, names] = [model, outputNames(model)];
  return `${program} version ${VERSION} (Trabecula)\n${section("Problem", {
    "active solution": solution ? names.solution : "(none)",
    "active problem": names.problem,
    "number of elements": mesh.elements.count,
    "number of nodes": mesh.nodes.count,
  })}`;
}

export function solverHeading(program: string, model: Model, settings: SolverSettings): string {
  const { adapter, precision, threads, measure, tolerance, maximumIterations } = settings;
  const engine = adapter
    ? { engine: "webgpu", adapter: adapterText(adapter.name, adapter.isSoftware) }
    : { engine: "mt" };
  return (
    heading(program, model) +
    section("Solver engine", { ...engine, precision, threads }) +
    section("Convergence parameters", {
      "convergence measure": measure?.kind ?? "residual",
      "convergence tolerance": shortReal(tolerance),
      "convergence window": measure?.window ?? 1,
      "maximum iterations": maximumIterations,
    })
  );
}

function convergenceOf({ measure, residual }: SolveProgress): number {
  return measure ?? residual ?? Number.NaN;
}

export function progressLine(seconds: number, progress: SolveProgress): string {
  const columns = [seconds.toFixed(1), String(progress.iteration), scientific(convergenceOf(progress), 1)];
  return `${columns.map((column) => column.padStart(10)).join("")}\n`;
}

export const ITERATIONS_HEADING = "# iteration plastic_iteration convergence residual energy_error seconds\n";

/** A line of the iterations file. Scripts expect the plastic iteration in column 2. */
export function iterationLine(seconds: number, progress: SolveProgress): string {
  const plasticIteration = progress.loadFactor === undefined ? 0 : progress.iteration;
  const values = [convergenceOf(progress), progress.residual ?? Number.NaN, progress.error];
  const columns = [progress.iteration, plasticIteration, ...values.map((value) => scientific(value, 6))];
  return `${columns.join(" ")} ${seconds.toFixed(3)}\n`;
}

function mebibytes(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(2)} MiB`;
}

/** `failure` is why the solver stopped short, if it did. */
export function solverSummary(
  { solver, path }: Pick<SolveResult, "solver" | "path">,
  { isPlastic, adapter }: SolverSettings,
  failure?: string,
): string {
  const { engine, device, iterations, residual, estimatedError, peakBytes } = solver;
  const causes: Record<string, string> = {
    iterationLimit: "Maximum number of iterations reached",
    interrupted: "Interrupted",
  };
  const cause = causes[failure ?? ""] ?? "The error stopped falling";
  return [
    failure ? `${cause}: the solution is NOT converged.` : "Convergence measure tolerance reached.",
    `Number of linear iterations = ${iterations}`,
    ...(isPlastic ? [`Number of plastic iterations = ${iterations}`] : []),
    ...path.slice(-1).map(({ yieldedElements }) => `Number of yielded elements = ${yieldedElements}`),
    `rms residual/max force = ${scientific(residual, 2)}`,
    `Estimated relative energy error = ${scientific(estimatedError, 2)}`,
    ...(adapter && engine === "cpu" ? ["The solve ended on the CPU."] : []),
    ...(device ? [`Device memory : ${mebibytes(device.bytes)}`] : []),
    `Peak data allocation : ${mebibytes(peakBytes)}\n`,
  ].join("\n");
}

export function derivedFieldsHeading(model: Model, precision: string): string {
  const note = precision === "single" ? "" : "Fields are computed in double precision and stored in single.\n";
  return heading("n88derivedfields", model) + section("Solver engine", { precision }) + note;
}
