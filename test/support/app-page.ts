// The built app in a browser, and what its tests do with it.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, afterEach, expect } from "vitest";
import { launchFirefox } from "../../scripts/firefox.mjs";
import { launchChromium, serveFolder } from "./browser.js";
import { runOutside } from "./programs.js";

const DIST = fileURLToPath(new URL("../../dist", import.meta.url));
const POLICY = () => /Content-Security-Policy: (.*)/.exec(readFileSync(join(DIST, "app/_headers"), "utf8"))[1];

/** As the system does it: the page gets the files on disk. */
export async function drop(page, ...files) {
  const session = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", {
      type,
      x: 600,
      y: 25,
      data: { items: [], files, dragOperationsMask: 1 },
    });
  }
}

export async function status(page, text) {
  await page.locator("#status", { hasText: text }).or(page.locator("#error:not(:empty)")).waitFor();
  expect(await page.textContent("#error")).toBe("");
}

export async function solve(page) {
  await page.locator("#solve").click();
  await status(page, "Solved");
}

export const numbersOf = ({ solver, ...rest }) => ({ ...rest, iterations: solver.iterations });

/** Types, chooses or attaches each option's value, as a user does after unfolding its group. */
export async function enter(page, values) {
  for (const [name, value] of Object.entries(values)) {
    const control = page.locator(`#option-${name}`);
    const type = await control.evaluate((field) => {
      field.closest("details")?.setAttribute("open", "");
      return field.type;
    });
    await control[{ file: "setInputFiles", text: "fill" }[type] ?? "selectOption"](value);
  }
}

/** `folder` has the inputs, and gets the downloads. */
export function appIn(folder, program = "chromium") {
  const downloads = join(folder, `${program}-downloads`);
  const visits = [];
  let browser: Awaited<ReturnType<typeof launchChromium>> | undefined;
  afterAll(async () => browser?.close());
  afterEach(async () => {
    for (const { page, server, faults } of visits.splice(0)) {
      await page.context().close();
      await server.close();
      expect(faults).toEqual([]);
    }
  });

  /** Opens the app in a sub-folder. A request to another origin, a breach of the policy or an exception fails the test. */
  async function visit({ isolated = true, files, viewport = { width: 1300, height: 600 } } = {}) {
    mkdirSync(downloads, { recursive: true });
    browser ??= await (program === "chromium" ? launchChromium({ webgpu: true }) : launchFirefox(downloads));
    const headers = isolated ? { "Content-Security-Policy": POLICY() } : {};
    const server = await serveFolder(DIST, { isolated, headers, files });
    const page = await browser.newPage({ viewport });
    page.setDefaultTimeout(100_000);
    const faults = [];
    page.context().on("request", (request) => {
      if (!request.url().replace("blob:", "").startsWith(`${server.url}`)) faults.push(request.url());
    });
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
    visits.push({ page, server, faults });
    await page.goto(`${server.url}app/`);
    // Input that comes before the first frame is lost.
    await page.getByRole("heading", { name: "Trabecula" }).hover();
    return page;
  }

  async function savedByFirefox(press) {
    for (const name of readdirSync(downloads)) rmSync(join(downloads, name));
    await press();
    const arrived = () => readdirSync(downloads).map((name) => join(downloads, name));
    const isWhole = ([path, ...parts]) =>
      path && parts.length === 0 && statSync(path).size > 0 && !path.endsWith(".part");
    await expect.poll(() => Boolean(isWhole(arrived())), { timeout: 100_000 }).toBe(true);
    return arrived()[0];
  }

  async function save(page, button) {
    const press = () => page.locator("#solved").getByRole("button", { name: button }).click();
    if (program !== "chromium") return savedByFirefox(press);
    const [download] = await Promise.all([page.waitForEvent("download"), press()]);
    const path = join(downloads, download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }

  const savedResult = async (page, button = "result.json") =>
    JSON.parse(readFileSync(await save(page, button), "utf8"));

  /** What a shell prints for the page's command line. */
  async function commandResult(page, cwd = folder) {
    const script = `trabecula() { "$NODE" "$CLI" "$@"; }\n${await page.textContent("#command")} --json`;
    const env = { ...process.env, NODE: process.execPath, CLI: join(DIST, "node/trabecula.js") };
    return JSON.parse(runOutside("sh", ["-c", script], { cwd, env }));
  }

  return { visit, save, savedResult, commandResult };
}
