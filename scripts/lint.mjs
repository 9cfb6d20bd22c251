// `npm run lint`: formatting, lints and types, in every language. It changes no source file.
import { ensureDependencies } from "./dependencies.mjs";
import { checkImports } from "./import-rule.mjs";
import { fromRoot, packageCommand, run, runMain } from "./process.mjs";
import { ensurePythonTools } from "./python-environment.mjs";
import { runSteps } from "./steps.mjs";
import { ensureRuff, ensureRust } from "./toolchain.mjs";
import { cargoSettings } from "./wasm-build.mjs";
import { MODULE_NAMES } from "./wasm-modules.mjs";

function clippy(args, options) {
  run(["cargo", "clippy", "--locked", ...args, "--", "-D", "warnings"], options);
}

/** With the module's own flags, since SIMD code is compiled only under them. */
function clippyOnModule(name) {
  const { args, env } = cargoSettings(name);
  clippy(args, { env });
}

await runMain(async () => {
  ensureDependencies();
  const pythonApi = await (await import("./python-api.mjs")).writePythonApi();
  ensureRust();
  runSteps({
    rustfmt: () => run(["cargo", "fmt", "--all", "--check"]),
    "clippy, native": () => clippy(["--workspace", "--all-targets"]),
    ...Object.fromEntries(MODULE_NAMES.map((name) => [`clippy, ${name} module`, () => clippyOnModule(name)])),
    Biome: () => run([...packageCommand("@biomejs/biome", "biome"), "check", "--error-on-warnings"]),
    ruff() {
      ensureRuff();
      // Git ignores the generated file, and so would ruff.
      run(["ruff", "check", ".", pythonApi]);
      run(["ruff", "format", "--check"]);
    },
    mypy: () => run([ensurePythonTools(), "-m", "mypy"], { cwd: fromRoot("python") }),
    "one-way imports": checkImports,
    tsc: () => run(packageCommand("typescript", "tsc")),
    // Against the declarations that the step above has written.
    "tsc, examples": () => run([...packageCommand("typescript", "tsc"), "--project", "examples"]),
  });
});
