import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { fromRoot, run } from "./process.mjs";

export function exampleNames() {
  const files = readdirSync(fromRoot("examples")).filter((file) => file.endsWith(".ts"));
  return files.map((file) => basename(file, ".ts")).sort();
}

/** Runs an example on the built package, in a process of its own. Throws unless it succeeds. */
export async function runExample(name, args = [], options = {}) {
  const { build } = await import("esbuild");
  const folder = mkdtempSync(join(tmpdir(), "trabecula-compiled-"));
  // Outside the package its name means nothing, so the import is resolved here, through package.json's exports.
  const library = pathToFileURL(createRequire(import.meta.url).resolve("trabecula")).href;
  const builtPackage = {
    name: "built-package",
    setup: ({ onResolve }) => onResolve({ filter: /^trabecula$/ }, () => ({ path: library, external: true })),
  };
  try {
    const outfile = join(folder, `${name}.mjs`);
    await build({
      entryPoints: [fromRoot("examples", `${name}.ts`)],
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
      target: "node20.19",
      sourcemap: "inline",
      loader: { ".yaml": "text" },
      plugins: [builtPackage],
    });
    run([process.execPath, "--enable-source-maps", outfile, ...args], options);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
