// Drives Chromium against pages served on loopback, for tests and benchmarks.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { chromium } from "playwright-core";
import CONTENT_TYPES from "./content-types.json" with { type: "json" };

const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

/** The `chromium` on the PATH, headless. WebGL is done in software, and so is WebGPU, which is off unless asked for. */
export function launchChromium({ webgpu = false, flags = [] } = {}) {
  const programs = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = programs.find((program) => existsSync(program));
  if (!executablePath) throw new Error("There is no chromium on the PATH. Install it.");
  const args = [...OFFLINE, "--enable-unsafe-swiftshader", ...(webgpu ? ["--enable-unsafe-webgpu"] : []), ...flags];
  return chromium.launch({ executablePath, args });
}

/**
 * Serves a folder, by default with the headers that make a page cross-origin isolated. `files` maps further URL paths
 * to their content. Resolves with `url`, which ends in a slash, the paths `requested` so far, and `close`.
 */
export async function serveFolder(folder, { isolated = true, headers = {}, files = {} } = {}) {
  const requested = [];
  const server = createServer(async (request, response) => {
    const path = new URL(request.url, "http://localhost").pathname.replace(/\/$/, "/index.html");
    requested.push(path);
    const body = files[path] ?? (await readFile(join(folder, path)).catch(() => undefined));
    const type = CONTENT_TYPES[extname(path)] ?? "application/octet-stream";
    response.writeHead(body === undefined ? 404 : 200, {
      "Content-Type": type,
      ...(isolated && ISOLATION),
      ...headers,
    });
    response.end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/`, requested, close };
}
