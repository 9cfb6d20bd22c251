import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { runCommand } from "../../src/cli/program.js";
import { n88modelgenerator } from "../../src/faim/commands/generator.js";
import { readImage } from "../../src/formats/image.js";
import { readModel } from "../../src/formats/model.js";
import { meshImage } from "../../src/image/mesh.js";
import { scratchFolder } from "../support/command.js";
import { expectSameModel } from "../support/compare-models.js";
import { referencePath, referenceTest } from "../support/reference-data.js";

const output = join(scratchFolder(), "made.n88model");

async function generated(...words) {
  await runCommand(n88modelgenerator, [...words, output, "--quiet"], "n88modelgenerator");
  return readModel(output);
}

referenceTest("every model that Faim's generator made is made again", { timeout: 120_000 }, async () => {
  const index = JSON.parse(readFileSync(referencePath("generated", "index.json"), "utf8"));
  const entries = Object.entries(index).filter(([, { command }]) => command === "n88modelgenerator");
  expect(entries).toHaveLength(47);
  const failures = [];
  for (const [file, { input, args, note }] of entries) {
    const words = args.map((word) => word.replace(/materials\/.*/, (path) => referencePath("generated", path)));
    try {
      const made = await generated(referencePath("generated", input), ...words);
      expectSameModel(made, await readModel(referencePath("generated", file)), { ordered: !/order/.test(note) });
    } catch (error) {
      failures.push(`${file}: ${error.message}`);
    }
  }
  expect(failures).toEqual([]);
});

referenceTest("a real scan gives Faim's model, and its log but for the banner and the times", async () => {
  const made = await generated(referencePath("bone", "test25a.aim"));
  const faims = await readModel(referencePath("bone", "test25a_uniaxial.n88model"));
  expectSameModel(made, faims);
  const body = ({ log }) => log.slice(log.indexOf("connectivity_filter")).replace(/^ +\d+\.\d\d /gm, "");
  expect(body(made).trimEnd()).toBe(body(faims).trimEnd());
});

const CONFINED = { test: "confined", strain: 1, top_friction: false, bottom_friction: false };
const SHEARED = { test: "symshear", strain: 1, hold_sides_vertically: false };

referenceTest.each([
  ["xx", "x", CONFINED],
  ["yy", "y", CONFINED],
  ["zz", "z", CONFINED],
  ["yz", "x", SHEARED],
  ["zx", "y", SHEARED],
  ["xy", "z", SHEARED],
])("the library's switches give the direct mechanics model %s", async (name, test_axis, options) => {
  const faims = await readModel(referencePath("bone", `test25a_strain_${name}_solved.n88model`));
  const { mesh } = await meshImage(await readImage(referencePath("bone", "test25a.aim")));
  expectSameModel(standardTest(mesh, faims.materials, { ...options, test_axis }), faims);
});
