// The solver on the engine of the present vitest project, so that one set of tests serves both.
import { expect, inject, test as plainTest } from "vitest";
import * as solver from "../../src/engine/solve.js";
import { testOnGpu } from "./gpu.js";
import { useGpu } from "./watched-gpu.js";

const engine = inject("engine");
export const isOnGpu = engine === "webgpu";
export const test = isOnGpu ? testOnGpu : plainTest;
if (isOnGpu) useGpu({ checksBounds: false });

/** A GPU that fails hands over to the CPU, which must not pass for it. */
const onEngine = (run) => async (model, options) => {
  const result = await run(model, { ...options, engine });
  for (const { solver, warnings } of [result].flat()) expect(solver.engine, warnings.join(" ")).toBe(engine);
  return result;
};

export const [solve, solveAll] = [solver.solve, solver.solveAll].map(onEngine);
