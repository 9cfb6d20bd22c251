import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { inFormWords } from "../../src/app/wording.js";
import { analyze, evaluateSolution, readImage, readModel, writeImage } from "../../src/index.js";
import { appIn, drop, enter, numbersOf, solve, status } from "../support/app-page.js";
import { testInBrowser } from "../support/browser.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { dicom } from "../support/image-encodings.js";
import { bytesOf, dicomFile } from "../support/image-files.js";
import { parosolDatasets, parosolFile, planeRows } from "../support/parosol-files.js";
import { bmpFile, pngFile } from "../support/picture-files.js";
import { madeBone, rawScan } from "../support/raw-scans.js";
import { imageOf } from "../support/shapes.js";
import { nrrdFields, nrrdHeader } from "../support/volume-files.js";

const SCAN = "it's <img src=x> $(a).aim";
const folder = scratchFolder();
const at = (...names) => join(folder, ...names);

/** Struts of two labels, uneven enough to need several iterations. */
const struts = (x, y, z) => ((x + (z >> 2)) % 6 < 3 && y % 5 < 3 ? 127 : z % 7 < 2 ? 100 : 0);
const image = imageOf([24, 20, 28], [0.082, 0.082, 0.082], struts);
await writeImage(at(SCAN), image);

const MATERIALS = `MaterialDefinitions:
  Soft: { Type: LinearIsotropic, E: 4000, nu: 0.25 }
  Hard: { Type: LinearIsotropic, E: 9000, nu: 0.3 }
MaterialTable: { 100: Soft, 127: Hard }
`;
const PATIENT = "Surname^Forename";

/** Half of it is bright. */
function greySlice(z) {
  const tags = [
    [0x00100010, "PN", PATIENT],
    [0x00200032, "DS", [0, 0, 0.082 * z]],
    [0x00200037, "DS", [1, 0, 0, 0, 1, 0]],
    [0x00280002, "US", 1],
    [0x00280004, "CS", "MONOCHROME2"],
    [0x00280010, "US", 6],
    [0x00280011, "US", 6],
    [0x00280030, "DS", [0.082, 0.082]],
    [0x00280100, "US", 16],
    [0x00280101, "US", 16],
    [0x00280102, "US", 15],
    [0x00280103, "US", 1],
    [0x7fe00010, "OW", bytesOf(Int16Array.from({ length: 36 }, (_, pixel) => (pixel % 6 < 3 ? 900 : 100)))],
  ];
  return dicomFile(Object.fromEntries(tags.map(([tag, ...element]) => [tag, element])));
}

const { visit, save, savedResult, commandResult } = appIn(folder);

/** The shares of the canvas, as it is on the screen, that differ from its corner and that are strongly coloured. */
async function canvasShares(page) {
  await page.locator("#veil").waitFor({ state: "hidden" });
  await page.locator("#viewer [aria-busy=false]").waitFor();
  const png = await page.locator("#viewer canvas").first().screenshot();
  return page.evaluate(
    async (bytes) => {
      const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
      const { width, height } = bitmap;
      const context = new OffscreenCanvas(width, height).getContext("2d");
      context.drawImage(bitmap, 0, 0);
      const corner = context.getImageData(1, 1, 1, 1).data;
      const { data } = context.getImageData(width / 3, height / 3, width / 3, height / 3);
      const shares = { drawn: 0, coloured: 0 };
      for (let first = 0; first < data.length; first += 4) {
        const pixel = [...data.subarray(first, first + 3)];
        if (pixel.some((value, part) => Math.abs(value - corner[part]) > 20)) shares.drawn += 4 / data.length;
        if (Math.max(...pixel) - Math.min(...pixel) > 50) shares.coloured += 4 / data.length;
      }
      return shares;
    },
    [...png],
  );
}

testInBrowser("a dropped scan is shown, solved to the command line's numbers, and saved", async () => {
  const page = await visit();
  await drop(page, at(SCAN));
  await status(page, "Ready");
  expect(await page.textContent("#input-name")).toContain(SCAN);
  expect(await page.isVisible("#one-thread")).toBe(false);
  const before = await canvasShares(page);
  expect(before.drawn).toBeGreaterThan(0.5);
  expect(await page.textContent("#viewer")).toMatch(/fixed/i);

  const shownDefault = () => page.getByLabel("Young’s modulus").getAttribute("placeholder");
  expect(await shownDefault()).toBe("6829");
  await page.getByLabel("Protocol", { exact: true }).selectOption("XtremeCT II");
  expect(await shownDefault()).toBe("8748");
  await page.getByLabel("Normal strain").fill("-0.02");
  await page.locator("summary", { hasText: "Solver" }).first().click();
  await page.getByLabel("Threads").fill("2");
  expect(await page.getByLabel("Engine").locator("option").allTextContents()).toEqual([
    "CPU",
    "CPU",
    expect.stringMatching(/^WebGPU: .*\(software\)$/),
  ]);
  await solve(page);
  const result = await savedResult(page);
  expect(result.solver).toMatchObject({ engine: "cpu", threads: 2 });
  expect(result.settings).toMatchObject({ youngs_modulus: 8748, normal_strain: -0.02 });
  expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));
  const shown = (await page.locator("#headlines dd").allTextContents()).map((text) => text.replace(/,/g, ""));
  const rounded = (value) => String(Number(value.toPrecision(5))).replace("-", "−");
  expect(shown).toEqual([`${rounded(result.stiffness)} N/mm`, `${rounded(result.failureLoad)} N`]);
  expect(await page.locator("#warnings li").allTextContents()).toEqual(result.warnings.map(inFormWords));
  expect(result.warnings).not.toEqual([]);
  expect(Number.parseInt(await page.textContent("#to-warnings"), 10)).toBe(result.warnings.length);
  expect(await page.getByRole("img", { name: /^Convergence/ }).count()).toBe(1);
  expect((await canvasShares(page)).coloured).toBeGreaterThan(Math.max(0.3, before.coloured));

  const path = await save(page, "n88model");
  const info = await trabecula([path], { bin: "n88modelinfo" });
  expect([info.code, info.stdout]).toEqual([0, expect.stringContaining("VonMisesStress")]);
  expect(evaluateSolution(await readModel(path)).residuals.rmsErrorOverMaxForce).toBeLessThanOrEqual(1e-6);
  expect(readFileSync(await save(page, "Report"), "utf8")).toContain(result.input.sha256);
  const energy = (await readImage(await save(page, "Image"))).data.reduce((sum, value) => sum + value, 0);
  expect(energy / result.mesh.elements / result.fields.strainEnergyDensity.mean).toBeCloseTo(1, 6);

  // In the very task in which a setting changes, all that the old ones made is off the page.
  const left = await page.getByLabel("Poisson’s ratio", { exact: true }).evaluate((input) => {
    input.value = "0.25";
    input.dispatchEvent(new Event("input", { bubbles: true }));
    const shows = (selector) => document.querySelector(selector)?.checkVisibility({ visibilityProperty: true });
    return ["#headlines dd", "#solved", "#command", "#convergence svg", "#viewer canvas"].filter(shows);
  });
  expect(left).toEqual([]);

  page.once("dialog", (dialog) => dialog.accept());
  await drop(page, path);
  await status(page, "fields stored in the file");
  expect((await canvasShares(page)).coloured).toBeGreaterThan(0.3);
  expect(await page.getByLabel("Normal strain").isVisible()).toBe(false);
  await solve(page);
  expect((await savedResult(page)).stiffness / result.stiffness).toBeCloseTo(1, 6);
});

testInBrowser("without isolation it says so and solves on one thread, and bad input does no harm", async () => {
  const page = await visit({ isolated: false });
  expect(await page.isVisible("#one-thread")).toBe(true);
  writeFileSync(at("<b>notes.aim"), "These are not voxels.");
  writeFileSync(at("cut.aim"), readFileSync(at(SCAN)).subarray(0, 700));
  await drop(page, at("<b>notes.aim"));
  await page.getByRole("alert").getByText("<b>notes.aim: this is neither an image").waitFor();
  await drop(page, at("cut.aim"));
  await page
    .getByRole("alert")
    .getByText(/cut\.aim: .*truncated/)
    .waitFor();

  await drop(page, at(SCAN));
  await page.locator("#status", { hasText: "Ready" }).waitFor();
  await page.getByLabel("Young’s modulus").fill("1,5");
  await page.getByRole("alert").getByText("Young’s modulus takes no comma in a number. Write 1.5").waitFor();
  expect(await page.getByLabel("Young’s modulus").getAttribute("aria-invalid")).toBe("true");
  await page.getByLabel("Young’s modulus").fill("");
  await page.getByLabel("Normal strain").fill("-0.5");
  await page.getByLabel("Test", { exact: true }).selectOption("torsion");
  await solve(page);
  const result = await savedResult(page);
  expect(result.solver.threads).toBe(1);
  expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));
  expect(await page.textContent("#command")).not.toContain("normal_strain");

  await drop(page, at("<b>notes.aim"));
  await page.getByRole("alert").getByText("neither an image").waitFor();
  expect(await page.textContent("#headlines")).toContain("Rotational stiffness");
});

testInBrowser("a NRRD header and its data open together, and a segment is chosen by name", async () => {
  const { data } = imageOf(image.dims, image.spacing, (x) => (x < 12 ? 1 : 2));
  const segments = { "Segment0_Name=": "Left half", "Segment1_Name=": "Right half", "Segment1_LabelValue=": 2 };
  writeFileSync(at("halves.raw"), data);
  writeFileSync(
    at("halves.nhdr"),
    nrrdHeader({ ...nrrdFields({ ...image, data }), ...segments, "data file": "halves.raw" }),
  );
  const page = await visit();
  await page
    .locator("input[type=file]")
    .first()
    .setInputFiles([at("halves.raw"), at("halves.nhdr")]);
  await page.getByRole("alert").getByText("no background").waitFor();
  await page.getByLabel("Labels", { exact: true }).fill("Left half");
  await page.keyboard.press("Tab");
  await page.locator("#status", { hasText: "Ready" }).waitFor();
  await solve(page);
  const result = await savedResult(page);
  expect(result.mesh.elements).toBe(12 * image.dims[1] * image.dims[2]);
  expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));
});

testInBrowser("a host's header and data open together, with a mask and a file of materials", async () => {
  await writeImage(at("pair.mhd"), image);
  await writeImage(
    at("mask.nii"),
    imageOf(image.dims, image.spacing, (x) => Number(x < 20)),
  );
  writeFileSync(at("bone.yaml"), MATERIALS);
  const names = ["pair.raw", "pair.mhd"];
  const page = await visit({
    files: {
      "/app/config.json": JSON.stringify({ files: names.map((name) => ({ name, url: `../${name}` })) }),
      ...Object.fromEntries(names.map((name) => [`/${name}`, readFileSync(at(name))])),
    },
  });
  await status(page, "Ready");
  await page.getByLabel("Cortical mask", { exact: true }).setInputFiles(at("mask.nii"));
  await page.getByLabel("Material definitions", { exact: true }).setInputFiles(at("bone.yaml"));
  await solve(page);
  const result = await savedResult(page);
  expect(Object.keys(result.input.files)).toEqual(["cortical_mask", "material_definitions"]);
  expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));
});

testInBrowser("DICOM in JPEG 2000 and JPEG-LS, and a ParOSol file, give Node's numbers", async () => {
  const block = imageOf([4, 5, 6], [0.5, 0.5, 0.5]);
  const rows = [...planeRows(block.dims, 0, [0, 0, 0]), ...planeRows(block.dims, 6, { 2: -0.03 })];
  const files = {
    "wavelet.dcm": dicom(block, "jpeg2000"),
    "predicted.dcm": dicom(block, "jpegLs"),
    "block.h5": parosolFile(parosolDatasets({ ...block, data: new Float32Array(120).fill(6829) }, rows)),
  };
  for (const [name, bytes] of Object.entries(files)) {
    writeFileSync(at(name), bytes);
    const page = await visit();
    await drop(page, at(name));
    await status(page, "Ready");
    await solve(page);
    expect((await savedResult(page)).stiffness, name).toBe((await analyze(bytes)).stiffness);
  }
});

testInBrowser("a folder of grey DICOM slices is segmented, and its patient is named nowhere", async () => {
  mkdirSync(at("series"));
  for (let z = 0; z < 8; z++) writeFileSync(at("series", `slice${z}.dcm`), greySlice(z));
  const page = await visit();
  await drop(page, at("series"));
  await status(page, "Ready");
  await page.getByLabel("Threshold", { exact: true }).fill("500");
  await solve(page);
  const [result, expected] = [await savedResult(page), await commandResult(page, at("series"))];
  expect(result.mesh.elements).toBe(3 * 6 * 8);
  expect([result.stiffness, result.input.sha256]).toEqual([expected.stiffness, expected.input.sha256]);
  const saved = [await save(page, "Report"), await save(page, "n88model")].map((path) => readFileSync(path, "latin1"));
  for (const text of [await page.content(), JSON.stringify(result), ...saved]) expect(text).not.toContain(PATIENT);
});

testInBrowser("a raw scan is contoured on workers, and solved to the command line's numbers", async () => {
  await writeImage(at("raw.aim"), rawScan(madeBone({ radius: 2.2, wall: 0.5 }), { size: [18, 18, 0.8] }).scan);
  const page = await visit();
  await drop(page, at("raw.aim"));
  await status(page, "Ready");
  await solve(page);
  const result = await savedResult(page);
  expect(result.settings.segmentation).toBe("xtremect2");
  expect(numbersOf(result)).toEqual(numbersOf(await commandResult(page)));
});

testInBrowser("a SkyScan folder is opened with its log's voxel size, and without its preview", async () => {
  mkdirSync(at("skyscan"));
  const rows = Array(4).fill([255, 255, 0]);
  for (let z = 0; z < 8; z++) writeFileSync(at("skyscan", `bone_rec${z}.png`), pngFile(rows));
  writeFileSync(at("skyscan", "bone_rec_spr.bmp"), bmpFile(rows));
  writeFileSync(at("skyscan", "bone_rec.log"), "[Reconstruction]\r\nPixel Size (um)=20,0\r\n");
  const page = await visit();
  await drop(page, at("skyscan"));
  await status(page, "Ready");
  await solve(page);
  const [result, expected] = [await savedResult(page), await commandResult(page, at("skyscan"))];
  expect(result.mesh.elements).toBe(2 * 4 * 8);
  expect([result.stiffness, result.input.sha256]).toEqual([expected.stiffness, expected.input.sha256]);
});

testInBrowser("the keyboard reaches every control, cancels a solve and runs another", async () => {
  const page = await visit();
  const { keyboard } = page;
  const tabTo = async (id) => {
    for (let presses = 0; (await page.evaluate(() => document.activeElement.id)) !== id; presses++) {
      expect(presses).toBeLessThan(120);
      await keyboard.press("Tab");
    }
  };
  const choosing = page.waitForEvent("filechooser");
  await tabTo("open");
  await keyboard.press("Enter");
  await (await choosing).setFiles(at(SCAN));
  await status(page, "Ready");

  // Ten thousand load steps do not end before they are cancelled.
  await page.locator("details").evaluateAll((all) => all.forEach((details) => void details.setAttribute("open", "")));
  await tabTo("option-plasticity");
  await keyboard.type("v");
  await tabTo("option-yield_strength");
  await keyboard.type("50");
  await tabTo("option-steps");
  await keyboard.type("10000");
  await keyboard.press("Enter");
  await page.locator("#step", { hasText: "of the load" }).waitFor();
  await tabTo("cancel");
  await keyboard.press("Space");
  await status(page, "Cancelled");
  expect(await page.textContent("#headlines")).toBe("");

  await page.getByLabel("Steps", { exact: true }).fill("2");
  await keyboard.press("Enter");
  await status(page, "Solved");
  await page.locator("#veil").waitFor({ state: "hidden" });
  const expected = await analyze(at(SCAN), { plasticity: "vonmises,50", steps: 2 });
  expect((await savedResult(page)).curve).toEqual(expected.curve);
  const stored = await readModel(await save(page, "n88model"));
  expect(stored.solution.gaussPointFields.has("PlasticStrain")).toBe(true);
  expect(evaluateSolution(stored).residuals.rmsErrorOverMaxForce).toBeLessThanOrEqual(1e-6);

  const count = await page.evaluate(() => {
    const controls = [...document.querySelectorAll("button, input, select, summary")];
    window.unvisited = new Set(controls.filter((control) => control.checkVisibility() && !control.disabled));
    addEventListener("keyup", ({ target }) => {
      const isNamed = target.labels?.length || target.ariaLabel || target.matches("button, summary");
      // A slider's ring is on its thumb, whose style a script cannot read.
      const hasRing = target.type === "range" || getComputedStyle(target).outlineStyle !== "none";
      if (isNamed && hasRing) window.unvisited.delete(target);
    });
    return window.unvisited.size;
  });
  expect(count).toBeGreaterThan(40);
  for (let presses = 0; presses < count + 10; presses++) await keyboard.press("Tab");
  expect(await page.evaluate(() => [...window.unvisited].map((control) => control.outerHTML))).toEqual([]);
});

/** Answers the question that `action` brings up, and gives its text. */
async function answering(page, answer, action) {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await dialog[answer]();
    return dialog.message();
  });
  await action();
  const question = await asked;
  await page.locator("#reading").waitFor({ state: "hidden" });
  return question;
}

/** Drops an image that is cut off, one that is no image, and a good one that is then declined. */
async function dropWrongFiles(page) {
  await writeImage(at("other.mha"), imageOf([9, 9, 9]));
  writeFileSync(at("cut.mha"), readFileSync(at("other.mha")).subarray(0, -100));
  writeFileSync(at("letter.txt"), "Dear colleague");
  for (const name of ["cut.mha", "letter.txt"]) {
    await drop(page, at(name));
    await page.getByRole("alert").getByText(name).waitFor();
  }
  return answering(page, "dismiss", () => drop(page, at("other.mha")));
}

testInBrowser("a result outlasts wrong files and stray keys", async () => {
  await writeImage(at("R.AIM;2"), image);
  await writeImage(at("cortex.nii"), imageOf(image.dims, image.spacing));
  const page = await visit();
  await drop(page, at("R.AIM;2"));
  await status(page, "Ready");
  await page.getByLabel("Cortical mask", { exact: true }).setInputFiles(at("cortex.nii"));
  await solve(page);
  const [headlines, result] = [await page.textContent("#headlines"), await savedResult(page)];
  expect(await dropWrongFiles(page)).toBe("Open other.mha, and discard the result of R.AIM;2?");
  expect(await page.textContent("#headlines")).toBe(headlines);

  const modulus = page.getByLabel("Young’s modulus");
  await modulus.press("x");
  await modulus.press("Enter");
  expect([await page.textContent("#headlines"), await page.isVisible("#solved")]).toEqual(["", false]);
  await page.getByRole("button", { name: "Apply" }).click();
  for (const key of ["End", "Backspace"]) await modulus.press(key);
  expect(await modulus.getAttribute("aria-invalid")).toBe("false");
  expect(await page.textContent("#headlines")).toBe(headlines);

  await modulus.press("7");
  await page.getByLabel("Cortical mask", { exact: true }).setInputFiles([]);
  expect(await page.textContent("#edits")).toMatch(/^Changed: .*Cortical mask/);
  await page.getByRole("button", { name: "Undo" }).click();
  expect([await modulus.inputValue(), await page.isVisible("#edited")]).toEqual(["", false]);
  expect((await canvasShares(page)).coloured).toBeGreaterThan(0.3);
  expect(await savedResult(page)).toEqual(result);
  expect(await save(page, "Report")).toBe(at("chromium-downloads", "R_v2_report.html"));

  await modulus.fill(String(2 * result.settings.youngs_modulus));
  await solve(page);
  expect((await savedResult(page)).stiffness / result.stiffness).toBeCloseTo(2, 5);
  await modulus.fill("");
  await page.getByRole("button", { name: "Apply" }).click();
  await status(page, "Ready");
  expect(await page.textContent("#headlines")).toBe("");
});

testInBrowser("a solve goes on through wrong files and stray keys", async () => {
  const page = await visit();
  await drop(page, at(SCAN));
  await status(page, "Ready");
  await enter(page, { plasticity: "VonMises", yield_strength: "50", steps: "10000" });
  await page.locator("#solve").click();
  const advances = async () => {
    const step = await page.locator("#step", { hasText: "of the load" }).textContent();
    await page.locator("#step", { hasText: "of the load", hasNotText: step }).waitFor();
    expect(await page.textContent("#status")).toBe("Solving…");
  };
  await advances();
  expect(await dropWrongFiles(page)).toContain("discard the running solve");
  await advances();
  await page.getByLabel("Steps", { exact: true }).fill("2");
  await advances();
  // With the solve given up, nothing holds the change back.
  await page.getByRole("button", { name: "Cancel" }).click();
  await status(page, "Ready");
  expect(await page.textContent("#command")).toContain("--steps=2");
});

testInBrowser("settings that describe one scan do not carry over to the next", async () => {
  const grey = Int16Array.from(image.data, (label) => 8 * label);
  await writeImage(at("grey.nii"), { ...image, data: grey });
  const page = await visit();
  await page.locator("details").evaluateAll((all) => all.forEach((details) => void details.setAttribute("open", "")));
  const typed = { threshold: "110", gaussian_sigma: "0.3", spacing: "0.1,0.1,0.1", youngs_modulus: "5000" };
  for (const [name, text] of Object.entries(typed)) await page.locator(`#option-${name}`).fill(text);
  await drop(page, at("grey.nii"));
  await status(page, "Ready");
  expect(await page.textContent("#command")).toContain("--threshold=110");

  await drop(page, at(SCAN));
  await page.locator("#cleared", { hasText: /grey\.nii: .*Threshold/ }).waitFor();
  await solve(page);
  const [result, expected] = [await savedResult(page), await analyze(at(SCAN), { youngs_modulus: 5000 })];
  expect([result.settings, result.mesh, result.stiffness]).toEqual([
    expected.settings,
    expected.mesh,
    expected.stiffness,
  ]);
});
