import { existsSync, readdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fromRoot, outputOf, ROOT, replaceFile, run } from "./process.mjs";
import { ensureRust, ensureWasmOpt, ensureWasmPack } from "./toolchain.mjs";
import { MODULES, outputHash, recordPath, sourceHash, WASM_TARGET } from "./wasm-modules.mjs";

/** Where cargo unpacks crates. Each folder is named after the registry that they came from. */
function downloadFolders() {
  run(["cargo", "fetch", "--locked", "--quiet"]);
  const sources = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "registry", "src");
  return existsSync(sources) ? readdirSync(sources).map((name) => join(sources, name)) : [];
}

/** Each module has its own flags, so it gets its own target folder: sharing one would rebuild everything each time. */
function cargoEnvironment(name) {
  // Panic messages hold source paths, which must not be those of the machine that built the module.
  const remapped = [
    [ROOT, "."],
    ...downloadFolders().map((folder) => [folder, "cargo"]),
    [outputOf(["rustc", "--print", "sysroot"]), "rust"],
  ].map(([from, to]) => `--remap-path-prefix=${from}=${to}`);
  return {
    ...process.env,
    CARGO_TARGET_DIR: fromRoot("target", name),
    CARGO_ENCODED_RUSTFLAGS: [...MODULES[name].rustFlags, ...remapped].join("\x1f"),
  };
}

/** The arguments and environment with which cargo builds or lints a module. */
export function cargoSettings(name) {
  return {
    args: ["--release", "--target", WASM_TARGET, "--package", MODULES[name].crate],
    env: cargoEnvironment(name),
  };
}

/** wasm-bindgen does not support shared memory on stable Rust, so the solver is built by cargo alone. */
function compileSolver(name) {
  const { args, env } = cargoSettings(name);
  run(["cargo", "build", ...args], { env });
  return join(env.CARGO_TARGET_DIR, WASM_TARGET, "release", "solver_wasm.wasm");
}

function compileVoxel() {
  ensureWasmPack();
  const env = cargoEnvironment("voxel");
  const folder = join(env.CARGO_TARGET_DIR, "pack");
  const output = ["--target", "web", "--no-pack", "--out-dir", folder, "--out-name", "voxel"];
  const crate = fromRoot("crates", MODULES.voxel.crate);
  run(["wasm-pack", "build", crate, "--release", "--mode", "no-install", "--no-opt", ...output], { env });
  for (const file of ["voxel.js", "voxel.d.ts"]) replaceFile(fromRoot("wasm", file), readFileSync(join(folder, file)));
  return join(folder, "voxel_bg.wasm");
}

/** Rebuilds one module in wasm/ and its record. `keepNames` leaves function names in, for a profiler. */
export function buildModule(name, { keepNames = false } = {}) {
  ensureRust();
  const wasmOpt = ensureWasmOpt();
  const compiled = name === "voxel" ? compileVoxel() : compileSolver(name);
  const optimised = fromRoot("target", name, "optimised.wasm");
  run([...wasmOpt, compiled, ...MODULES[name].optimiserFlags, keepNames ? "-g" : "--strip-debug", "-o", optimised]);
  const bytes = readFileSync(optimised);
  replaceFile(fromRoot("wasm", `${name}.wasm`), bytes);
  const record = { sources: sourceHash(name), output: outputHash(name), keepsNames: keepNames || undefined };
  replaceFile(fromRoot(recordPath(name)), `${JSON.stringify(record, null, 2)}\n`);
  console.log(`Built wasm/${name}.wasm (${bytes.length} bytes)`);
}
