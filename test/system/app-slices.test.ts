// The app as the place where a scan is checked and set up, in both browsers.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { OVERLAY_COLOURS, PREVIEW_COLOUR } from "../../src/app/slices/paint.js";
import { measureText } from "../../src/app/wording.js";
import { sampleImage, writeImage } from "../../src/index.js";
import { readable } from "../../src/model/numbers.js";
import { colourOf } from "../../src/reports/colour-map.js";
import { appIn, enter, numbersOf, solve, status } from "../support/app-page.js";
import { scratchFolder } from "../support/command.js";
import { scanned, vertebraAt } from "../support/made-vertebra.js";
import { pngFile } from "../support/picture-files.js";
import { testWith } from "../support/programs.js";
import { CALIBRATION } from "../support/raw-scans.js";
import { referencePath } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const at = (...names) => join(folder, ...names);

/** An L along z, with a bright stem and a dimmer arm: about 780 and 480 mg/cm³, in marrow of 20. */
const partAt = (x, y) => (x >= 2 && x < 6 && y >= 2 && y < 14 ? 2 : x >= 6 && x < 18 && y >= 2 && y < 6 ? 1 : 0);
const parts = imageOf([20, 16, 10], [0.02, 0.02, 0.02], partAt);
const noisy = (part, voxel) => [2000, 4300, 5800][part] + ((voxel * 37) % 201);
const grey = { ...parts, calibration: CALIBRATION, data: Int16Array.from(parts.data, noisy) };
const [STEM, ARM, MARROW] = [
  [3, 12],
  [16, 3],
  [16, 12],
];
const LONG_NAME = "D0001234_left_distal_radius_baseline.aim";
await writeImage(at(LONG_NAME), grey);
writeFileSync(at("cut.aim"), readFileSync(at(LONG_NAME)).subarray(0, 3000));
mkdirSync(at("slices", "thumbnails"), { recursive: true });
const SLICES = Array.from({ length: 6 }, (_, z) => at("slices", `bone${z}.png`));
for (const path of [...SLICES, at("slices", "thumbnails", "bone0.png")])
  writeFileSync(path, pngFile(Array(4).fill([255, 255, 0])));
writeFileSync(
  at("press.yaml"),
  `supports: { base: { region: { plane: { z: min } } } }
loads: { head: { region: { plane: { z: max }, box: { x: [min, 25%] } }, force: { z: -1 } } }`,
);
const vertebra = scanned(vertebraAt, { size: [54, 102, 51] });
await writeImage(at("spine.nii"), vertebra.scan);
await writeImage(at("spine_mask.nii"), vertebra.mask);
await writeImage(at("block.aim"), imageOf([4, 4, 6], [0.082, 0.082, 0.082]));
// The follow-up stores each density as twice the baseline's number.
for (const [visit, gain] of Object.entries({ baseline: 1, followup: 2 })) {
  const { log: _, data, calibration, ...grid } = sampleImage({ visit, size: 32 });
  mkdirSync(at(visit));
  await writeImage(at(visit, "scan.aim"), {
    ...grid,
    data: data.map((stored) => gain * stored),
    calibration: { ...calibration, muScaling: gain * calibration.muScaling },
  });
}

async function open(page, ...files) {
  await page.locator("#files").setInputFiles(files);
  await page.locator("#input-name", { hasText: files.length > 1 ? "files" : files[0].split("/").at(-1) }).waitFor();
}

const ready = (page) => page.locator("#status", { hasText: "Ready" }).waitFor();
const axial = (page) => page.getByRole("application", { name: /across z/ }).first();
const control = (page, name) => page.locator("#slices").getByLabel(name, { exact: true });

/** Within the canvas, of a point that is counted in voxels of the L. */
async function pixelOf(page, [x, y]) {
  const { width, height } = await axial(page).boundingBox();
  const perVoxel = Math.min(width / 20, height / 16);
  return { x: width / 2 + perVoxel * (x - 10), y: height / 2 - perVoxel * (y - 8) };
}

async function coloursAt(page, ...voxels) {
  await page.locator(".slices[aria-busy=false]").waitFor();
  const pixels = await Promise.all(voxels.map(([x, y]) => pixelOf(page, [x + 0.3, y + 0.3])));
  return axial(page).evaluate(
    (canvas, points) =>
      points.map(({ x, y }) => [...canvas.getContext("2d").getImageData(x, y, 1, 1).data].slice(0, 3)),
    pixels,
  );
}

async function dragOver(page, target, from, to) {
  const { x, y } = await target.boundingBox();
  await page.mouse.move(x + from.x, y + from.y);
  await page.mouse.down();
  await page.mouse.move(x + to.x, y + to.y);
  await page.mouse.up();
}

const isInView = (locator) =>
  locator.evaluate((part) => {
    const { left, top, width, height } = part.getBoundingClientRect();
    return part.contains(document.elementFromPoint(left + width / 2, top + height / 2));
  });

describe.each(["chromium", "firefox-esr"])("in %s", (program) => {
  const test = testWith(program);
  const { visit, savedResult, commandResult } = appIn(folder, program);

  test("a grey scan opens on its histogram, and the voxels that are tinted are those that are solved", async () => {
    const page = await visit({ viewport: { width: 1024, height: 700 } });
    await open(page, at(LONG_NAME));
    await ready(page);
    const handle = page.getByRole("slider", { name: "Threshold on the histogram" });
    const suggested = Number(await handle.getAttribute("aria-valuenow"));
    expect(await handle.textContent()).toMatch(/^2\d\d[\d.]* mg\/cm³$/);
    expect(await page.textContent("#command")).toContain(`--threshold=${suggested} --threshold_unit=density`);
    await control(page, "Opacity").press("End");
    const [bone, tint] = [OVERLAY_COLOURS[0], PREVIEW_COLOUR].map(colourOf);
    const shade = expect.toSatisfy(([red, green, blue]) => red === green && green === blue);
    expect(await coloursAt(page, STEM, ARM, MARROW)).toEqual([bone, bone, shade]);
    expect(await page.textContent(".keys")).toContain("Bone (127)");

    // The three slices meet at the voxel that is pressed.
    await axial(page).click({ position: await pixelOf(page, [16.5, 3.5]) });
    await axial(page).press("PageUp");
    const density =
      (grey.data[(6 * 16 + 3) * 20 + 16] / 8192) * CALIBRATION.densitySlope + CALIBRATION.densityIntercept;
    await page
      .getByLabel("At the cross")
      .getByText(`Voxel (16, 3, 6): ${readable(density)} mg/cm³, Bone`)
      .waitFor();
    const layers = await Promise.all([..."xyz"].map((axis) => control(page, `Slice across ${axis}`).inputValue()));
    expect(layers).toEqual(["16", "3", "6"]);
    await control(page, "Level").press("Control+a");
    await control(page, "Level").pressSequentially("1,5");
    expect(await control(page, "Level").evaluate(({ ariaInvalid, title }) => [ariaInvalid, title])).toEqual([
      "true",
      "Write 1.5, with a point.",
    ]);
    await control(page, "Level").press("Control+a");
    await control(page, "Level").pressSequentially("-900");
    expect(await coloursAt(page, MARROW)).toEqual([[255, 255, 255]]);

    await page.getByLabel("Overlay").selectOption("Segmentation");
    await solve(page);
    const first = await savedResult(page);
    expect(first.mesh.elements).toBe(960);
    await page.getByText("All results").click();

    const plot = page.locator(".histogram-plot");
    const { width } = await plot.boundingBox();
    await dragOver(page, plot, { x: 0.3 * width, y: 30 }, { x: 0.8 * width, y: 30 });
    expect(await coloursAt(page, STEM, ARM)).toEqual([tint, shade]);
    const inDensity = Number(await page.inputValue("#option-threshold"));
    await page.getByLabel("Unit of the histogram").selectOption("HU");
    const mu = (inDensity - CALIBRATION.densityIntercept) / CALIBRATION.densitySlope;
    expect(Number(await page.inputValue("#option-threshold"))).toBeCloseTo(1000 * (mu / CALIBRATION.muWater - 1), 3);
    expect(await coloursAt(page, STEM, ARM)).toEqual([tint, shade]);

    await page.locator("#solve").click();
    await page.locator("#last table").waitFor();
    await status(page, "Solved");
    const second = await savedResult(page);
    expect([second.mesh.elements, second.settings.threshold_unit]).toEqual([480, "HU"]);
    expect(numbersOf(second)).toEqual(numbersOf(await commandResult(page)));
    const [, ...cells] = await page.locator("#last tbody tr").first().locator("td").allTextContents();
    expect(cells.slice(0, 2)).toEqual([first, second].map(({ stiffness }) => measureText(stiffness, 4)));
    expect(await page.textContent("#last .note")).toContain("Threshold unit density → HU");
    expect(await page.getByText("Reaction force", { exact: true }).isVisible()).toBe(true);

    // At any width, nothing spills and the file's name is whole.
    const { width: wide, height: high } = await page.locator("#stage").boundingBox();
    expect(wide * high).toBeGreaterThan(0.6 * 1024 * 700);
    await page.setViewportSize({ width: 360, height: 700 });
    await page.locator("details").evaluateAll((all) => all.forEach((details) => void details.setAttribute("open", "")));
    const spilling = () =>
      [...document.querySelectorAll("body *:not(svg *, option)")]
        .filter((part) => part.getBoundingClientRect().right > innerWidth + 1)
        .map((part) => part.outerHTML.slice(0, 80));
    await expect.poll(() => page.evaluate(spilling), { timeout: 30_000 }).toEqual([]);
    expect(await page.locator("#input-name").evaluate((name) => name.scrollWidth <= name.clientWidth)).toBe(true);
  });

  test("a crop is drawn on a slice, a turn is seen, and a reload keeps both but asks first", async () => {
    const page = await visit();
    await open(page, at(LONG_NAME));
    await ready(page);
    await page.getByLabel("Drag to").selectOption("Crop");
    await dragOver(page, axial(page), await pixelOf(page, [1.1, 0.9]), await pixelOf(page, [12.2, 14.9]));
    expect(await page.inputValue("#option-crop")).toBe("x=1:12,y=1:15");
    await page.locator("#model-facts", { hasText: "720" }).waitFor({ state: "attached" });

    // A bone that stands on an edge is refused, and yet drawn as it stands.
    await enter(page, { rotate: "20,20,0" });
    await page.getByRole("alert").getByText("Set Crop to flat ends").waitFor();
    await page.locator(".keys", { hasText: "Bone (127)" }).waitFor();
    expect(await control(page, "Axes").inputValue()).toBe("model");
    await page.locator("#solve").click();
    await page.getByRole("alert").getByText("Set Crop to flat ends").waitFor();
    expect([await page.textContent("#headlines"), await page.isVisible("#command")]).toEqual(["", false]);

    await enter(page, { rotate: "0,0,90", load_file: at("press.yaml") });
    await ready(page);
    // The file's loads replace the test, and can still be sized.
    const isOffered = (name) => page.isVisible(`#option-${name}`);
    expect(await Promise.all(["test", "force", "displacement"].map(isOffered))).toEqual([false, true, true]);
    await solve(page);
    const result = await savedResult(page);
    expect([result.mesh.extent.map((mm) => Math.round(mm / 0.02)), result.regions.length]).toEqual([[12, 10, 10], 2]);
    expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));

    const questions = [];
    page.on("dialog", (dialog) =>
      questions.push(dialog.type() === "confirm" ? dialog.message() : dialog.type()) === 2
        ? dialog.dismiss()
        : dialog.accept(),
    );
    await page.reload();
    await page.getByText("Choose again: Load file (press.yaml)").waitFor();
    expect(questions).toEqual(["beforeunload"]);
    await open(page, at(LONG_NAME));
    await ready(page);
    expect(await page.textContent("#command")).toContain("--crop=x=1:12,y=1:15 --rotate=0,0,90");
    await page.locator("#solve").click();
    expect(questions[1]).toBe("A reload keeps no files. Solve without Load file (press.yaml)?");
    expect([await page.getAttribute("#solve", "aria-disabled"), await page.isVisible("#lost")]).toEqual([
      "false",
      true,
    ]);
    await page.getByRole("button", { name: "Reset" }).click();
    await ready(page);
    expect(await page.textContent("#command")).not.toMatch(/crop|rotate/);
  });

  test("messages lead through a folder with no voxel size, and a cut file leaves it open", async () => {
    const page = await visit({ viewport: { width: 1024, height: 500 } });
    // Firefox lets no test choose a folder.
    await (program === "chromium" ? page.locator("#folder").setInputFiles(at("slices")) : open(page, ...SLICES));
    await page.getByRole("alert").getByText("Set Spacing to it").waitFor();
    expect([await isInView(page.locator("#error")), await isInView(page.locator("#option-spacing"))]).toEqual([
      true,
      true,
    ]);
    await page.getByRole("button", { name: "Slices" }).click();
    await enter(page, { spacing: "0.02", youngs_modulus: "10,000" });
    await page.getByRole("alert").getByText("Young’s modulus takes no comma in a number. Write 10000").waitFor();
    await enter(page, { youngs_modulus: "" });
    await page.locator("#model-facts", { hasText: "Elements48" }).waitFor({ state: "attached" });

    await page.locator("#files").setInputFiles(at("cut.aim"));
    await page
      .getByRole("alert")
      .getByText(/cut\.aim: .*truncated/)
      .waitFor();
    expect(await page.textContent("#input-name")).toContain(program === "chromium" ? "slices ·" : "6 files");
  });

  test("messages lead through the protocol of a vertebra", async () => {
    const page = await visit();
    await open(page, at("spine.nii"));
    await page.getByRole("button", { name: "Slices" }).click();
    await enter(page, { protocol: "vertebra", voxel_size: "3" });
    expect(await page.getAttribute("#option-normal_strain", "placeholder")).toBe("-0.0068");
    for (const [label, values] of [
      ["Mask", { mask: at("spine_mask.nii") }],
      ["Calibration slope", { calibration_slope: "1", calibration_intercept: "0" }],
      ["Density kind", { density_kind: "k2hpo4" }],
    ]) {
      await page.locator("#error").getByRole("link", { name: label, exact: true }).click();
      expect(await page.evaluate(() => document.activeElement.name)).toBe(Object.keys(values)[0]);
      await enter(page, values);
    }
    await solve(page);
    const result = await savedResult(page);
    expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));
    expect(await page.textContent("#headlines")).toContain(readable(result.crawfordStrength));
  });

  test("two visits of one name stand side by side, with morphometry and the command line's numbers", async () => {
    const page = await visit();
    await open(page, at("baseline", "scan.aim"));
    await ready(page);
    expect(await page.getByRole("slider", { name: /on the histogram/ }).allTextContents()).toEqual([
      "Cortical 450 mg/cm³",
      "Trabecular 320 mg/cm³",
    ]);
    await enter(page, { morphometry: "on" });
    await page.locator("#model-facts").getByText("(Ct.Th)").waitFor();
    await page.locator(".keys", { hasText: /Cortical bone.*Outer contour/s }).waitFor();
    await enter(page, { followup: at("followup", "scan.aim") });
    await solve(page);
    await page.locator(".keys", { hasText: "Resorbed" }).waitFor();
    expect(await page.locator(".pane").count()).toBe(6);
    const reading = await page.getByLabel("At the cross").filter({ hasText: "|" }).textContent();
    const [before, after] = reading.match(/−?[\d.,]+(?= mg)/g).map((text) => Number(text.replace("−", "-")));
    // Noise parts them by less. By the baseline's calibration, the follow-up would be 390 mg/cm³ or more too dense.
    expect(Math.abs(after - before), reading).toBeLessThan(200);
    const { visits } = await savedResult(page, "comparison.json");
    writeFileSync(at("scan.aim"), readFileSync(at("baseline", "scan.aim")));
    // Each JavaScript engine rounds an arc cosine and a hypotenuse in its own way.
    const rounded = ({ transform: { angle, shift, ...transform }, ...own }) =>
      numbersOf({ ...own, transform, angle: angle.toFixed(10), shift: shift.toFixed(14) });
    expect(visits.map(rounded)).toEqual((await commandResult(page)).visits.map(rounded));
    expect(await page.textContent("#headlines")).toContain(
      visits.map(({ stiffness }) => measureText(stiffness, 4)).join(""),
    );
  });

  test("a softening curve is set up from fields and played, and the next solve keeps the view", async () => {
    const page = await visit({ viewport: { width: 760, height: 490 } });
    await page.locator("#files").setInputFiles(at("block.aim"));
    await page.getByRole("button", { name: "Slices" }).click();
    await enter(page, { normal_strain: "-0.03", plasticity: "Quadric", tensile_strength: "40" });
    await page.getByRole("alert").getByText("Compressive strength is needed").waitFor();
    await enter(page, { compressive_strength: "60", greatest_damage: "0.5", damage_rate: "10" });
    await page.getByLabel("Plastic strain 1").fill("0.1");
    await page.getByLabel("Strength factor 1").fill("0.6");
    await solve(page);
    const result = await savedResult(page);
    expect(await page.textContent("#command")).toMatch(/=Quadric,40,60 .*=0:1,0\.1:0\.6 .*--damage=0\.5,10/);
    expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));

    await page.getByRole("button", { name: "3D" }).click();
    const inViewer = (name) => page.locator("#viewer").getByLabel(name, { exact: true });
    const legend = (text) => page.getByRole("img", { name: text }).waitFor();
    const last = result.curve.length - 1;
    await inViewer("Colour").selectOption("Damage");
    await inViewer("Clip x to").fill("2");
    await inViewer("Load step").fill(String(result.curve.findIndex(({ force }) => force === result.ultimateLoad) - 1));
    await legend(`the peak: ${readable(result.ultimateLoad, 4)} N`);
    await inViewer("Load step").fill(String(last - 3));
    await page.getByRole("button", { name: "Play" }).click();
    await legend(`Step ${last} of ${last}`);

    await enter(page, { steps: "2", normal_strain: "-0.02" });
    await page.locator("#solve").click();
    await page.locator("#last table").waitFor();
    await legend(/^Legend\. Damage.*48 of 96 elements within the clip/);
  });

  (process.env.TRABECULA_REFERENCE_DATA ? test : test.skip)(
    "a real grey tibia gets Otsu's threshold, and a real segmentation its stiffness",
    async () => {
      const page = await visit();
      await open(page, referencePath("clinical", "tibia.nii.gz"));
      await ready(page);
      expect(await page.textContent("#command")).toContain("--threshold=3954.5 --threshold_unit=native");
      await open(page, referencePath("bone", "test25a.aim"));
      await page.getByRole("button", { name: "Slices" }).click();
      await solve(page);
      expect(numbersOf(await savedResult(page))).toEqual(numbersOf(await commandResult(page, referencePath("bone"))));
    },
  );
});
