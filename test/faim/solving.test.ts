import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { evaluateSolution } from "../../src/analysis/checker/evaluate.js";
import { internalForces } from "../../src/analysis/checker/internal-forces.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { processFile } from "../../src/faim/solver/file.js";
import { solverSettings } from "../../src/faim/solver/settings.js";
import { solveModel } from "../../src/faim/solver/solve.js";
import { readModel, readModelTree } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { scratchFolder, trabecula } from "../support/command.js";
// So that --engine nv finds no hardware, whatever the machine has.
import "../support/gpu.js";
import { ncdump, ncgen } from "../support/netcdf.js";
import { largestDifference } from "../support/plain-solver.js";
import { porousImage } from "../support/porous.js";
import { testWith } from "../support/programs.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";

const cwd = scratchFolder();
const at = (name) => join(cwd, name);
const run = (line) => trabecula(line.split(" ").slice(1), { cwd, bin: line.split(" ")[0] });
const porous = await generateModel(porousImage([14, 14, 14], [1, 1, 1], 70), { test: "axial" });
const cube = await generateModel(imageOf([6, 6, 6]), { test: "axial" });
const displacementOf = ({ solution }) => solution.nodeFields.get("Displacement").values;
const fieldsOf = ({ solution }) => [...solution.nodeFields.keys(), ...solution.elementFields.keys()];
const residualOf = (model) => evaluateSolution(model).residuals.rmsErrorOverMaxForce;
const iterationsIn = (text) => Number(/Number of linear iterations = (\d+)/.exec(text)[1]);
const ALL_FIELDS = ["Displacement", "ReactionForce", "Strain", "Stress", "StrainEnergyDensity", "VonMisesStress"];

async function saved(name, model) {
  await writeModel(at(`${name}.n88model`), model);
  return (options) => readModel(at(`${name}.n88model`), options);
}

describe("settings", () => {
  const settings = (model, options, warnings = []) => solverSettings(model, options, (text) => warnings.push(text));
  const solverLimits = { convergenceTolerance: 1e-3, convergenceWindow: 5, maximumIterations: 7 };

  test("flags win over the model's limits, and those over the defaults", async () => {
    expect(await settings(cube, {})).toMatchObject({ tolerance: 1e-6, maximumIterations: 30000, measure: undefined });
    expect(await settings({ ...cube, solverLimits }, {})).toMatchObject({
      measure: { kind: "set", tolerance: 1e-3, window: 5 },
      maximumIterations: 7,
    });
    const flags = { convergence_tolerance: 1e-9, convergence_window: 2, maximum_iterations: 9 };
    expect(await settings({ ...cube, solverLimits }, flags)).toMatchObject({
      measure: { tolerance: 1e-9, window: 2 },
      maximumIterations: 9,
    });
  });

  test("an elastoplastic solve has as many iterations as Faim in all, and no looser a residual bound", async () => {
    const solverLimits = { convergenceWindow: 312, plasticConvergenceTolerance: 1e-8, maximumPlasticIterations: 100 };
    const plastic = (given) => solverSettings({ ...cube, solverLimits }, given, expect.unreachable, true);
    expect(await plastic({})).toMatchObject({ tolerance: 1e-8, measure: undefined, maximumIterations: 3e6 });
    expect(await plastic({ convergence_tolerance: 1e-3, plastic_convergence_window: 7 })).toMatchObject({
      tolerance: 1e-6,
      measure: { kind: "dumax", tolerance: 1e-3, window: 7 },
    });
  });

  test("measures have Faim's windows, and set falls back on dumax", async () => {
    const measure = async (model, name, warnings) =>
      (await settings(model, { convergence_measure: name }, warnings)).measure;
    const large = { ...cube, mesh: { ...cube.mesh, nodes: { count: 3816642 } } };
    expect(await measure(cube, "auto")).toMatchObject({ kind: "set", window: 16 });
    expect(await measure(large, "set")).toMatchObject({ kind: "set", window: 312 });
    expect(await measure(cube, "durms")).toMatchObject({ kind: "durms", window: 3 });
    const warnings = [];
    expect(await measure({ ...cube, convergenceSet: undefined }, "set", warnings)).toMatchObject({ kind: "dumax" });
    expect(warnings).toEqual([expect.stringContaining("no convergence set")]);
  });
});

test("on a model too large to be taken to round-off, each bound holds and none can be loosened away", async () => {
  const model = await generateModel(porousImage([33, 33, 33], [1, 1, 1], 55), { test: "axial" });
  expect(model.mesh.nodes.count).toBeGreaterThan(30000);
  const measures = [];
  const onProgress = ({ stage, measure }) => stage === "iterate" && measures.push(measure);
  const loose = await solveModel(model, { convergence_tolerance: 0.5 });
  const usual = await solveModel(model);
  const watched = await solveModel(model, { convergence_measure: "dumax", convergence_window: 6, onProgress });
  expect(residualOf(usual.model)).toBeLessThanOrEqual(1e-6);
  expect(loose.solver.iterations).toBeLessThan(usual.solver.iterations);
  expect(watched.solver.iterations).toBeGreaterThan(usual.solver.iterations);
  expect(Math.max(...measures.slice(-6))).toBeLessThanOrEqual(1e-6);

  const reaction = ({ model: solved }) => {
    const forces = internalForces(solved, displacementOf(solved));
    return solved.constraints.get("top_displacement").nodes.reduce((sum, node) => sum + forces[3 * node + 2], 0);
  };
  expect(relativeError(reaction(loose), reaction(watched))).toBeLessThan(1e-5);
});

test("single precision is stored only where the bound survives it", async () => {
  const warnings = [];
  const options = { precision: "single", onWarning: (text) => warnings.push(text) };
  const { model } = await solveModel(porous, options);
  expect([displacementOf(model).constructor, warnings]).toEqual([Float32Array, []]);
  expect(residualOf(model)).toBeLessThanOrEqual(1e-6);
  const tight = await solveModel(porous, { ...options, convergence_tolerance: 1e-10 });
  expect([displacementOf(tight.model).constructor, warnings.length]).toEqual([Float64Array, 1]);
  expect(residualOf(tight.model)).toBeLessThanOrEqual(1e-10);
});

test("the solver takes every flag, and logs in Faim's form", async () => {
  const read = await saved("flags", porous);
  const flags = "-r -g nv -d 0,1 -t 2 --precision=mixed -m dumax -e 1e-7 -w 4 -W 2 -n 500 -N 5 -i its.txt";
  const { code, stdout, stderr } = await run(`n88solver_sla ${flags} flags.n88model`);
  expect([code, stderr]).toEqual([0, "Warning: No GPU was found, so the CPU is used.\n"]);
  const model = await read();
  for (const text of [stdout, model.log]) {
    expect(text).toContain("Problem:\n  active solution       = (none)\n  active problem        = Problem1\n");
    expect(text).toContain(
      "  threads               = 2\nConvergence parameters:\n  convergence measure   = dumax\n" +
        "  convergence tolerance = 1e-07\n  convergence window    = 4\n  maximum iterations    = 500\n",
    );
    expect(text).toContain("Convergence measure tolerance reached.\n");
  }
  expect(model.history).toMatch(/\d Solved by n88solver_sla \S+ \(Trabecula\)$/);
  expect(fieldsOf(model)).toEqual(["Displacement"]);
  const rows = readFileSync(at("its.txt"), "utf8").trim().split("\n").slice(1);
  const counted = Array.from({ length: iterationsIn(stdout) }, (_, row) => [`${row + 1}`, "0"]);
  expect(rows.map((row) => row.split(" ").slice(0, 2))).toEqual(counted);
});

test("at the iteration limit the iterate is stored and marked, and the next run continues from it", async () => {
  const read = await saved("short", { ...porous, solverLimits: { maximumIterations: 4 } });
  const failed = await run("faim -q short.n88model");
  expect(failed).toEqual({
    code: 255,
    stdout: "",
    stderr: expect.stringMatching(/^Error: short.n88model: .*4 iter.*\n$/),
  });
  expect(existsSync(at("short_analysis.txt"))).toBe(false);
  expect((await run("n88derivedfields short.n88model")).stderr).toMatch(/^Warning: .*not converged/);
  const marked = await read();
  expect([marked.solution.unconverged, fieldsOf(marked)]).toEqual([true, ALL_FIELDS]);
  expect(marked.history).not.toContain("Solved by");

  const continued = await run("n88solver_slt -n 500 short.n88model");
  const solved = await read();
  expect([continued.stderr, solved.solution.unconverged, fieldsOf(solved)]).toEqual(["", undefined, ["Displacement"]]);
  const again = await run("n88solver_slt -n 500 short.n88model");
  const afresh = await run("n88solver_slt -n 500 --restart short.n88model");
  expect(iterationsIn(again.stdout)).toBeLessThan(iterationsIn(continued.stdout));
  expect(iterationsIn(continued.stdout)).toBeLessThan(iterationsIn(afresh.stdout));
});

testWith("ncgen", "ncdump")("solving keeps other problems, solutions and attributes", async () => {
  await saved("many", (await solveModel(cube)).model);
  const text = ncdump(at("many.n88model"))
    .replace(":Conventions", ':Lab = "ours" ; :Conventions')
    .replace("group: Problems {", 'group: Problems { group: Other { :Part = "Part1"; :Constraints = "bottom_fixed"; }')
    .replace(':ActiveProblem = "Problem1"', ':ActiveProblem = "Other"');
  ncgen(at("many.n88model"), text);
  const first = () => /group: Solution1 \{.*\/\/ group Solution1/s.exec(ncdump(at("many.n88model")))[0];
  const before = first();
  expect(await run("faim -q many.n88model")).toEqual({ code: 0, stdout: "", stderr: "" });
  const { attributes, groups } = await readModelTree(at("many.n88model"));
  expect([attributes.get("Lab").value, attributes.get("ActiveSolution").value]).toEqual(["ours", "Solution2"]);
  expect([...groups.get("Problems").groups.keys()]).toEqual(["Other", "Problem1"]);
  expect(first()).toBe(before);
});

describe("faim", () => {
  test("gives what its three steps give", async () => {
    mkdirSync(at("v1.0"));
    const [whole, steps] = [await saved("v1.0/cube", cube), await saved("cube", cube)];
    const { code, stdout } = await run("faim -v -s face_z0 -c 1,2,3 --precision=double v1.0/cube.n88model");
    expect(code).toBe(0);
    expect(stdout.split("\n").filter((line) => /^(Model|Choosing|Running)/.test(line))).toEqual([
      "Model has 216 elements.",
      "Model contains only linear material definitions.",
      "Choosing n88solver_slt.",
      "Running solver: n88solver_slt v1.0/cube.n88model",
      "Running field calculator: n88derivedfields v1.0/cube.n88model",
      "Running analysis tool: n88postfaim --output_file v1.0/cube_analysis.txt v1.0/cube.n88model",
    ]);
    expect(stdout).toMatch(/n88derivedfields version.*active solution += Solution1.*precision += double/s);
    await run("n88solver_slt cube.n88model");
    await run("n88derivedfields cube.n88model");
    expect((await whole()).solution).toEqual((await steps()).solution);
    const report = await run("n88postfaim -s face_z0 -c 1,2,3 cube.n88model");
    expect(readFileSync(at("v1.0/cube_analysis.txt"), "utf8")).toBe(report.stdout);
  });

  test("--use_coarsen keeps the coarse model and reaches the same solution", async () => {
    const read = await saved("fine", porous);
    expect((await run("faim --use_coarsen --material_averaging=linear --no_post fine.n88model")).code).toBe(0);
    expect(residualOf(await readModel(at("fine_coarse.n88model")))).toBeLessThan(1e-6);
    const model = await read();
    expect([fieldsOf(model), model.solution.unconverged]).toEqual([ALL_FIELDS, undefined]);
    expect(residualOf(model)).toBeLessThan(1e-6);
    expect(existsSync(at("fine_analysis.txt"))).toBe(false);
    expect((await run("faim --use_coarsen fine.n88model")).stdout).not.toContain("n88coarsen");
  });

  test("chooses n88solver_sla for an array with an item for each element", async () => {
    const { count: length } = cube.mesh.elements;
    const materialIds = Uint32Array.from({ length }, (_, element) => element + 1);
    const [E, nu] = [Float32Array.from(materialIds), new Float32Array(length).fill(0.3)];
    const materials = new Map([[1, { type: "LinearIsotropic", name: "array", length, E, nu }]]);
    const read = await saved("array", { ...cube, mesh: { ...cube.mesh, materialIds }, materials });
    expect((await run("faim array.n88model")).stdout).toMatch(/single material array.*\nChoosing n88solver_sla/);
    expect(residualOf(await read())).toBeLessThan(1e-6);
  });

  test.each([
    ["Running field calculator", ["Displacement"]],
    ["Running analysis tool", ALL_FIELDS],
  ])("a failure at '%s' does not lose the solve", async (step, fields) => {
    const read = await saved("late", cube);
    const onText = (text) => {
      if (text.startsWith(step)) throw new Error("late");
    };
    await expect(processFile(at("late.n88model"), { onText })).rejects.toThrow("late");
    expect(fieldsOf(await read())).toEqual(fields);
  });

  test.each(["faim -l", "n88solver_slt --license-check"])("%s needs no model", async (line) => {
    expect(await run(line)).toMatchObject({ code: 0, stdout: expect.stringContaining("no licence") });
  });
});

describe("bad input gets one error and changes nothing", async () => {
  await saved("kept", cube);
  await saved("blocked", cube);
  mkdirSync(at("blocked_analysis.txt"));
  await saved("free", { ...cube, constraints: new Map() });
  await writeModel(at("deck.inp"), cube, { onWarning: () => {} });
  writeFileSync(at("notes.txt"), "no model");

  test.each([
    ["faim -N nowhere kept.n88model", 255, "nowhere"],
    ["faim blocked.n88model", 255, "blocked_analysis.txt"],
    ["faim -e 0 kept.n88model", 2, "convergence_tolerance"],
    ["n88solver_slt -i kept.n88model kept.n88model", 2, "replace an input"],
    ["n88solver_slt -i missing/its.txt kept.n88model", 255, "folder does not exist"],
    ["n88solver_slt free.n88model", 255, "no constraints"],
    ["n88solver_slt deck.inp", 255, "n88copymodel"],
    ["faim notes.txt", 255, "not an n88model"],
    ["n88derivedfields kept.n88model", 255, "no solution"],
    ["n88evaluate kept.n88model", 255, "not been solved"],
  ])("%s", async (line, expectedCode, cause) => {
    const path = at(line.split(" ").at(-1));
    const before = readFileSync(path);
    const { code, stdout, stderr } = await run(line);
    expect([code, stderr]).toEqual([expectedCode, expect.stringMatching(new RegExp(`^Error: .*${cause}.*\n$`))]);
    expect(stdout).not.toContain("Problem:");
    expect(readFileSync(path).equals(before)).toBe(true);
  });
});

referenceTest("solved afresh, the shear model has Faim's displacements and fields", async () => {
  const path = referencePath("bone", "test25a_strain_zx_solved.n88model");
  writeFileSync(at("zx.n88model"), readFileSync(path));
  expect((await run("faim --restart -e 1e-10 zx.n88model")).code).toBe(0);
  const [ours, theirs] = [await readModel(at("zx.n88model")), await readModel(path)];
  expect(largestDifference(displacementOf(ours), displacementOf(theirs))).toBeLessThan(1e-5);
  for (const [name, { values }] of theirs.solution.elementFields) {
    expect(largestDifference(ours.solution.elementFields.get(name).values, values), name).toBeLessThan(1e-4);
  }
});
