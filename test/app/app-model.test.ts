import { expect, test } from "vitest";
import { evaluateSolution } from "../../src/analysis/checker/evaluate.js";
import { modelToStore } from "../../src/app/worker/downloads.js";
import { sampleImage } from "../../src/image/sample.js";
import { prepareAnalysis } from "../../src/jobs/analyze/prepare.js";
import { solvePrepared } from "../../src/jobs/analyze/solve.js";

test("the model that the app saves is solved on to the residual that n88evaluate judges", async () => {
  // A small model would be solved to round-off at once.
  const prepared = await prepareAnalysis(sampleImage({ size: 72 }));
  const detail = await solvePrepared(prepared, { fields: ["Displacement"] });
  const residualOf = (model) => evaluateSolution(model).residuals.rmsErrorOverMaxForce;
  const stored = await modelToStore(detail, prepared, {});
  expect(residualOf(stored)).toBeLessThanOrEqual(1e-6);
  expect(residualOf({ ...detail.model, solution: detail.solution })).toBeGreaterThan(1e-6);
  expect([...stored.solution.elementFields.keys()].sort()).toEqual([
    "Strain",
    "StrainEnergyDensity",
    "Stress",
    "VonMisesStress",
  ]);
});
