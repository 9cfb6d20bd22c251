// Finds or installs the Rust and WebAssembly tools and puts them on this process's PATH.
// Nothing is installed outside the user's cache and rustup's own folder, and no default is changed.
import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { outputOf, run, runNpm } from "./process.mjs";
import { lockedPackages, MODULES, RUST_VERSION, WASM_TARGET } from "./wasm-modules.mjs";

const WASM_PACK_VERSION = "0.14.0";
const BINARYEN_VERSION = 121;
const RUFF_VERSION = "0.16.9";
const UV_VERSION = "0.12.21";
/** The newest that the installed package is tested on. */
export const NEWEST_NODE_VERSION = 26;

export const CACHE = resolve(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "trabecula");
const CONDA_PREFIX = join(CACHE, `rust-${RUST_VERSION}`);
const CONDA_BIN = join(CONDA_PREFIX, process.platform === "win32" ? "Library/bin" : "bin");

/** Puts a folder first on the PATH if that makes `works` true. */
function adopt(folder, works) {
  if (!existsSync(folder)) return false;
  const path = process.env.PATH;
  process.env.PATH = folder + delimiter + path;
  if (works()) return true;
  process.env.PATH = path;
  return false;
}

function versionOf(...command) {
  // A rustup proxy must not start a download just because it is asked for its version.
  const env = { ...process.env, RUSTUP_AUTO_INSTALL: "0" };
  return outputOf([...command, "--version"], { env })?.match(/\d[\d.]*/)?.[0];
}

function hasRust() {
  return (
    versionOf("rustc") === RUST_VERSION &&
    existsSync(outputOf(["rustc", "--print", "target-libdir", "--target", WASM_TARGET]) ?? "") &&
    ["clippy", "fmt"].every((tool) => versionOf("cargo", tool))
  );
}

function adoptRustup() {
  const env = { ...process.env, RUSTUP_AUTO_INSTALL: "0" };
  const rustc = outputOf(["rustup", "which", "--toolchain", RUST_VERSION, "rustc"], { env });
  if (!rustc) return false;
  // cargo may find its subcommands among rustup's proxies, which choose their toolchain by this variable.
  process.env.RUSTUP_TOOLCHAIN = RUST_VERSION;
  if (adopt(dirname(rustc), hasRust)) return true;
  delete process.env.RUSTUP_TOOLCHAIN;
  return false;
}

function installWithRustup() {
  const parts = ["--profile", "minimal", "--component", "clippy,rustfmt", "--target", WASM_TARGET];
  run(["rustup", "toolchain", "install", RUST_VERSION, "--no-self-update", ...parts]);
  return adoptRustup();
}

function micromamba(verb, prefix, words) {
  run(["micromamba", verb, "--yes", "--quiet", "--prefix", prefix, "--channel", "conda-forge", ...words]);
}

function installWithMicromamba() {
  const packages = [
    `rust=${RUST_VERSION}`,
    `rust-std-${WASM_TARGET}=${RUST_VERSION}`,
    `wasm-pack=${WASM_PACK_VERSION}`,
    `binaryen=${BINARYEN_VERSION}`,
  ];
  micromamba("create", CONDA_PREFIX, packages);
  return adopt(CONDA_BIN, hasRust);
}

/** The pinned Rust, with clippy, rustfmt and the WebAssembly target. */
export function ensureRust() {
  if (adopt(CONDA_BIN, hasRust) || hasRust() || adoptRustup()) return;
  const failures = [];
  for (const [installer, install] of Object.entries({ rustup: installWithRustup, micromamba: installWithMicromamba })) {
    if (!versionOf(installer)) {
      failures.push(`${installer} was not found`);
      continue;
    }
    console.log(`Installing Rust ${RUST_VERSION} with ${installer}`);
    try {
      if (install()) return;
      failures.push(`what ${installer} installed does not run`);
    } catch {
      failures.push(`${installer} failed`);
    }
  }
  throw new Error(
    `Rust ${RUST_VERSION} could not be installed: ${failures.join(", and ")}. ` +
      "Install rustup (https://rustup.rs) or micromamba, check the network, and try again.",
  );
}

/** The sources of Rust's own library. Call `ensureRust` first. */
export function ensureRustSources() {
  const sysroot = outputOf(["rustc", "--print", "sysroot"]);
  const isThere = () => existsSync(join(sysroot, "lib/rustlib/src/rust/library/Cargo.lock"));
  if (isThere()) return;
  console.log(`Installing the library sources of Rust ${RUST_VERSION}`);
  if (existsSync(CONDA_PREFIX) && realpathSync(sysroot).startsWith(realpathSync(CONDA_PREFIX))) {
    micromamba("install", CONDA_PREFIX, ["--no-deps", `rust-src=${RUST_VERSION}`]);
  } else if (versionOf("rustup")) {
    run(["rustup", "component", "add", "rust-src"]);
  }
  if (!isThere()) throw new Error(`The Rust in ${sysroot} lacks its library's sources. Install its rust-src package.`);
}

const nodePrefix = (version) => join(CACHE, `node-${version}`);

/** Where a Node of this major version or a later one is, or will be after `ensureNode`. */
export function nodePath(version) {
  if (Number.parseInt(process.versions.node, 10) >= version) return process.execPath;
  return join(nodePrefix(version), process.platform === "win32" ? "node.exe" : "bin/node");
}

export function ensureNode(version) {
  if (versionOf(nodePath(version))) return;
  if (!versionOf("micromamba")) throw new Error(`they need Node ${version}, or micromamba to install it.`);
  console.log(`Installing Node ${version} with micromamba`);
  micromamba("create", nodePrefix(version), [`nodejs=${version}`]);
}

/** Whether a ready-built program is on the PATH, or could be put there. Building wasm-pack takes minutes. */
function adoptFromConda(name, version, works) {
  const prefix = join(CACHE, `conda-${name}-${version}`);
  const adopted = () => adopt(join(prefix, process.platform === "win32" ? "Library/bin" : "bin"), works);
  if (works() || adopted()) return true;
  if (!versionOf("micromamba")) return false;
  try {
    micromamba("create", prefix, [`${name}=${version}`]);
  } catch {
    return false;
  }
  return adopted();
}

/** Builds a program unoptimised: that is several times quicker, and these programs have little to do. */
function ensureCargoProgram(crate, program, version) {
  const folder = join(CACHE, `${program}-${version}`);
  const works = () => versionOf(program) === version;
  if (works() || adopt(join(folder, "bin"), works)) return;
  console.log(`Installing ${program} ${version} with cargo`);
  const which = [crate, "--version", version, "--bin", program, "--locked"];
  const env = { ...process.env, CARGO_PROFILE_DEV_DEBUG: "false" };
  run(["cargo", "install", ...which, "--debug", "--force", "--quiet", "--root", folder], { env });
  if (!adopt(join(folder, "bin"), works)) throw new Error(`${program} does not run. Delete ${folder} and try again.`);
}

/** wasm-pack, and the wasm-bindgen program of the version in Cargo.lock. Call `ensureRust` first. */
export function ensureWasmPack() {
  const { version } = lockedPackages(MODULES.voxel.crate).find(({ name }) => name === "wasm-bindgen");
  if (!adoptFromConda("wasm-pack", WASM_PACK_VERSION, () => versionOf("wasm-pack") === WASM_PACK_VERSION)) {
    ensureCargoProgram("wasm-pack", "wasm-pack", WASM_PACK_VERSION);
  }
  ensureCargoProgram("wasm-bindgen-cli", "wasm-bindgen", version);
}

export function ensureRuff() {
  if (adoptFromConda("ruff", RUFF_VERSION, () => versionOf("ruff") === RUFF_VERSION)) return;
  throw new Error(`It needs ruff ${RUFF_VERSION}. Install that with pip, or install micromamba.`);
}

/** It installs Python's packages in a sixth of pip's time. Any version will do. */
export function ensureUv() {
  if (adoptFromConda("uv", UV_VERSION, () => versionOf("uv") !== undefined)) return;
  throw new Error("It needs uv. Install that with pip, or install micromamba.");
}

/** Returns the command that runs wasm-opt. */
export function ensureWasmOpt() {
  const works = () => Number(versionOf("wasm-opt")) === BINARYEN_VERSION;
  if (adoptFromConda("binaryen", BINARYEN_VERSION, works)) return ["wasm-opt"];
  const folder = join(CACHE, `binaryen-${BINARYEN_VERSION}`);
  const command = [process.execPath, join(folder, "node_modules", "binaryen", "bin", "wasm-opt")];
  if (!versionOf(...command)) {
    console.log(`Installing wasm-opt ${BINARYEN_VERSION} with npm`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), "{}\n");
    runNpm(["install", "--prefix", ".", `binaryen@${BINARYEN_VERSION}.0.0`], { cwd: folder });
  }
  return command;
}
