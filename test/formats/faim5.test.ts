import { expect, test } from "vitest";
import { isFaim5Input, isFaim5Output, readFaim5Input, readFaim5Output } from "../../src/formats/faim5/read.js";
import { writeFaim5Input } from "../../src/formats/faim5/write.js";
import { randomModel } from "../support/plain-solver.js";
import {
  ANISOTROPIC,
  loadsOf,
  mechanicsOf,
  ORTHOTROPIC,
  parsed,
  SAVED_FORMS,
  written,
} from "../support/text-models.js";

// One brick, whose nodes are listed from the last to the first.
const NODES = [7, 6, 5, 4, 3, 2, 1, 0].map((k) => `${k & 1} ${k & 2} ${k & 4}`);
const BRICK = "8 4 3 7 6 2 1 5";

const INPUT = `# Faim Version: 5.10
'hexahedron' 1 8 8 3 8 6 3
1 2 4
9 1
5 3000 4000 9000 0.23 0.11 0.32 1300 1700 1500
0.001 500 -1E6 1E6 1 1
${NODES.join(", ")}
# Elements
${BRICK}
5
1
8 0 1 0
1
1 2 -3.5
1
2 3 1.5D-2
1
2
1 2
1
1
1
`;

const OUTPUT = `# Model Information
Element dimensions : 1 2 4
Number of nodes : 8
Number of elements : 1
# Global coordinates
${NODES.map((node, row) => `Node ${row + 1} ${node}`).join("\n")}
# Global node numbers
Element 1 ${BRICK}
# Nodal displacements
${NODES.map((node, row) => `${row + 1} ${node}`).join("\n")}
Some remark
# Element stress
1 1.0E+00 2 3 4 5 6 7
`;

const readInput = (text) => parsed(readFaim5Input, text);
const readOutput = (text, model) => parsed((source) => readFaim5Output(source, model), text);

test("input gives its material, loads, sets and limits", async () => {
  const model = await readInput(INPUT);
  expect([...model.materials]).toEqual([[5, { ...ORTHOTROPIC, name: "NewMaterial1" }]]);
  expect(loadsOf(model)).toEqual({
    "displacement 0 0": 0,
    "displacement 0 2": 0,
    "force 7 1": -3.5,
    "displacement 6 2": 0.015,
  });
  expect([[...model.nodeSets.get("NodeSet1")], model.postProcessingElementSets]).toEqual([[7, 6], ["ElementSet1"]]);
  expect(model.solverLimits).toEqual({ convergenceTolerance: 0.001, maximumIterations: 500 });
  const again = await readInput((await written(writeFaim5Input, model)).text);
  expect([mechanicsOf(again), again.nodeSets, again.solverLimits]).toEqual([
    mechanicsOf(model),
    model.nodeSets,
    model.solverLimits,
  ]);
});

test.each(Object.entries(SAVED_FORMS))("input reads the same with %s", async (_, save) => {
  const start = Buffer.from(save(INPUT));
  expect([isFaim5Input(start), isFaim5Output(start)]).toEqual([true, false]);
  expect(mechanicsOf(await readInput(save(INPUT)))).toEqual(mechanicsOf(await readInput(INPUT)));
});

test.each([
  ["9 1\n", "2 1\n", /line 4: materials have 2 constants/],
  ["' 1 8", "' 1 800000", /line 2: the file is too short/],
  [`${BRICK}\n5`, `${BRICK}\n6`, /material ID 6/],
  ["1 2 -3.5", "1 2 0 -3.5", /line 14: "-3.5" follows a constraint/],
  ["1 2 -3.5", "9 2 -3.5", /line 14: a node number must be .* 1 to 8/],
  ["1 2\n1\n1\n1\n", "1", /ends short of the nodes of set 1/],
])("%j as %j is an error", (from, to, message) => expect(readInput(INPUT.replace(from, to))).rejects.toThrow(message));

test("writing rounds nothing away, and keeps a cubic material's shear moduli", async () => {
  const model = await randomModel(2);
  model.materials.set(1, { ...ORTHOTROPIC, E: [0.00012345, 0.00012345, 0.00012345], nu: [0.2, 0.2, 0.2] });
  expect(mechanicsOf(await readInput((await written(writeFaim5Input, model)).text))).toEqual(mechanicsOf(model));
  model.materials.set(1, ANISOTROPIC);
  await expect(written(writeFaim5Input, model)).rejects.toThrow(/"fabric" is LinearAnisotropic/);
});

test("a freedom that is both fixed and displaced is written once", async () => {
  const { text, warnings } = await written(writeFaim5Input, await readInput(INPUT.replace("2 3 1.5D-2", "8 3 0.5")));
  expect(text).toContain("# Boundary conditions\n1\n8 0 1 1\n1\n1 2 -3.5\n1\n8 3 0.5\n");
  expect(warnings.join()).toMatch(/overrides are left out: 1/);
});

test("output gives the fields that it has, in our order, and no others", async () => {
  expect([isFaim5Input(Buffer.from(OUTPUT)), isFaim5Output(Buffer.from(OUTPUT))]).toEqual([false, true]);
  for (const input of [undefined, await readInput(INPUT)]) {
    const { solution, materials } = await readOutput(OUTPUT.replace("t stress", "t \u00a0stress"), input);
    expect(materials.size).toBe(input ? 1 : 0);
    expect([...solution.nodeFields.keys(), ...solution.elementFields.keys()]).toEqual([
      "Displacement",
      "Stress",
      "VonMisesStress",
    ]);
    expect([...solution.nodeFields.get("Displacement").values.subarray(0, 9)]).toEqual([0, 0, 0, 1, 0, 0, 0, 2, 0]);
    expect([...solution.elementFields.get("Stress").values]).toEqual([1, 2, 3, 5, 6, 4]);
  }
});

test("output that is cut short, or of another model, is refused", async () => {
  await expect(readOutput(OUTPUT.slice(0, OUTPUT.indexOf("8 0 0 0\nSome")))).rejects.toThrow(/7 of its 8 lines/);
  await expect(readOutput(OUTPUT, await randomModel(1))).rejects.toThrow(/another model: it has 8 nodes/);
  await expect(readOutput(OUTPUT.replace("Node 1 1", "Node 1 3"), await readInput(INPUT))).rejects.toThrow(
    /node 1 lies/,
  );
});

test("output with no last line end is read if its last number is whole", async () => {
  const whole = OUTPUT.replace(" 6 7\n", " 6.0E+00 7.5E-01");
  expect((await readOutput(whole)).solution.elementFields.get("VonMisesStress").values[0]).toBe(0.75);
  for (const cut of [1, 4, 6]) await expect(readOutput(whole.slice(0, -cut))).rejects.toThrow("cut short");
});

test("a material that is isotropic but for its shear moduli must say which it is", async () => {
  const withConstants = (constants) => readInput(INPUT.replace(/^5 3000.*/m, `5 ${constants}`));
  const typeOf = async (constants) => (await withConstants(constants)).materials.get(5).type;
  await expect(withConstants("100 100 100 0.25 0.25 0.25 9 9 9")).rejects.toThrow(/line 5.*shear moduli are not/);
  expect(await typeOf("0100 100 100 0.25 0.25 0.25 9 9 9")).toBe("LinearOrthotropic");
  expect(await typeOf("100 100 100 0.25 0.25 0.25 0 0 0")).toBe("LinearIsotropic");
  expect(await typeOf("0.01 0.01 0.01 0.3 0.3 0.3 0.0038 0.0038 0.0038")).toBe("LinearIsotropic");
});
