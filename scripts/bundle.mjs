import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { bundleApp } from "./bundle-app.mjs";
import { bundleForBrowsers } from "./bundle-browser.mjs";
import { loadDefinitions } from "./definitions.mjs";
import { recordPackages, writeNotices } from "./notices.mjs";
import { buildParaviewPlugin } from "./paraview-plugin.mjs";
import { fromRoot, packageCommand, ROOT, replaceFile, run } from "./process.mjs";

const LIBRARY_ENTRIES = {
  index: "src/index.ts",
  worker: "src/engine/worker.ts",
  "batch-scan": "src/jobs/batch/scan-process.ts",
  serverless: "src/serverless/index.ts",
  "serverless-analysis": "src/serverless/analysis.ts",
  python: "src/python/main.ts",
  "python-reader": "src/python/reader.ts",
};
/** As files of their own, these would slow the start of every script. The other packages stay outside the bundle. */
const BUILT_IN = ["damerau-levenshtein", "fast-png"];

const { dependencies } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
const external = Object.keys(dependencies).filter((name) => !BUILT_IN.includes(name));
const FOR_NODE = { absWorkingDir: ROOT, bundle: true, format: "esm", platform: "node", external };

/** Supplies the entry point `faim:NAME`, which runs that command. */
const faimExecutables = {
  name: "faim-executables",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^faim:/ }, ({ path }) => ({ path: path.slice("faim:".length), namespace: "faim" }));
    onLoad({ filter: /./, namespace: "faim" }, ({ path }) => ({
      contents: `import { runFaimCommand } from "./src/cli/faim.ts";\nawait runFaimCommand("${path}");`,
      resolveDir: ROOT,
    }));
  },
};

/**
 * Bundles the package for Node. Every file lands directly in dist/node, two folders below the root as src/platform
 * is, so that URLs relative to `import.meta.url` mean the same in the source and in the bundle.
 */
export async function bundleForNode(bundled) {
  const commandEntries = { trabecula: "src/cli/trabecula.ts" };
  for (const { name } of (await loadDefinitions()).FAIM_COMMANDS) commandEntries[name] = `faim:${name}`;
  const { outputFiles } = await build({
    ...FOR_NODE,
    entryPoints: { ...LIBRARY_ENTRIES, ...commandEntries },
    outdir: "dist/node",
    chunkNames: "[name]-[hash]",
    splitting: true,
    target: "node20.19",
    plugins: [faimExecutables, recordPackages(bundled)],
    write: false,
  });
  const nameOf = (file) => basename(file.path, ".js");
  const isCommand = (file) => nameOf(file) in commandEntries;
  const isEntry = (file) => isCommand(file) || nameOf(file) in LIBRARY_ENTRIES;
  // Chunks go first and old ones stay, so a program that is running finds all that it imports.
  for (const file of outputFiles.toSorted((a, b) => isEntry(a) - isEntry(b))) {
    const shebang = isCommand(file) && !file.text.startsWith("#!") ? "#!/usr/bin/env node\n" : "";
    replaceFile(file.path, shebang + file.text, isCommand(file) ? 0o755 : 0o644);
  }
}

/** All of dist but the declarations. */
export async function bundle() {
  buildParaviewPlugin();
  const bundled = new Set();
  await Promise.all([bundleForNode(bundled), bundleForBrowsers(bundled), bundleApp(bundled)]);
  writeNotices(bundled);
}

/** Checks the types of src and writes its declarations to dist/types. */
export function emitDeclarations() {
  run(packageCommand("typescript", "tsc"));
}
