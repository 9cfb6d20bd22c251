import { build } from "esbuild";
import { ROOT } from "./process.mjs";

const EXPORTS = `
  export { COMMANDS } from "./src/cli/commands.ts";
  export { FAIM_COMMANDS } from "./src/faim/commands/list.ts";
  export { PYTHON_TABLES } from "./src/python/options.ts";
  export * from "./src/cli/option-help.ts";
`;

/** The source's commands as data, and the functions that describe options. The code that they load is not compiled. */
export async function loadDefinitions() {
  const skipLoaded = ({ kind }) => (kind === "dynamic-import" ? { external: true } : undefined);
  const { outputFiles } = await build({
    stdin: { contents: EXPORTS, resolveDir: ROOT },
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    plugins: [{ name: "definitions-only", setup: ({ onResolve }) => onResolve({ filter: /./ }, skipLoaded) }],
    write: false,
  });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}
