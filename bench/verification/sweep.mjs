// The accuracy sweep: seeded specimens that are too large to be taken to round-off, at default settings.
import * as fe from "trabecula";
import { CUT_ENDS, randomSpecimen, SMALL_MODEL } from "./random-specimens.mjs";
import {
  analysisErrors,
  directMechanicsErrors,
  KINDS,
  loadEstimateErrors,
  repeatError,
  residualError,
  storedSolutionErrors,
} from "./result-errors.mjs";

/** Every pair of a load and a kind of material, three times. */
const SPECIMENS = 216;
/** A solve may end in an error rather than a wrong number, but only this share of them. */
const MOST_UNCONVERGED = 0.02;

/**
 * A fifth of the specimens get a second reference, a fifth go through Faim's solver, and a thirteenth through the jobs
 * that start from an image.
 * @param {{ seed: number, index: number }} choice
 * @returns {Promise<{ name: string, iterations?: number, errors?: import("./result-errors.mjs").Errors }>}
 * There are no `errors` if the solve did not converge.
 */
export async function specimenErrors({ seed, index }) {
  const { name, image, input, options } = await randomSpecimen(seed, index);
  const found = await analysisErrors(input, options).catch((error) => {
    if (error instanceof fe.NotConvergedError) return undefined;
    throw new Error(`Specimen ${name}: ${error.message}`, { cause: error });
  });
  if (!found) return { name };
  const { errors, result, exact } = found;
  if (result.mesh.nodes <= SMALL_MODEL) throw new Error(`Specimen ${name} is small enough to be solved to round-off`);
  errors.push(residualError(exact));
  if (index % 5 === 1) errors.push(await repeatError(exact));
  if (index % 5 === 0) errors.push(...(await storedSolutionErrors(exact)));
  if (index % 13 === 0) {
    const segmented = { ...image, data: image.data.map((id) => Math.min(id, 1)) };
    errors.push(...(await directMechanicsErrors(segmented)), ...(await loadEstimateErrors(segmented, CUT_ENDS)));
  }
  return { name, iterations: result.solver.iterations, errors };
}

/** A row for each kind of error, with the worst over all specimens. TRABECULA_SWEEP_SEED picks other specimens. */
export async function accuracySweep(seed = Number(process.env.TRABECULA_SWEEP_SEED ?? 1)) {
  const worst = new Map();
  const unconverged = [];
  for (let index = 0; index < SPECIMENS; index++) {
    const { name, iterations, errors } = await specimenErrors({ seed, index });
    console.error(`${name}: ${errors ? `${iterations} iterations` : "did not converge"}`);
    if (!errors) unconverged.push(name);
    for (const [kind, error] of errors ?? []) {
      const known = worst.get(kind)?.error ?? -1;
      if (error > known || Number.isNaN(error)) worst.set(kind, { error, specimen: name.split(" ")[0] });
    }
  }
  const rows = Object.entries(KINDS).map(([kind, [title, bound]]) => {
    const { error, specimen } = worst.get(kind);
    return { name: `${title} (${specimen})`, reference: null, ours: null, error, bound };
  });
  const name = `Share that do not converge (${unconverged.length} of ${SPECIMENS})`;
  return [
    ...rows,
    { name, reference: null, ours: null, error: unconverged.length / SPECIMENS, bound: MOST_UNCONVERGED },
  ];
}
