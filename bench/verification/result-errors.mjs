// The error of every number that a job reports, at default settings beside the same job taken to round-off.
import * as fe from "trabecula";
import { fieldOf } from "./bodies.mjs";
import { ACCURACY, largest, ROUND_OFF } from "./rows.mjs";

/** The kinds of error, each with its name and bound. The last two judge the reference. */
export const KINDS = {
  stiffness: ["Stiffness, and the load or displacement along it", ACCURACY.reaction],
  component: ["Each component of a force or a moment", ACCURACY.reaction],
  failure: ["Failure load or moment", ACCURACY.failureLoad],
  mean: ["Mean of a field", ACCURACY.fieldMean],
  share: ["Load share", ACCURACY.fieldMean],
  energyDensity: ["Strain energy density, rms", ACCURACY.energyDensity],
  apparent: ["Direct mechanics: stiffness matrix and constants", ACCURACY.reaction],
  estimate: ["Load estimation: loads", ACCURACY.failureLoad],
  fit: ["Load estimation: energy shares and inhomogeneity", ACCURACY.fieldMean],
  residual: ["Reference: rms residual over the largest force", 1e-9],
  repeat: ["Reference: rms difference in stress from a second one", ROUND_OFF],
};

/** @typedef {[kind: keyof typeof KINDS, error: number][]} Errors */

/** The energy's error is the square of the solution's, so this leaves ten digits. */
const [TIGHT, PATIENT] = [1e-20, 30_000];
export const TIGHTLY = { convergence_tolerance: TIGHT, maximum_iterations: PATIENT };

const relative = (ours, exact) => Math.abs(ours / exact - 1);
const differences = (ours, exact) => Float64Array.from(exact, (value, at) => ours[at] - value);
const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
const rmsError = (ours, exact) => rms(differences(ours, exact)) / rms(exact);

/** The kind of each number of an analysis that depends on the solve, by its key or by one that it lies under. */
const KIND_OF_KEY = {
  stiffness: "stiffness",
  rotationalStiffness: "stiffness",
  moment: "stiffness",
  appliedDisplacement: "stiffness",
  apparentModulus: "stiffness",
  apparentShearModulus: "stiffness",
  failureLoad: "failure",
  failureMoment: "failure",
  fields: "mean",
};

/** Every leaf of a result, with the keys that lead to it. */
function leavesOf(value, path = []) {
  if (typeof value !== "object" || value === null) return [[path, value]];
  return Object.entries(value).flatMap(([key, part]) => leavesOf(part, [...path, key]));
}

/** A resultant can vanish under a moment, and is then measured against the moment over the model's longest edge. */
const forceScale = (force, moment, { extent }) => Math.max(Math.hypot(...force), moment / Math.max(...extent));

/** Anything that has no kind must be the same in both, so that no new number escapes. */
function resultErrors(ours, { solver: _, settings: __, ...exact }) {
  const force = forceScale(exact.reactionForce, Math.abs(exact.moment ?? 0), exact.mesh);
  const whole = exact.loadShare && Math.abs(exact.loadShare.top.reduce((sum, share) => sum + share.force, 0));
  return leavesOf(exact).flatMap(([path, right]) => {
    const found = path.reduce((part, key) => part?.[key], ours);
    if (found === right) return [];
    if (typeof found === "number" && typeof right === "number") {
      const [first, last] = [path[0], path.at(-1)];
      if (first === "reactionForce") return [["component", Math.abs(found - right) / force]];
      if (first === "loadShare") return [["share", Math.abs(found - right) / (last === "force" ? whole : 1)]];
      if (first in KIND_OF_KEY) return [[KIND_OF_KEY[first], relative(found, right)]];
    }
    throw new Error(`${path.join(".")} is ${found}, not ${right}`);
  });
}

/** Of each component, over the tensor's mean magnitude. */
function tensorMeanError(ours, exact) {
  const sums = new Float64Array(6);
  let size = 0;
  for (let at = 0; at < exact.length; at += 6) {
    for (let i = 0; i < 6; i++) sums[i] += ours[at + i] - exact[at + i];
    size += Math.hypot(exact[at], exact[at + 1], exact[at + 2], exact[at + 3], exact[at + 4], exact[at + 5]);
  }
  return largest(sums) / size;
}

const TENSORS = ["Stress", "Strain"];

function fieldErrors(ours, exact) {
  const both = (name) => [fieldOf(ours, name), fieldOf(exact, name)];
  return [
    ["energyDensity", rmsError(...both("StrainEnergyDensity"))],
    ...TENSORS.map((name) => ["mean", tensorMeanError(...both(name))]),
  ];
}

/**
 * `analyze`, and the errors of its result and fields. The reference is the CPU's, whatever the engine.
 * @returns {Promise<{ errors: Errors, result: import("trabecula").AnalysisResult, exact: import("trabecula").AnalysisDetail }>}
 */
export async function analysisErrors(input, options) {
  const ours = await fe.analyzeInDetail(input, { ...options, fields: TENSORS });
  const fields = [...TENSORS, "Displacement", "ReactionForce"];
  const exact = await fe.analyzeInDetail(input, { ...options, ...TIGHTLY, engine: "cpu", fields }).catch((cause) => {
    throw new Error(`There is no reference: ${cause.message}`, { cause });
  });
  return {
    errors: [...resultErrors(ours.result, exact.result), ...fieldErrors(ours, exact)],
    result: ours.result,
    exact,
  };
}

/** @param {import("trabecula").AnalysisDetail} exact Its residual, by code that the solver does not share. */
export function residualError({ model, solution }) {
  return ["residual", fe.evaluateSolution({ ...model, solution }).residuals.rmsErrorOverMaxForce];
}

/** @param {import("trabecula").AnalysisDetail} exact Its difference from a solve that comes by another way, from rest. */
export async function repeatError({ model, solution }) {
  const start = new Float64Array(3 * model.mesh.nodes.count);
  const again = await fe.solve(model, { tolerance: TIGHT, maximumIterations: PATIENT, start, fields: ["Stress"] });
  return ["repeat", rmsError(fieldOf({ solution: again }, "Stress"), fieldOf({ solution }, "Stress"))];
}

/**
 * Faim's solver and field calculator, whose reactions are sums over the stored field.
 * @param {import("trabecula").AnalysisDetail} exact
 * @returns {Promise<Errors>}
 */
export async function storedSolutionErrors(exact) {
  const ours = await fe.deriveModel((await fe.solveModel(exact.model, { onWarning() {} })).model);
  const right = { ...exact.model, solution: exact.solution };
  const [found, force] = [ours, right].map((model) => fe.totalForce(model, exact.loadedNodes.top));
  const { moment, mesh, reactionForce } = exact.result;
  const [failure, exactFailure] = [ours, right].map((model) => fe.pistoia(model, model.solution).factor);
  return [
    ["component", largest(differences(found, force)) / forceScale(reactionForce, Math.abs(moment ?? 0), mesh)],
    ["failure", relative(failure, exactFailure)],
    ...fieldErrors(ours, exact),
  ];
}

/** @returns {Promise<Errors>} */
export async function directMechanicsErrors(image) {
  const ours = await fe.directMechanics(image);
  const { mesh } = await fe.meshImage(image);
  const materials = fe.homogeneousMaterials(mesh);
  const cases = ["xx", "yy", "zz", "yz", "zx", "xy"].map((strain) => fe.unitStrainTest(mesh, materials, strain));
  const solutions = await fe.solveAll(cases, { tolerance: TIGHT, maximumIterations: PATIENT, fields: ["Stress"] });
  const exact = fe.apparentProperties(solutions.map((solution) => fe.apparentStress(mesh, solution)));
  return ["specimen", "orthotropic"].flatMap((frame) => {
    const [found, { stiffness, constants }] = [ours[frame], exact[frame]];
    const entries = stiffness.map((row, i) => largest(differences(found.stiffness[i], row)) / largest(row));
    const ofConstant = ([name, value]) =>
      Math.abs(found.constants[name] - value) / (name.startsWith("nu") ? Math.max(1, Math.abs(value)) : value);
    return [...entries, ...Object.entries(constants).map(ofConstant)].map((error) => ["apparent", error]);
  });
}

/** @returns {Promise<Errors>} */
export async function loadEstimateErrors(image, options) {
  const ours = await fe.estimateLoads(image, { ...options, cases: 6 });
  const exact = await fe.estimateLoads(image, { ...options, cases: 6, ...TIGHTLY });
  const longest = Math.max(...exact.mesh.extent);
  // An inhomogeneity is a share of the mean, and is nil where the energy is uniform.
  const spreadError = (found, right) => Math.abs(found - right) / Math.max(1, right);
  // Per unit load, in N.
  const reactionOf = ({ force, moment, load }) =>
    [...force, ...moment.map((part) => part / longest)].map((part) => part / load);
  const ofCase = (right, at) => {
    const found = ours.cases[at];
    const errors = [
      ["stiffness", relative(found.stiffness, right.stiffness)],
      ["fit", Math.abs(found.energyShare - right.energyShare)],
      ["fit", spreadError(found.inhomogeneity, right.inhomogeneity)],
    ];
    if (found.load === 0 || right.load === 0) return errors;
    const [a, b] = [reactionOf(found), reactionOf(right)];
    const size = Math.max(Math.hypot(...b.slice(0, 3)), Math.hypot(...b.slice(3)));
    // Against the load with which this case alone would give the whole energy.
    const load = relative(found.load, right.load) * Math.sqrt(right.energyShare);
    return [...errors, ["estimate", load], ["component", largest(differences(a, b)) / size]];
  };
  return [
    ...exact.cases.flatMap(ofCase),
    ["fit", spreadError(ours.inhomogeneity.after, exact.inhomogeneity.after)],
    ["mean", relative(ours.meanStrainEnergyDensity, exact.meanStrainEnergyDensity)],
  ];
}
