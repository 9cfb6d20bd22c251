// Builds our source for browsers: the library in dist/browser, and the settings that the app is built with.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { build } from "esbuild";
import { recordPackages } from "./notices.mjs";
import { fromRoot, ROOT, replaceFile } from "./process.mjs";

const PLATFORM = fromRoot("src/platform");
const FOR_BROWSERS = { absWorkingDir: ROOT, bundle: true, format: "esm", platform: "browser", target: "es2023" };

/** Takes each file of src/platform/browser in place of its namesake in src/platform. */
const browserPlatform = {
  name: "browser-platform",
  setup({ onResolve }) {
    onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      if (dirname(join(resolveDir, path)) !== PLATFORM) return undefined;
      const twin = join(PLATFORM, "browser", `${basename(path, ".js")}.ts`);
      return existsSync(twin) ? { path: twin } : undefined;
    });
  },
};

const CODECS = ["openjpeg", "charls"];
const codecFile = (name, part) => createRequire(import.meta.url).resolve(`@cornerstonejs/codec-${name}/${part}`);

/** Supplies `codec:NAME`. The scripts are built in, as other bundlers would look for the Node modules that they name. */
const codecScripts = {
  name: "codec-scripts",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^codec:/ }, ({ path }) => ({ path: codecFile(path.slice("codec:".length), "decodewasmjs") }));
    onLoad({ filter: /wasm_decode\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(/require\("(fs|path)"\)/g, "undefined"),
    }));
  },
};

async function assetContent(name, plugins) {
  if (CODECS.includes(basename(name, ".wasm"))) return readFileSync(codecFile(basename(name, ".wasm"), "decodewasm"));
  if (name.endsWith(".wasm")) return readFileSync(fromRoot("wasm", name));
  const { outputFiles } = await build({
    ...FOR_BROWSERS,
    entryPoints: ["src/engine/web-worker.ts"],
    format: "iife",
    plugins,
    // Only the side that starts workers imports an asset.
    external: ["asset:*"],
    write: false,
  });
  return outputFiles[0].contents;
}

/** Supplies `asset:NAME`: its bytes if `inline`, and otherwise the URL of a file that the build emits. */
function assets(inline, plugins) {
  return {
    name: "assets",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^asset:/ }, ({ path, namespace }) => ({
        path: path.slice("asset:".length),
        namespace: inline || namespace === "asset-url" ? "asset" : "asset-url",
      }));
      onLoad({ filter: /./, namespace: "asset-url" }, ({ path }) => ({
        contents: `import path from "asset:${path}";\nexport default new URL(path, import.meta.url);`,
      }));
      onLoad({ filter: /./, namespace: "asset" }, async ({ path }) => ({
        contents: await assetContent(path, plugins),
        loader: inline ? "binary" : "file",
      }));
    },
  };
}

/**
 * esbuild's settings for any of our source. The solver's worker and the WebAssembly modules become files beside the
 * output, or with `inline` lazy chunks, which any other bundler can take in. The folders of the npm packages that
 * are built in are added to `bundled`.
 */
export function browserSettings({ inline = false, bundled = new Set() } = {}) {
  const shared = [browserPlatform, recordPackages(bundled)];
  return {
    ...FOR_BROWSERS,
    splitting: true,
    chunkNames: "[name]-[hash]",
    plugins: [...shared, codecScripts, assets(inline, shared)],
  };
}

/** Bundles the library for the `browser` condition of the package's exports. */
export async function bundleForBrowsers(bundled) {
  const { outputFiles } = await build({
    ...browserSettings({ inline: true, bundled }),
    entryPoints: ["src/index.ts"],
    outdir: "dist/browser",
    packages: "external",
    write: false,
  });
  const isEntry = (file) => basename(file.path) === "index.js";
  for (const file of outputFiles.toSorted((a, b) => isEntry(a) - isEntry(b))) replaceFile(file.path, file.contents);
}
