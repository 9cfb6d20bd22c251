import { expect, test } from "vitest";
import { analyze, meshImage, solve, standardTest } from "../../src/index.js";
import { imageOf } from "../support/shapes.js";

const SPACING = [0.1, 0.2, 0.3];
const AREA = 0.1 * 0.6;
/** With no sideways strain in either, each column is in uniaxial stress until one flows. */
const tissue = (E, Y) => ({ type: "VonMisesIsotropic", name: `E = ${E}`, E, nu: 0, Y });

async function columns(soft, stiff) {
  const { mesh } = await meshImage(imageOf([2, 3, 5], SPACING, (x) => 1 + x));
  return standardTest(mesh, new Map([soft, stiff].map((material, at) => [at + 1, material])), { test: "uniaxial" });
}

async function expectStresses(model, stresses) {
  const { loadShare } = await analyze(model, { steps: 2 });
  const forces = stresses.map((stress) => expect.closeTo(-stress * AREA, 4));
  expect(loadShare.top.map(({ force }) => force)).toEqual(forces);
  for (const [soft] of Object.values(loadShare)) {
    expect(soft.fraction).toBeCloseTo(stresses[0] / (stresses[0] + stresses[1]), 5);
  }
}

test("elastoplastic columns that do not yield share the load as E·A", async () => {
  await expectStresses(await columns(tissue(100, 1000), tissue(10_000, 1000)), [1, 100]);
});

test("columns that have yielded share the load as Y·A", async () => {
  // With one yield strain they flow alike, and neither strains the other.
  await expectStresses(await columns(tissue(100, 0.4), tissue(10_000, 40)), [0.4, 40]);
});

test("the plastic strain of probed elements is that of the whole field", async () => {
  const model = await columns(tissue(100, 1000), tissue(10_000, 40));
  const probeElements = Uint32Array.of(7, 0, 29);
  const { probes, gaussPointFields } = await solve(model, { probeElements });
  const { values } = gaussPointFields.get("PlasticStrain");
  expect([...probes.plasticStrains]).toEqual(
    [...probeElements].flatMap((at) => [...values.subarray(48 * at, 48 * at + 48)]),
  );
  expect(probes.plasticStrains[2]).toBeLessThan(-1e-3);
  await expect(solve(model, { probeElements: Uint32Array.of(30) })).rejects.toThrow("element 30 is not in");
});
