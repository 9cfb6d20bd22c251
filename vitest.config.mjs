import { defineConfig } from "vitest/config";

/** As esbuild does for `with { type: "text" }`. */
const shadersAsText = {
  name: "shaders-as-text",
  transform: (source, path) => (path.endsWith(".wgsl") ? `export default ${JSON.stringify(source)};` : undefined),
};

/** These take their solver from test/support/engine.ts, and run once on each engine. */
const SOLVER_TESTS = ["solver", "accuracy", "materials", "plasticity"].map((name) => `test/engine/${name}.test.ts`);

export default defineConfig({
  plugins: [shadersAsText],
  test: {
    projects: [
      { extends: true, test: { name: "cpu", include: ["test/**/*.test.{ts,js,mjs}"], provide: { engine: "cpu" } } },
      { extends: true, test: { name: "webgpu", include: SOLVER_TESTS, provide: { engine: "webgpu" } } },
    ],
    globalSetup: "scripts/vitest-setup.mjs",
    // By default a core is left idle, which on two cores doubles the time.
    maxWorkers: "100%",
    // No test measures time: these only end a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
