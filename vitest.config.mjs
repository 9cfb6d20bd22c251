import { defineConfig } from "vitest/config";
import { runsLongTests, testNamePattern } from "./scripts/long-tests.mjs";

/** As esbuild does for `with { type: "text" }`. */
const shadersAsText = {
  name: "shaders-as-text",
  transform: (source, path) => (path.endsWith(".wgsl") ? `export default ${JSON.stringify(source)};` : undefined),
};

/** These take their solver from test/support/engine.ts, and run once on each engine. A software GPU takes minutes over the last two. */
const SOLVER_TESTS = [
  "materials",
  "plasticity",
  "large-deformation",
  ...(runsLongTests ? ["solver", "accuracy"] : []),
].map((name) => `test/engine/${name}.test.ts`);

/** These solve large models, or start many processes or outside programs. The rest is `npm run test:quick`. */
const SLOW_TESTS = [
  "system/*",
  "cli/{command-errors,faults,outputs}",
  "engine/{accuracy,accuracy-sweep,efficiency,gpu,gpu-options,ill-posed,materials,partitions,solver}",
  "faim/{direct-mechanics,in-place,pistoia,plastic-commands,postfaim,solving,stale-results,utilities*}",
  "formats/n88model*",
  "image/registration",
  "jobs/{batch-visits,compare}",
  "jobs/{batch,checkpoints,contours,morphometry,pose,raw-scans,vertebra,what-is-bone}",
  "project/{examples,docs-run}",
].map((pattern) => `test/${pattern}.test.ts`);

const project = (name, engine, files) => ({ extends: true, test: { name, provide: { engine }, ...files } });

export default defineConfig({
  plugins: [shadersAsText],
  test: {
    projects: [
      project("quick", "cpu", { include: ["test/**/*.test.ts"], exclude: SLOW_TESTS }),
      project("slow", "cpu", { include: SLOW_TESTS }),
      project("webgpu", "webgpu", { include: SOLVER_TESTS }),
    ],
    testNamePattern,
    globalSetup: "scripts/vitest-setup.mjs",
    // By default a core is left idle, which on two cores doubles the time.
    maxWorkers: "100%",
    // No test measures time: these only end a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
