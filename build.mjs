import { rmSync } from "node:fs";
import { commandReference, REFERENCE_PAGE } from "./scripts/command-reference.mjs";
import { fromRoot, replaceFile, runMain } from "./scripts/process.mjs";
import { checkModules, MODULE_NAMES } from "./scripts/wasm-modules.mjs";
import { checkRustNotices, updateRustNotices } from "./scripts/wasm-notices.mjs";

const USAGE = "node build.mjs [js | wasm [voxel|solver] [--names] | python | docs | check | clean]";

await runMain(async () => {
  const [task = "package", ...rest] = process.argv.slice(2);
  const allowed = task === "wasm" ? [...MODULE_NAMES, "--names"] : [];
  const unknown = rest.find((argument) => !allowed.includes(argument));
  if (unknown) throw new Error(`Unknown argument "${unknown}". Usage: ${USAGE}`);

  if (task === "package" || task === "js") {
    const { bundle, emitDeclarations } = await import("./scripts/bundle.mjs");
    await bundle();
    if (task === "package") emitDeclarations();
  } else if (task === "wasm") {
    const { buildModule } = await import("./scripts/wasm-build.mjs");
    const chosen = MODULE_NAMES.filter((name) => rest.includes(name));
    for (const name of chosen.length > 0 ? chosen : MODULE_NAMES) {
      buildModule(name, { keepNames: rest.includes("--names") });
    }
    updateRustNotices();
  } else if (task === "python") {
    (await import("./scripts/dependencies.mjs")).ensureDependencies();
    await (await import("./scripts/python-package.mjs")).buildPythonPackage();
  } else if (task === "docs") {
    const { loadDefinitions } = await import("./scripts/definitions.mjs");
    replaceFile(fromRoot(REFERENCE_PAGE), commandReference(await loadDefinitions()));
  } else if (task === "check") {
    checkModules();
    checkRustNotices();
    console.log("The modules in wasm/ are those of the crates.");
  } else if (task === "clean") {
    rmSync(fromRoot("dist"), { recursive: true, force: true });
  } else {
    throw new Error(`Unknown task "${task}". Usage: ${USAGE}`);
  }
});
