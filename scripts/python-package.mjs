// The parts of the Python package that are built: its functions, and the npm package that it carries.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.mjs";
import { fromRoot } from "./process.mjs";
import { PYTHON_SOURCE, writePythonApi } from "./python-api.mjs";

const OWN_FILES = ["package.json", "LICENSE", "dist/node", "dist/app", "dist/paraview", "dist/NOTICES.txt"];
const MODULES = ["solver", "voxel"].map((name) => `wasm/${name}.wasm`);

/** What Node never loads: types, source maps, nested packages, which are listed themselves, and HDF5 for browsers. */
const UNUSED = /\.(map|[cm]?ts)$|[\\/]node_modules$|h5wasm[\\/]dist[\\/](esm|iife)$/;

/** The optional ones are native code, and one wheel serves every system. */
function runtimePackages() {
  const { packages } = JSON.parse(readFileSync(fromRoot("package-lock.json"), "utf8"));
  const isNeeded = ([folder, { dev, optional, devOptional }]) => folder !== "" && !(dev || optional || devOptional);
  return Object.entries(packages)
    .filter(isNeeded)
    .map(([folder]) => folder);
}

export async function buildPythonPackage() {
  await Promise.all([bundle(), writePythonApi()]);
  const target = fromRoot(PYTHON_SOURCE, "_npm");
  rmSync(target, { recursive: true, force: true });
  for (const path of [...OWN_FILES, ...MODULES, ...runtimePackages()]) {
    cpSync(fromRoot(path), join(target, path), { recursive: true, filter: (file) => !UNUSED.test(file) });
  }
}
