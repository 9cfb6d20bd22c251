import { expect, test } from "vitest";
import { isAbaqus, readAbaqus } from "../../src/formats/abaqus/read.js";
import { writeAbaqus } from "../../src/formats/abaqus/write.js";
import { loadsOf, mechanicsOf, parsed, SAVED_FORMS, written } from "../support/text-models.js";

const nodeLines = (label = (node) => node) =>
  Array.from({ length: 12 }, (_, n) => `${label(n + 1)}, ${n & 1}., ${0.5 * ((n >> 1) & 1)}, ${0.75 * (n >> 2)}`);

const DECK = `*HEADING
Two bricks
*NODE
${nodeLines().join("\n")}
*ELEMENT, TYPE=C3D8, ELSET=all
1, 1, 2, 4, 3, 5, 6, 8, 7
2, 5, 6, 8, 7, 9, 10, 12, 11
*NSET, NSET=bottom
1, 2, 3, 4
*NSET, NSET=top, GENERATE
9, 12, 1
*MATERIAL, NAME=bone
*ELASTIC
1000, 0.3
*SOLID SECTION, ELSET=all, MATERIAL=bone
*STEP
*STATIC
*BOUNDARY
bottom, 1, 3
*CLOAD
top, 3, -2.5
*END STEP
`;

const read = (text) => parsed(readAbaqus, text);
const expectSame = async (text) => expect(mechanicsOf(await read(text))).toEqual(mechanicsOf(await read(DECK)));

function edited(from, to) {
  expect(DECK).toContain(from);
  return DECK.replace(from, to);
}

test("a plain file gives its mesh, material, sets and loads", async () => {
  const model = await read(DECK);
  expect([model.mesh.spacing, model.mesh.elements.dims]).toEqual([
    [1, 0.5, 0.75],
    [1, 1, 2],
  ]);
  expect([...model.materials]).toEqual([[1, { type: "LinearIsotropic", name: "bone", E: 1000, nu: 0.3 }]]);
  expect([...model.nodeSets.get("top")]).toEqual([8, 9, 10, 11]);
  expect([...model.constraints.keys()]).toEqual(["boundary_1", "load_1"]);
  expect([...model.constraints.get("load_1").values]).toEqual([-2.5, -2.5, -2.5, -2.5]);
  expect([model.constraints.get("boundary_1").nodes.length, model.log, model.warnings]).toEqual([12, "Two bricks", []]);
});

test.each(Object.entries(SAVED_FORMS))("it reads the same with %s", async (_, save) => {
  expect(isAbaqus(Buffer.from(save(DECK)))).toBe(true);
  await expectSame(save(DECK));
});

test.each([
  ["2, 5, 6, 8, 7, 9,", "2, 5, 6, 8,\n** more\n7, 9,"],
  ["*ELEMENT, TYPE=C3D8, ELSET=all", "*Element,\n type = c3d8,\n elset=ALL"],
  ["\n2, 5, 6", "\n*ELEMENT, TYPE=C3D8, ELSET=all\n2, 5, 6"],
  ["\n7, 0.", "\n*NODE, NSET=upper\n7, 0."],
  ["1, 0., 0, 0", "1, , 0.0D0"],
  ["NSET=bottom\n1, 2, 3, 4", 'NSET="a b",\n1 2\n*NSET, NSET=bottom\n"a b", 3,\n4, 4,'],
  ["9, 12, 1", "9, 2000000000\n10, 11"],
  ["bottom, 1, 3", "bottom, ENCASTRE"],
  ["bottom, 1, 3", "bottom, 1, 6, 0."],
  ["bottom, 1, 3", "bottom, ZSYMM\nbottom, ZASYMM"],
  ["bottom, 1, 3", "bottom, 1\nbottom, 2,,\nbottom, 3, , +0E0"],
  ["*STEP\n*STATIC\n*BOUNDARY\nbottom, 1, 3", "*BOUNDARY\nbottom, PINNED\n*STEP, NLGEOM=NO\ntitle\n*STATIC\n1., 1."],
  ["*STEP\n*STATIC\n*BOUNDARY", "*BOUNDARY\ntop, 1\n*STEP\n*STATIC\n*BOUNDARY, OP=NEW"],
  ["top, 3, -2.5", "top, 3, -2\ntop, 3, -5.e-1\n*NODE PRINT, NSET=top\nRF"],
  ["*ELASTIC\n1000, 0.3", "*DENSITY\n2e-9\n*ELASTIC, TYPE=ISO\n1.E3, .3, 20."],
])("%j may be written %j", (from, to) => expectSame(edited(from, to)));

test("numbers may have gaps and any order, and nodes may be unused", async () => {
  const label = (node) => 1000 - 10 * node;
  const text = `*NODE\n5, 9.3, 9, 9\n${nodeLines(label).join("\n")}\n*ELEMENT, TYPE=C3D8
70, ${[1, 2, 4, 3, 5, 6, 8, 7].map(label)}\n30, ${[6, 8, 7, 5, 10, 12, 11, 9].map(label)}
*ELSET, ELSET=upper\n30\n*ELSET, ELSET=lower\n70\n*NSET, NSET=bottom\n990, 980, 970, 960, 5
*SOLID SECTION, ELSET=upper, MATERIAL=b\n*SOLID SECTION, ELSET=lower, MATERIAL=a
*MATERIAL, NAME=a\n*ELASTIC\n1, 0\n,\n*MATERIAL, NAME=b\n*ELASTIC\n2, 0.1\n*BOUNDARY\nbottom, 3\n880, 1, 1, 0.5`;
  const model = await read(text);
  expect([...model.mesh.materialIds]).toEqual([1, 2]);
  expect([[...model.elementSets.get("upper")], [...model.nodeSets.get("bottom")]]).toEqual([[1], [0, 1, 2, 3]]);
  expect(loadsOf(model)["displacement 11 0"]).toBe(0.5);
  expect(model.warnings.join()).toMatch(/no element.*: 1\..*renumbered/);
  const exported = (await written(writeAbaqus, model)).text;
  expect(exported).toContain("*NODE\n1, 1, 0.5, 1.5\n");
  expect(mechanicsOf(await read(exported))).toEqual(mechanicsOf(model));
  await expect(read(`${text}\n*CLOAD\n5, 1, 1`)).rejects.toThrow(
    /line 37: node 5 is loaded, but belongs to no element/,
  );
  await expect(read(text.replace("70, 990,980", "70, 980,990"))).rejects.toThrow(/element 70 is not a brick/);
});

test("a part's instance is moved, and its sets are apart from the assembly's", async () => {
  const part = DECK.slice(DECK.indexOf("*NODE"), DECK.indexOf("*MATERIAL"));
  const text = `*Heading\n*Preprint, echo=NO\n*Part, name=P\n${part}*Solid Section, elset=all, material=bone\n,\n*End Part
*Assembly, name=A\n*Instance, name=P-1, part=P\n1., 2., 3.\n*End Instance\n*Nset, nset=top, instance=P-1\n12,\n*End Assembly
*Material, name=bone\n*Elastic\n1000., 0.3\n*Step, name=S, nlgeom=NO\n*Static\n** Name: BC-1 Type: Displacement/Rotation
*Boundary\nP-1.bottom, 3, 3\n*Cload\ntop, 1, 7.\nP-1.9, 2, 8.\n*Output, field, variable=PRESELECT\n*End Step`;
  const model = await read(text);
  expect([model.mesh.origin, [...model.constraints.keys()]]).toEqual([
    [1, 2, 3],
    ["BC-1", "load_1"],
  ]);
  expect(Object.entries(loadsOf(model)).slice(4)).toEqual([
    ["force 11 0", 7],
    ["force 8 1", 8],
  ]);
  await expect(read(text.replace("1., 2., 3.", "0, 0, 0\n0, 0, 0, 1, 0, 0, 90"))).rejects.toThrow(
    /INSTANCE is rotated/,
  );
});

test.each([
  ["ENGINEERING CONSTANTS\n2000, 4000, 5000, 0.2, 0.1, 0.32, 1000, 1250\n2500", 0],
  ["ORTHOTROPIC\n0.0005, -0.0001, 0.00025, -5e-05, -8e-05, 0.0002, 0.001, 0.0008\n0.0004", 1],
])("TYPE=%j gives the constants in our order", async (card, warningCount) => {
  const model = await read(edited("*ELASTIC\n1000, 0.3", `*ELASTIC, TYPE=${card}`));
  const expected = { type: "LinearOrthotropic", E: [2000, 4000, 5000], nu: [0.32, 0.25, 0.2], G: [2500, 1250, 1000] };
  expect(mechanicsOf(model).laws[0]).toEqual(expected);
  expect(model.warnings.filter((warning) => warning.includes("compliances"))).toHaveLength(warningCount);
});

test.each([
  ["*CLOAD", "*DLOAD", /line 31: \*DLOAD is not supported/],
  ["*STEP\n", "*EQUATION\n2\n*STEP\n", /line 27: \*EQUATION/],
  ["*ELASTIC", "*HYPERELASTIC", /line 24: \*HYPERELASTIC/],
  ["*STATIC", "*FREQUENCY", /line 28: \*FREQUENCY/],
  ["*STEP\n", "*STEP, NLGEOM=PERHAPS\n", /line 27: .*NLGEOM/],
  ["*STEP\n", "*INCLUDE, INPUT=loads.inp\n*STEP\n", /line 27: \*INCLUDE/],
  ["*END STEP", "*END STEP\n*STEP", /line 34: \*STEP comes a second time/],
  ["*END STEP", "", /line 27: \*STEP has no \*END STEP/],
  ["*BOUNDARY", "*BOUNDARY, TYPE=VELOCITY", /line 29: .*VELOCITY/],
  ["*CLOAD", "*CLOAD, AMPLITUDE=half", /line 31: .*AMPLITUDE/],
  ["C3D8", "C3D8R", /line 16: .*C3D8R/],
  ["C3D8", "C3D4", /line 16: .*only C3D8/],
  ["top, 3, -2.5", "top, 4, 1", /line 32: freedom 4 is a rotation/],
  ["top, 3, -2.5", "top, 3, -2,5", /line 32: "5" follows a load/],
  ["top, 3, -2.5", "tip, 3, 1", /line 32: "tip" is neither/],
  ["top, 3, -2.5", "13, 3, 1", /line 32: node 13 is not defined/],
  ["1, 2, 3, 4", "1, 2, 3, 44", /line 19: set "bottom" has node 44/],
  ["1000, 0.3", "1000, 0.5", /line 23: .*nu = 0.5/],
  ["1000, 0.3", "1000, 0.3, 20\n900, 0.3, 40", /line 24: .*temperature/],
  ["1000, 0.3", "1000, 0.3\n*PLASTIC, HARDENING=KINEMATIC\n40, 0\n50, 0.1", /line 26: .*KINEMATIC/],
  ["MATERIAL=bone", "MATERIAL=steel", /line 26: .*"steel"/],
  ["\n2, 5, 6", "\n*ELEMENT, TYPE=C3D8\n2, 5, 6", /element 2 has no material/],
  ["12, 11\n", "12\n", /line 18: a node number is expected/],
  ["\n3, 0.", "\n2, 0.", /node 2 is defined twice/],
  ["12, 1., 0.5, 1.5", "12, 1.2, 0.5, 1.5", /not a voxel grid/],
  [
    "*ELASTIC\n1000, 0.3\n*SOLID SECTION",
    "*ELASTIC, TYPE=ORTHO\n9,1,9,1,1,9,2,2\n2\n*ORIENTATION, NAME=o\n0,1,0,-1,0,0\n*SOLID SECTION, ORIENTATION=o",
    /line 29: .*orientation/,
  ],
])("%j as %j is an error", (from, to, message) => expect(read(edited(from, to))).rejects.toThrow(message));
