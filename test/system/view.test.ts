import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { serveApp } from "../../src/cli/view/server.js";
import { exportApp } from "../../src/cli/view/site.js";
import { writeImage } from "../../src/formats/image-output.js";
import { launchChromium, testInBrowser } from "../support/browser.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { PYTHON, runOutside, testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const at = (...names) => join(folder, ...names);
const app = at("app");
const APP_FILES = {
  "index.html": "text/html;charset=utf-8",
  "config.json": "application/json",
  "page.css": "text/css",
  "parts/a b.js": "text/javascript",
  "NOTICES.txt": "text/plain; charset=utf-8",
  "solver.wasm": "application/wasm",
};
mkdirSync(join(app, "parts"), { recursive: true });
for (const name of Object.keys(APP_FILES)) writeFileSync(join(app, name), `the app's ${name}`);
writeFileSync(at("private.txt"), "private");
const SCAN = "Müller #1 100%.aim";
const image = imageOf([70, 60, 50], [1, 1, 1], (x, y, z) => (x * y + z) % 101);
await writeImage(at(SCAN), image);

/** Sends the path as it is given, where `fetch` would tidy it. */
function ask(url, path = new URL(url).pathname, options = {}) {
  return new Promise((resolve, reject) => {
    request(url, { path, agent: false, ...options }, async (response) => {
      const body = Buffer.concat(await response.toArray());
      resolve({ status: response.statusCode, headers: response.headers, body, text: body.toString() });
    })
      .on("error", reject)
      .end();
  });
}

async function serving(input) {
  const server = await serveApp(app, input, 0);
  onTestFinished(() => server.close());
  const root = new URL(server.url).pathname;
  return { ...server, root, get: (address, options) => ask(server.url, root + address, options) };
}

/** What the page would open: each file's name, and its bytes. */
async function offered({ get }) {
  const { files } = JSON.parse((await get("config.json")).text);
  return Promise.all(files.map(async ({ name, url }) => [name, (await get(url)).body.toString("base64")]));
}
const stored = (...names) => [names.at(-1), readFileSync(at(...names), "base64")];

describe("the server", () => {
  test("gives the app's files their types and the isolation headers", async () => {
    expect((await serving(at(SCAN))).url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/);
    const { get } = await serving();
    for (const [name, type] of Object.entries(APP_FILES)) {
      expect(await get(`${encodeURI(name)}?v=1`)).toMatchObject({
        status: 200,
        text: `the app's ${name}`,
        headers: {
          "content-type": type,
          "cache-control": "no-store",
          "cross-origin-opener-policy": "same-origin",
          "cross-origin-embedder-policy": "require-corp",
          "cross-origin-resource-policy": "same-origin",
        },
      });
    }
    expect((await get("")).text).toBe("the app's index.html");
    expect((await get("page.css", { headers: { range: "bytes=5-2" } })).text).toBe("the app's page.css");
    expect(await get("page.css", { method: "HEAD" })).toMatchObject({ text: "", headers: { "content-length": "18" } });
  });

  test("offers the named file, or a header with its data", async () => {
    expect(await offered(await serving(at(SCAN)))).toEqual([stored(SCAN)]);
    await writeImage(at("packed.nii.gz"), image);
    const packed = await fetch(`${(await serving(at("packed.nii.gz"))).url}input/0`);
    expect(Buffer.from(await packed.arrayBuffer())).toEqual(readFileSync(at("packed.nii.gz")));
    await writeImage(at("pair.mhd"), imageOf([2, 3, 4]));
    expect(await offered(await serving(at("pair.mhd")))).toEqual([stored("pair.mhd"), stored("pair.raw")]);
  });

  test("offers a folder's slices and nothing else in it", async () => {
    mkdirSync(at("series"));
    for (const name of ["s10.tif", "s9.tif"]) writeFileSync(at("series", name), `II*\0${name}`);
    writeFileSync(at("series", "notes.txt"), "private");
    expect(await offered(await serving(at("series")))).toEqual([
      stored("series", "s9.tif"),
      stored("series", "s10.tif"),
    ]);
  });

  test("gives nothing without the secret, which is new each time", async () => {
    const { url, root } = await serving(at(SCAN));
    const other = (await serving(at(SCAN))).root;
    for (const path of ["/", "/config.json", "/input/0", `${other}input/0`, root.slice(0, -2), `/x${root}input/0`]) {
      const answer = await ask(url, path);
      expect(answer.status, path).toBe(404);
      expect(JSON.stringify(answer.headers) + answer.text).not.toContain(root.slice(1, -1));
    }
    expect(await ask(url, root.slice(0, -1))).toMatchObject({ status: 302, headers: { location: root } });
  });

  test("lets the browser's address be used once", async () => {
    const { singleUseUrl, root } = await serving(at(SCAN));
    expect(singleUseUrl).not.toContain(root);
    expect(await ask(singleUseUrl)).toMatchObject({ status: 302, headers: { location: root } });
    expect((await ask(singleUseUrl)).status).toBe(404);
  });

  test("refuses foreign hosts and other methods", async () => {
    const { get } = await serving(at(SCAN));
    const statusAs = async (host) => (await get("input/0", { headers: { host } })).status;
    for (const host of ["example.test", "localhost.example.test", "127.0.0.1.example.test:80", "x@localhost"]) {
      expect(await statusAs(host), host).toBe(403);
    }
    for (const host of ["localhost:9000", "LOCALHOST", "[::1]:9000"]) expect(await statusAs(host), host).toBe(200);
    for (const method of ["POST", "PUT", "DELETE", "OPTIONS", "TRACE"]) {
      expect(await get("input/0", { method }), method).toMatchObject({ status: 405, headers: { allow: "GET, HEAD" } });
    }
  });

  test("has no way to any other file", async () => {
    const { get } = await serving(at(SCAN));
    const ups = ["../", "..\\", "%2e%2e/", "..%2f", "..%5c", "%252e%252e%252f", "parts/../../", "input/../", "/../"];
    const others = [
      "parts",
      "parts/",
      "input/",
      "input/1",
      "index.html%00",
      "%",
      "%c0%ae",
      "__proto__",
      encodeURI(SCAN),
    ];
    for (const address of [...ups.map((up) => `${up}private.txt`), encodeURI(at("private.txt")), ...others]) {
      expect((await get(address)).status, address).toBe(404);
    }
  });

  test("outlives a download that is dropped and a file that is removed", async () => {
    const path = at("passing.aim");
    writeFileSync(path, Buffer.concat([readFileSync(at(SCAN)), Buffer.alloc(2 ** 25)]));
    const { get, url } = await serving(path);
    await (await fetch(`${url}input/0`)).body.cancel();
    rmSync(path);
    expect(await get("input/0")).toMatchObject({ status: 404, text: expect.stringContaining("has been moved") });
    expect((await get("")).status).toBe(200);
  });

  test("is not started for what cannot be opened", async () => {
    await writeImage(at("lone.mhd"), imageOf([2, 3, 4]));
    rmSync(at("lone.raw"));
    await expect(serveApp(app, at("lone.mhd"), 0)).rejects.toThrow("its data file 'lone.raw' is missing");
    await expect(serveApp(app, at("private.txt"), 0)).rejects.toThrow("private.txt: this is neither an image");
    await expect(serveApp(app, app, 0)).rejects.toThrow("there are no slices in it");
    await expect(serveApp(at("unbuilt"), undefined, 0)).rejects.toThrow("index.html is missing");
  });
});

testInBrowser("the app, served under the secret, is isolated and opens the file", { timeout: 120_000 }, async () => {
  await writeImage(at("small.aim"), imageOf([3, 4, 5]));
  const server = await serveApp(fromRoot("dist/app"), at("small.aim"), 0);
  const browser = await launchChromium();
  onTestFinished(() => Promise.all([browser.close(), server.close()]));
  const page = await browser.newPage();
  await page.goto(server.singleUseUrl);
  await page.locator("#model-facts", { hasText: "60" }).waitFor({ timeout: 90_000 });
  expect(await page.textContent("#input-name")).toContain("small.aim");
  expect([page.url(), await page.evaluate("crossOriginIsolated")]).toEqual([server.url, true]);
});

test("an export replaces other files only when told to", async () => {
  const site = at("deep", "site");
  await exportApp(app, site, false);
  await exportApp(app, site, false);
  for (const name of Object.keys(APP_FILES)) expect(readFileSync(join(site, name), "utf8")).toBe(`the app's ${name}`);
  writeFileSync(join(site, "solver.wasm"), "mine");
  rmSync(join(site, "config.json"));
  await expect(exportApp(app, site, false)).rejects.toThrow("solver.wasm already exists");
  expect([readFileSync(join(site, "solver.wasm"), "utf8"), existsSync(join(site, "config.json"))]).toEqual([
    "mine",
    false,
  ]);
  await exportApp(app, site, true);
  expect(readFileSync(join(site, "solver.wasm"), "utf8")).toBe("the app's solver.wasm");
});

describe("trabecula view", () => {
  test.skipIf(process.platform === "win32")("serves the built app and the file until Ctrl-C", async () => {
    let child: object;
    const ended = trabecula(["view", SCAN], { cwd: folder, onStart: (started) => (child = started) });
    onTestFinished(() => child.kill());
    const url = await Promise.race([new Promise((resolve) => child.stdout.once("data", resolve)), ended]);
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/\n$/);
    expect(await (await fetch(url)).text()).toBe(readFileSync(fromRoot("dist/app/index.html"), "utf8"));
    expect(await offered({ get: (address) => ask(url.trim() + address) })).toEqual([stored(SCAN)]);
    child.kill("SIGINT");
    const stderr = `Serving ${SCAN} to this computer only. Press Ctrl-C to stop.\n`;
    expect(await ended).toEqual({ code: 0, stdout: url, stderr });
  });

  test("fails in one line before serving", async () => {
    const { port } = new URL((await serving()).url);
    for (const [words, code, cause] of [
      [["absent.aim"], 1, "absent.aim: no such file"],
      [["--port", port], 1, `Port ${port} is in use`],
      [[SCAN, "--export", "out"], 2, "--export serves nothing"],
    ]) {
      const stderr = expect.stringMatching(new RegExp(`^Error: ${cause}.*\n$`));
      expect(await trabecula(["view", ...words], { cwd: folder })).toEqual({ code, stdout: "", stderr });
    }
  });

  test("exports the built app", async () => {
    expect((await trabecula(["view", "--export", "built"], { cwd: folder })).code).toBe(0);
    expect(readdirSync(at("built"))).toEqual(readdirSync(fromRoot("dist/app")));
  });

  /** Runs a command on a terminal, and types Ctrl-C once it has said the awaited words. */
  const ON_TERMINAL = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[2], sys.argv[2:])
said = b""
while sys.argv[1].encode() not in said: said += os.read(terminal, 1000)
os.write(terminal, b"\\x03")
print(said.decode(), "status", os.waitpid(pid, 0)[1])`;

  testWith(PYTHON).skipIf(process.platform !== "linux")(
    "opens a browser from a terminal, unless told not to or there is no desktop",
    async () => {
      mkdirSync(at("bin"));
      writeFileSync(at("bin", "browser"), '#!/bin/sh\necho "$@" > opened\nexit 3\n');
      chmodSync(at("bin", "browser"), 0o755);
      symlinkSync(runOutside("sh", ["-c", "command -v grep"]).trim(), at("bin", "grep"));
      // The PATH has only these two, so no real browser can start.
      const view = (awaited, desktop, ...words) => {
        const command = [process.execPath, fromRoot("dist/node/trabecula.js"), "view", SCAN, ...words];
        const options = { cwd: folder, env: { PATH: at("bin"), BROWSER: "browser", ...desktop } };
        return runOutside(PYTHON, ["-c", ON_TERMINAL, awaited, ...command], options);
      };
      expect(view("to stop", { DISPLAY: ":none" }, "--no-open")).toContain("status 0");
      expect(view("No browser could be opened", {})).toContain("status 0");
      expect(existsSync(at("opened"))).toBe(false);
      const said = view("No browser could be opened", { WAYLAND_DISPLAY: "none" });
      const opened = readFileSync(at("opened"), "utf8");
      expect(opened).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/\n$/);
      expect(said).toContain(new URL(opened).origin);
      expect(said).not.toContain(opened.trim());
    },
  );
});
