// What each module in wasm/ is built from, and the hashes that tie the committed files to it.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./process.mjs";

export const RUST_VERSION = "1.96.0";
export const WASM_TARGET = "wasm32-unknown-unknown";

const OPTIMISER_FLAGS = [
  "-O3",
  "--enable-simd",
  "--enable-bulk-memory",
  "--enable-mutable-globals",
  "--enable-nontrapping-float-to-int",
  "--enable-sign-ext",
  // V8 optimises a function only between calls. A kernel inlined into its one caller would stay three times slower.
  "--one-caller-inline-max-function-size=16",
  "--strip-producers",
];

export const MODULES = {
  voxel: {
    crate: "voxel-wasm",
    files: ["voxel.wasm", "voxel.js", "voxel.d.ts"],
    rustFlags: ["-Ctarget-feature=+simd128"],
    optimiserFlags: OPTIMISER_FLAGS,
  },
  solver: {
    crate: "solver-wasm",
    files: ["solver.wasm"],
    rustFlags: [
      "-Ctarget-feature=+atomics,+bulk-memory,+simd128",
      // Strength reduction keeps constant offsets out of loads, and V8 then spends an instruction on each.
      "-Cllvm-args=-disable-lsr",
      "-Clink-arg=--shared-memory",
      "-Clink-arg=--import-memory",
      `-Clink-arg=--max-memory=${2 ** 32}`,
      "-Clink-arg=--export=__stack_pointer",
      "-Clink-arg=--export=__heap_base",
    ],
    optimiserFlags: [...OPTIMISER_FLAGS, "--enable-threads"],
  },
};

export const MODULE_NAMES = Object.keys(MODULES);

function readText(root, path) {
  return readFileSync(join(root, path), "utf8").replaceAll("\r\n", "\n");
}

export function sha256(data) {
  return createHash("sha256").update(data).digest("hex");
}

/** The entries of Cargo.lock for a crate and all that it depends on. */
export function lockedPackages(crate, root = ROOT) {
  const entries = readText(root, "Cargo.lock").split("[[package]]").slice(1);
  const packages = entries.map((text) => ({
    text: text.trim(),
    name: /^name = "(.*)"/m.exec(text)[1],
    version: /^version = "(.*)"/m.exec(text)[1],
    isLocal: !/^source = /m.test(text),
    dependencies: Array.from(text.matchAll(/^ "([^ "]+)/gm), (match) => match[1]),
  }));
  const names = new Set([crate]);
  for (const name of names) {
    const versions = packages.filter((entry) => entry.name === name);
    if (versions.length === 0) throw new Error(`Cargo.lock does not list ${name}. Run "cargo check" to update it.`);
    for (const dependency of versions.flatMap((entry) => entry.dependencies)) names.add(dependency);
  }
  return packages.filter(({ name }) => names.has(name));
}

/** A crate's manifest and Rust files, but for tests, examples and benchmarks. */
function sourcesOf(crate, root) {
  return readdirSync(join(root, "crates", crate), { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => /^(Cargo\.toml|build\.rs|src\/.*\.rs)$/.test(path) && !/\/(tests\.rs$|tests\/|\.)/.test(path))
    .map((path) => `crates/${crate}/${path}`)
    .filter((path) => statSync(join(root, path)).isFile())
    .sort();
}

/** A hash of all that determines a module. Line endings do not count. */
export function sourceHash(name, root = ROOT) {
  const packages = lockedPackages(MODULES[name].crate, root);
  const paths = ["Cargo.toml", ...packages.flatMap((entry) => (entry.isLocal ? sourcesOf(entry.name, root) : []))];
  const sources = paths.map((path) => [path, readText(root, path)]);
  return sha256(JSON.stringify([RUST_VERSION, MODULES[name], packages.map(({ text }) => text), sources]));
}

/** A hash of the built files, which catches a record committed without its module. */
export function outputHash(name, root = ROOT) {
  const read = (path) => (path.endsWith(".wasm") ? readFileSync(join(root, path)) : readText(root, path));
  return sha256(MODULES[name].files.map((file) => sha256(read(`wasm/${file}`))).join());
}

export function recordPath(name) {
  return `wasm/${name}.hash.json`;
}

/** Why a module must be rebuilt, or undefined if it is up to date. */
export function staleReason(name, root = ROOT) {
  const paths = [...MODULES[name].files.map((file) => `wasm/${file}`), recordPath(name)];
  const missing = paths.find((path) => !existsSync(join(root, path)));
  if (missing) return `${missing} is missing`;
  const record = JSON.parse(readText(root, recordPath(name)));
  if (record.sources !== sourceHash(name, root)) return `wasm/${name}.wasm was built from other sources`;
  if (record.output !== outputHash(name, root)) return `wasm/${name}.* is not what ${recordPath(name)} describes`;
  if (record.keepsNames) return `wasm/${name}.wasm is a profiling build`;
  return undefined;
}

export function checkModules() {
  const reasons = MODULE_NAMES.map((name) => staleReason(name)).filter(Boolean);
  if (reasons.length > 0) throw new Error(`${reasons.join("; ")}. Run "node build.mjs wasm" and commit wasm/.`);
}
