// `npm test`: installs what it can, runs the Rust, TypeScript and Python tests, and says what it could not run.
import { ensureDependencies } from "./dependencies.mjs";
import { runsLongTests } from "./long-tests.mjs";
import { outputOf, packageCommand, run, runMain } from "./process.mjs";
import { ensurePythonTools } from "./python-environment.mjs";
import { runSteps } from "./steps.mjs";
import { ensureNode, ensureRust, ensureWasmOpt, ensureWasmPack, NEWEST_NODE_VERSION } from "./toolchain.mjs";

/** Returns why the pinned Rust is not at hand, if it is not. */
function installRust() {
  try {
    ensureRust();
    return undefined;
  } catch (error) {
    return error.message;
  }
}

await runMain(() => {
  if (process.argv.length > 2)
    throw new Error('npm test takes no arguments. To choose tests, use "npx vitest run NAME".');
  ensureDependencies();
  const steps = {};
  const notRun = [];

  const rustProblem = installRust();
  if (rustProblem) {
    notRun.push(`Rust tests: ${rustProblem}`);
    // A developer without Rust can still test the committed modules; continuous integration must test everything.
    if (process.env.CI) process.exitCode = 1;
  } else {
    try {
      // For the developer's next step. wasm-bindgen takes most of a minute to build.
      if (!process.env.CI) for (const ensure of [ensureWasmOpt, ensureWasmPack]) ensure();
    } catch (error) {
      notRun.push(`Set-up of the tools that rebuild wasm/, which no test needs: ${error.message}`);
    }
    console.log(`Using ${outputOf(["rustc", "--version"])}`);
    steps["Rust tests"] = () => run(["cargo", "test", "--workspace", "--locked", "--no-fail-fast"]);
  }

  try {
    ensureNode(NEWEST_NODE_VERSION);
  } catch (error) {
    notRun.push(`Tests on the newest Node: ${error.message}`);
  }
  steps["TypeScript tests"] = () => run([...packageCommand("vitest"), "run"]);
  try {
    ensurePythonTools();
    steps["Python tests"] = () => run([process.execPath, "scripts/test-python.mjs"]);
  } catch (error) {
    notRun.push(`Python tests: ${error.message}`);
    if (process.env.CI) process.exitCode = 1;
  }
  if (!process.env.TRABECULA_REFERENCE_DATA) {
    notRun.push("Tests on real scans: TRABECULA_REFERENCE_DATA is not set (see docs/development.md).");
  }
  if (!runsLongTests) notRun.push("The longest tests: TRABECULA_LONG_TESTS is not 1 (see docs/development.md).");
  runSteps(steps, notRun);
});
