// The stopping rule: a solve at default settings beside the same model taken to round-off.
import * as fe from "trabecula";
import { fieldOf, solved } from "./bodies.mjs";
import { ACCURACY, compared } from "./rows.mjs";

const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);

export async function stoppingRule() {
  const { mesh } = await fe.meshImage(await fe.sampleImage({ size: 52 }));
  const model = fe.standardTest(mesh, fe.homogeneousMaterials(mesh), { test: "uniaxial" });
  const pair = [await solved(model, { tolerance: 1e-14 }), await solved(model)];
  const [tight, usual] = pair.map(({ solution }) => solution.solver.iterations);
  if (usual >= tight) throw new Error("The sample was solved to round-off at default settings. Enlarge it.");

  const failures = pair.map(({ solution }) => fe.failureAnalysis(model, solution));
  const means = pair.map((each) => fe.fieldStatistics(fe.elementField(each.solution, "VonMisesStress"))[0].average);
  const [exact, ours] = pair.map((each) => fieldOf(each, "StrainEnergyDensity"));
  return [
    compared("Reaction, N", ...failures.map(({ reactionForce }) => reactionForce[2]), ACCURACY.reaction),
    compared("Failure load, N", ...failures.map(({ failureLoad }) => failureLoad[2]), ACCURACY.failureLoad),
    compared("Mean von Mises stress, MPa", ...means, ACCURACY.fieldMean),
    {
      ...compared(
        "Strain energy density: rms value, and rms error over it",
        rms(exact),
        rms(ours),
        ACCURACY.energyDensity,
      ),
      error: rms(ours.map((value, at) => value - exact[at])) / rms(exact),
    },
  ];
}
