import { readFileSync } from "node:fs";
import { interpolateViridis } from "d3-scale-chromatic";
import { afterAll, expect } from "vitest";
import { CATEGORY_COLOURS, MARK_COLOURS } from "../../src/app/viewer/palette.js";
import { displaceNodes, fixNodes } from "../../src/build/loads/constraints.js";
import { nodesOnPlanes } from "../../src/build/sets/selection.js";
import { colourOf } from "../../src/reports/colour-map.js";
import { launchChromium, testInBrowser } from "../support/browser.js";
import { scratchFolder } from "../support/command.js";
import { bentL } from "../support/viewer-models.js";
import { serveViewer, settle, showScene } from "../support/viewer-page.js";

const WHITE = [255, 255, 255];
const viridis = (share) => colourOf(interpolateViridis(share));
const folder = scratchFolder();
const { model, solution } = await bentL();
const problems = [];
let started: ReturnType<typeof start> | undefined;

async function start() {
  const [server, browser] = await Promise.all([serveViewer(folder), launchChromium()]);
  const context = await browser.newContext({ viewport: { width: 600, height: 460 }, hasTouch: true });
  context.on("weberror", (error) => problems.push(error.error()));
  context.on("console", (line) => /GL_INVALID|THREE.*(Error|Warn)/.test(line.text()) && problems.push(line.text()));
  const page = await context.newPage();
  await page.goto(server.url);
  return { server, browser, context, page };
}

afterAll(async () => {
  await (await started)?.browser.close();
  await (await started)?.server.close();
  expect(problems).toEqual([]);
});

const control = (page, name) => page.getByLabel(name, { exact: true });
const legendOf = (page) => page.getByRole("img").getAttribute("aria-label");

async function press(page, ...keys) {
  for (const key of keys) await page.getByRole("application").press(key);
  await settle(page);
}

/** The L from above, unshaded and coloured by element number. `at` gives the page's pixel of an x and y in mm. */
async function fromAbove() {
  started ??= start();
  const { page, context } = await started;
  await showScene(page, model, solution);
  await control(page, "Colour").selectOption("element:Number");
  await control(page, "Shade").uncheck();
  await press(page, "z");
  const box = await page.getByRole("application").boundingBox();
  // The model lies between a line of captions and the legend.
  const [head, foot] = [23, 96];
  const perMm = Math.min(box.width / 8, (box.height - head - foot) / 4) / 1.08;
  const at = (x, y) => [box.width / 2 + perMm * (x - 14), box.y + (box.height + head - foot) / 2 - perMm * (y - 22)];
  return { page, context, box, at };
}

/** The colours of a PNG at these pixels. */
function coloursIn(page, png, pixels) {
  const read = async ([bytes, points]) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))]));
    const pen = new OffscreenCanvas(image.width, image.height).getContext("2d", { willReadFrequently: true });
    pen.drawImage(image, 0, 0);
    return points.map(([x, y]) => [...pen.getImageData(x, y, 1, 1).data.subarray(0, 3)]);
  };
  return page.evaluate(read, [png.toString("base64"), pixels]);
}

async function coloursAt(page, ...pixels) {
  await settle(page);
  return coloursIn(page, await page.screenshot(), pixels);
}

const expectReadOut = (page) => expect.poll(() => page.getByRole("status").innerText(), { timeout: 30_000 });

testInBrowser("the L is not mirrored, and has exactly the legend's colours, also on a cut", async () => {
  const { page, at } = await fromAbove();
  const [stem, arm, empty] = [at(10.5, 23.75), at(17.5, 20.25), at(16, 22)];
  expect(await legendOf(page)).toBe("Legend. Number: 0 to 83");
  expect(await coloursAt(page, stem, arm, empty)).toEqual([viridis(82 / 83), viridis(63 / 83), WHITE]);

  await control(page, "Shade").check();
  await control(page, "Clip z to").fill("2");
  await control(page, "Range to").fill("5,0");
  await control(page, "Range to").blur();
  expect(await control(page, "Range to").getAttribute("aria-invalid")).toBe("true");
  await control(page, "Range to").fill("50");
  await control(page, "Range to").blur();
  expect(await coloursAt(page, stem, arm)).toEqual([viridis(1), viridis(35 / 50)]);
  expect(await legendOf(page)).toMatch(/0 to 50\. Colours are clipped: values run from 0 to 83.*z from 30 to 34 mm/);

  await control(page, "Show").selectOption("Values in the range");
  expect(await coloursAt(page, stem)).toEqual([viridis(26 / 50)]);
  expect(await legendOf(page)).toContain("51 of 84 elements");
  await control(page, "Colour").selectOption("Material");
  expect(await coloursAt(page, stem, arm)).toEqual(CATEGORY_COLOURS.slice(0, 2).map(colourOf));
});

testInBrowser("the pointer, a finger and the keyboard read values, also from the deformed shape", async () => {
  const { page, at } = await fromAbove();
  await page.mouse.move(...at(17.5, 20.25));
  await expectReadOut(page).toBe("Number: 63\nElement 64 at (17.5, 20.25, 35) mm\narm (2)");
  await page.touchscreen.tap(...at(11.5, 21.25));
  await expectReadOut(page).toContain("Number: 73\n");

  await press(page, "Enter");
  await expectReadOut(page).toBe("No element here");
  await control(page, "Exaggeration").fill("60");
  await press(page, "ArrowUp", "ArrowUp");
  await expectReadOut(page).toContain("Number: 74\n");
  expect(await coloursAt(page, at(14.1, 23.25), at(16, 22))).toEqual([viridis(80 / 83), WHITE]);
  expect(await legendOf(page)).toContain("Displacements × 60");
  await press(page, "Escape");
});

testInBrowser("keys and the mouse turn, zoom and pan", async () => {
  const { page, at } = await fromAbove();
  const [stem, empty] = [at(10.5, 22.25), at(17.5, 22.25)];
  const filled = async (...pixels) => (await coloursAt(page, ...pixels)).map((colour) => `${colour}` !== `${WHITE}`);
  await press(page, "-", "-");
  expect(await filled(stem, at(12.2, 22.2))).toEqual([false, true]);
  await press(page, "z", "Shift+ArrowRight", "Shift+ArrowRight");
  expect(await filled(stem, at(12.5, 22.2))).toEqual([false, true]);
  await press(page, "z");
  // A drag across half the picture's height is half a turn.
  await page.mouse.move(200, 100);
  await page.mouse.down();
  await page.mouse.move(200 + (await page.getByRole("application").boundingBox()).height / 2, 100);
  await page.mouse.up();
  expect(await filled(stem, empty)).toEqual([false, true]);
});

testInBrowser("before a solve, the moved top is in sight, and the fixed base in the inset", async () => {
  const { page, at, box } = await fromAbove();
  const constraints = new Map([
    ["base", fixNodes(nodesOnPlanes(model.mesh, { z: 30 }))],
    ["top", displaceNodes(nodesOnPlanes(model.mesh, { z: 36 }), [2], -0.06)],
  ]);
  await showScene(page, { ...model, constraints });
  await control(page, "Shade").uncheck();
  await press(page, "z");
  const size = Math.round(0.22 * Math.sqrt(box.width * box.height));
  const inInset = [box.width - 8 - size / 8, box.y + 23 + size / 2];
  // The model makes room for the inset.
  const [x, y] = at(11, 22);
  expect(await coloursAt(page, [x - (size + 8) / 2, y], inInset)).toEqual(
    [MARK_COLOURS.moved, MARK_COLOURS.fixed].map(colourOf),
  );
  expect(await legendOf(page)).toContain("Fixed in x, y, z: base. Moved in z: top");
  await page.mouse.move(...inInset);
  await expectReadOut(page).toContain("base: x 0 mm, y 0 mm, z 0 mm");
});

testInBrowser("no legend or inset lies on the model, be the picture wide or narrow", async () => {
  const { page } = await fromAbove();
  const planes = [{ z: 30 }, { z: 36 }, { x: 10 }];
  const constraints = new Map(planes.map((plane, at) => [`support_${at}`, fixNodes(nodesOnPlanes(model.mesh, plane))]));
  for (const width of [340, 600]) {
    await page.setViewportSize({ width, height: 460 });
    await showScene(page, { ...model, constraints });
    const pixels = await page.getByRole("img").evaluate((legend) => {
      const boxes = Array.from(legend.querySelectorAll("text, rect"), (part) => part.getBoundingClientRect());
      const { left, top, height } = legend.querySelector("[stroke='#c3cad4']").getBoundingClientRect();
      const rim = Array.from({ length: 20 }, (_, at) => [left - 2, top + (at * height) / 20]);
      legend.hidden = true;
      return [...rim, ...boxes.flatMap((box) => [box.left, box.right - 1].map((x) => [x, box.top]))];
    });
    const colours = await coloursAt(page, ...pixels);
    await page.evaluate(() => document.querySelector("[role=img]").removeAttribute("hidden"));
    expect(pixels.filter((_, at) => String(colours[at]) !== String(WHITE))).toEqual([]);
  }
});

testInBrowser("the exported PNG has the model and the legend, at twice the size", async () => {
  const { page, at, box } = await fromAbove();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "PNG" }).click(),
  ]);
  const png = readFileSync(await download.path());
  expect([png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([2 * box.width, 2 * box.height]);
  const [x, y] = at(17.5, 20.25);
  const barStart = [2 * (box.width - 330), 2 * (box.height - 36)];
  expect(await coloursIn(page, png, [[2 * x, 2 * (y - box.y)], barStart])).toEqual([viridis(63 / 83), viridis(0)]);
});

testInBrowser("a name from the model stays text in the legend and in the exported PNG", async () => {
  const { page } = await fromAbove();
  const name = "<b>a&b</b>\u0001";
  await showScene(page, { ...model, constraints: new Map([[name, fixNodes(nodesOnPlanes(model.mesh, { z: 30 }))]]) });
  expect(await page.getByRole("img").textContent()).toContain(name);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "PNG" }).click(),
  ]);
  expect(download.suggestedFilename()).toBe("model.png");
});

testInBrowser("of the requests made while the scene is busy, only the last is sent", async () => {
  const { page } = await fromAbove();
  await page.evaluate("requests.length = 0; window.held = new Promise((resolve) => { window.release = resolve }); 0");
  for (const plane of ["7", "6", "5", "8"]) await control(page, "Clip x to").fill(plane);
  await page.evaluate("release()");
  await settle(page);
  expect(await page.evaluate("requests.map(({ clip }) => clip[0][1])")).toEqual([7, 8]);
});

testInBrowser("a lost context gives a message until it is restored, and so does a lack of WebGL", async () => {
  const { page, at, context } = await fromAbove();
  const message = page.getByRole("alert");
  await page.evaluate(`window.loser = document.querySelector("canvas").getContext("webgl2")
    .getExtension("WEBGL_lose_context"); loser.loseContext()`);
  expect(await message.innerText()).toMatch(/took away the graphics card/);
  await press(page, "z");
  await page.evaluate("loser.restoreContext()");
  await message.waitFor({ state: "hidden" });
  expect(await coloursAt(page, at(17.5, 20.25))).toEqual([viridis(63 / 83)]);

  const plain = await context.newPage();
  await plain.addInitScript("HTMLCanvasElement.prototype.getContext = () => null");
  await plain.goto(page.url());
  await showScene(plain, model, solution);
  expect(await plain.getByRole("alert").innerText()).toMatch(/no WebGL 2/);
});
