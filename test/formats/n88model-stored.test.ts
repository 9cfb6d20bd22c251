// Files that netCDF makes from text, with more in them than one model.
import { join } from "node:path";
import { describe, expect } from "vitest";
import { readModel, readModelTree } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { scratchFolder } from "../support/command.js";
import { ncdump, ncgen } from "../support/netcdf.js";
import { meshOf, range } from "../support/porous.js";
import { testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";

const test = testWith("ncgen", "ncdump");
const folder = scratchFolder();
let files = 0;
const newPath = () => join(folder, `${files++}.n88model`);

const part = (name) => `group: ${name} {
  dimensions: Points = 8;
  variables: double NodeCoordinates(Points, Dimensionality); NodeCoordinates:units = "mm"; float Density(Points);
  data: NodeCoordinates = 0,0,0.1, 1,0,0.1, 0,1,0.1, 1,1,0.1, 0,0,0, 1,0,0, 0,1,0, 1,1,0; Density = ${range(8)};
  group: Elements { group: Hexahedrons {
    dimensions: Cells = 1; Corners = 8;
    variables: int64 NodeNumbers(Cells, Corners); ushort MaterialID(Cells); int ElementNumber(Cells);
    data: NodeNumbers = 5,6,7,8,1,2,3,4; MaterialID = 127; ElementNumber = 1; } }
  group: MaterialTable {
    dimensions: Size = 1; variables: ushort ID(Size); string MaterialName(Size); data: ID = 127; MaterialName = "Bone"; } }`;

const constraint = (name, node) => `group: ${name} {
  dimensions: N = 2; variables: short NodeNumber(N); int Sense(N); double Value(N);
  :Type = "NodeAxisDisplacement"; :Part = "Radius"; :Note = "${name}";
  data: NodeNumber = ${node}, ${node}; Sense = 3, 3; Value = 0.1, 0.2; }`;

const solution = (name, problem) => `group: ${name} {
  :Problem = "${problem}"; :Author = "lab";
  group: NodeValues {
    dimensions: N = 8; Three = 3; One = 1;
    variables: float Displacement(N, Three); Displacement:largest = 23.f; short Flag(N, One); string Label(N);
    data: Displacement = ${range(24)}; Flag = ${range(8)}; Label = ${range(8).map((n) => `"${n}"`)}; }
  group: ElementValues { dimensions: N = 1; group: AtPoints {
    dimensions: P = 2; variables: float Damage(N, P); data: Damage = 1, 2; } } }`;

const CDL = `netcdf x {
  dimensions: Dimensionality = 3; time = UNLIMITED; Unused = 4; Letters = 2;
  variables: float time(time); time:_FillValue = -1.f; uint64 Serial; char Code(time, Letters);
  :Comments = "old µ"; :Conventions = "Numerics88/Finite_Element_Model-1.0"; :Log = "new"; :Empty = "";
  :ActiveProblem = "Push"; :ActiveSolution = "Pushed"; string :Tags = "a", "é"; :Scan = 1s, 2s;
  data: time = 1, 2; Serial = 18446744073709551613ULL; Code = "ab", "c";
  group: Notes { }
  group: MaterialDefinitions {
    group: Spare { :Type = "Unheard"; }
    group: Bone { :Type = "LinearAnisotropic"; :StiffnessMatrix = ${range(36).map((n) => `${n}.f`)}; :Source = "book"; } }
  group: Parts { ${part("Ulna")} ${part("Radius")} }
  group: Constraints { ${constraint("unlisted", 3)} ${constraint("top", 1)} ${constraint("base", 5)} ${constraint("side", 2)} }
  group: Sets { group: NodeSets {
    group: end { dimensions: N = 1; variables: int NodeNumber(N); :Part = "Ulna"; data: NodeNumber = 8; }
    group: tip { dimensions: N = 1; variables: int NodeNumber(N); :Part = "Radius"; data: NodeNumber = 1; } } }
  group: Problems {
    group: Pull { :Part = "Radius"; :Constraints = "base,side"; :PostProcessingNodeSets = "tip"; }
    group: Push { :Constraints = "base;top"; :Part = "Radius"; :MaximumIterations = 7.; :Operator = "lab"; }
    group: Rest { :Part = "Ulna"; :PostProcessingNodeSets = "end"; } }
  group: Solutions { ${solution("Solution1", "Pull")} ${solution("Pushed", "Push")} ${solution("Earlier", "Push")} ${solution("Rested", "Rest")} }
}`;

function fileWith(...replacements) {
  const replace = (text, [from, to]) => {
    expect(text).toContain(from);
    return text.replaceAll(from, to);
  };
  return ncgen(newPath(), replacements.reduce(replace, CDL));
}

async function rewritten(model) {
  const [path, warnings] = [newPath(), []];
  await writeModel(path, model, { onWarning: (warning) => warnings.push(warning) });
  const tree = await readModelTree(path);
  const at = (where) => where.split("/").reduce((group, name) => group.groups.get(name), tree);
  const names = (where) => [...at(where).groups.keys()];
  const text = (where, name) => (where ? at(where) : tree).attributes.get(name)?.value;
  return { path, warnings: warnings.join("\n"), model: await readModel(path), at, names, text };
}

const newSolution = {
  nodeFields: new Map([["Displacement", { components: 3, values: Float64Array.from(range(24), (n) => n / 7) }]]),
  elementFields: new Map(),
};

describe("a file with more than one model", () => {
  test("gives the active one, in raster numbers and current spellings", async () => {
    const model = await readModel(fileWith());
    expect([...model.constraints.keys()]).toEqual(["base", "top"]);
    expect([...model.constraints.get("top").nodes]).toEqual([4, 4]);
    expect([...model.nodeSets]).toEqual([["tip", Uint32Array.of(4)]]);
    expect(model.materials.get(127).StressStrainMatrix).toEqual(range(36));
    expect([...model.solution.nodeFields.get("Flag").values]).toEqual([4, 5, 6, 7, 0, 1, 2, 3]);
    expect([model.log, model.solverLimits]).toEqual(["old µ\nnew", { maximumIterations: 7 }]);
  });

  test("is copied to the same text", async () => {
    for (const original of [fileWith(), fileWith([':ActiveProblem = "Push"', ':ActiveProblem = "Pull"'])]) {
      for (const prefer of ["solution", "problem"]) {
        const { path, warnings } = await rewritten(await readModel(original, { prefer }));
        expect([ncdump(path), warnings]).toEqual([ncdump(original), ""]);
      }
    }
  });

  test("keeps all else when it is solved, and nothing of the replaced solution's values", async () => {
    const original = fileWith();
    const { path, model, at, text, warnings } = await rewritten({
      ...(await readModel(original)),
      solution: newSolution,
    });
    expect(model.solution).toEqual(newSolution);
    const without = (dump) => dump.replace(/group: Pushed \{.*group Pushed/s, "");
    expect(without(ncdump(path))).toBe(without(ncdump(original)));
    expect([text("Solutions/Pushed", "Author"), [...at("Solutions/Pushed").groups.keys()]]).toEqual([
      "lab",
      ["NodeValues"],
    ]);
    expect(at("Solutions/Pushed/NodeValues").variables.get("Displacement").attributes.size).toBe(0);
    expect(warnings).toMatch(/: \/Solutions\/Pushed\/NodeValues\/Label\.$/);
  });

  test("gets a new solution attached to the problem that was read", async () => {
    const original = fileWith([':ActiveProblem = "Push"', ':ActiveProblem = "Pull"']);
    expect((await readModel(original)).constraints.has("top")).toBe(true);
    const pull = await readModel(original, { prefer: "problem" });
    expect(pull.solution).toBeUndefined();
    const { model, names, text } = await rewritten({ ...pull, solution: newSolution });
    expect(names("Solutions")).toEqual(["Solution1", "Pushed", "Earlier", "Rested", "Solution2"]);
    expect([text("", "ActiveSolution"), text("Solutions/Solution2", "Problem")]).toEqual(["Solution2", "Pull"]);
    expect([[...model.constraints.keys()], model.solution]).toEqual([["base", "side"], newSolution]);
  });

  test("still leads to the same problem once its solution is removed", async () => {
    const read = await readModel(fileWith([':ActiveProblem = "Push"', ':ActiveProblem = "Pull"']));
    const { model } = await rewritten({ ...read, solution: undefined });
    expect([model.constraints, model.solution]).toEqual([read.constraints, undefined]);
  });

  test("keeps other problems as they were when constraints change", async () => {
    const read = await readModel(fileWith());
    const load = { type: "force", nodes: Uint32Array.of(1), senses: Uint8Array.of(0), values: Float64Array.of(0.5) };
    const constraints = new Map([
      ["unlisted", load],
      ["base", load],
    ]);
    const { model, names, text, warnings } = await rewritten({ ...read, constraints, solution: undefined });
    expect([...model.constraints]).toEqual([...constraints]);
    expect(names("Constraints").sort()).toEqual(["base", "base_2", "side", "unlisted", "unlisted_2"]);
    expect([text("Problems/Pull", "Constraints"), text("Constraints/base_2", "Note")]).toEqual(["base_2,side", "base"]);
    expect(names("Solutions")).toEqual(["Solution1", "Rested"]);
    expect(warnings).toContain("/Solutions/Earlier");
  });

  test("keeps another part's material and set when the model takes their names", async () => {
    const read = await readModel(fileWith());
    const materials = new Map([[70000, { type: "LinearIsotropic", name: "Bone", E: 5, nu: 0.25 }]]);
    const nodeSets = new Map([["end", Uint32Array.of(0, 1)]]);
    const { path, model, names, text } = await rewritten({
      ...read,
      materials,
      nodeSets,
      solution: undefined,
      log: "only",
    });
    expect([model.materials, model.nodeSets, model.log]).toEqual([materials, nodeSets, "only"]);
    expect(ncdump(path)).toContain('MaterialName = "Bone_2"');
    expect(text("MaterialDefinitions/Bone_2", "Source")).toBe("book");
    expect(["Rest", "Pull"].map((name) => text(`Problems/${name}`, "PostProcessingNodeSets"))).toEqual([
      "end_2",
      undefined,
    ]);
    expect(names("Solutions")).toEqual(["Rested"]);
  });

  test("loses all that had the old numbers, with a warning, when the mesh is replaced", async () => {
    const read = await readModel(fileWith());
    const mesh = await meshOf(imageOf([3, 2, 1]));
    const { path, model, names, warnings } = await rewritten({ ...read, mesh, solution: undefined });
    expect([model.mesh.elements, model.constraints]).toEqual([mesh.elements, read.constraints]);
    expect([names("Problems"), names("Solutions"), names("Constraints")]).toEqual([
      ["Push", "Rest"],
      ["Rested"],
      ["top", "base"],
    ]);
    for (const lost of ["/Problems/Pull", "/Constraints/unlisted", "/Parts/Radius/Density"])
      expect(warnings).toContain(lost);
    expect(ncdump(path).match(/Points = 8/g)).toHaveLength(1);
  });

  test("takes the model's order of sets", async () => {
    const read = await readModel(fileWith());
    const { model } = await rewritten({ ...read, nodeSets: new Map([["first", Uint32Array.of(0)], ...read.nodeSets]) });
    expect([...model.nodeSets.keys()]).toEqual(["first", "tip"]);
  });

  test("has only the active items, under default names, without `stored`", async () => {
    const { names } = await rewritten({ ...(await readModel(fileWith())), stored: undefined });
    const groups = ["Parts", "Problems", "Solutions", "MaterialDefinitions", "Constraints"];
    expect(groups.flatMap(names)).toEqual(["Part1", "Problem1", "Solution1", "Bone", "base", "top"]);
  });

  test("warns of values that cannot be copied", async () => {
    const path = fileWith(
      ["netcdf x {", "netcdf x { types: compound pair { int a; int b; };"],
      ["uint64 Serial;", "uint64 Serial; pair Both;"],
    );
    expect((await rewritten(await readModel(path))).warnings).toMatch(/cannot be copied: .*\/Both/);
  });
});

test("a material array may give a constant once for all its items", async () => {
  const array =
    'dimensions: N = 2; variables: float E(N); :Type = "VonMisesIsotropic"; :nu = 0.25; :Y = 9; data: E = 1, 2;';
  const { materials } = await readModel(
    fileWith(['group: Spare { :Type = "Unheard";', `group: Spare { ${array}`], ['= "Bone"', '= "Spare"']),
  );
  expect(materials.get(127)).toMatchObject({ length: 2, E: Float32Array.of(1, 2), Y: Float64Array.of(9, 9) });
});

describe("a file is refused", () => {
  for (const [from, to, message] of [
    ["NodeNumbers = 5", "NodeNumbers = 9", /NodeNumbers holds 9, outside the range from 1 to 8/],
    ["NodeNumbers = 5", "NodeNumbers = 4294967301", /NodeNumbers holds 4294967301/],
    ["NodeNumbers = 5,6", "NodeNumbers = 6,5", /not a voxel grid: element 1/],
    ["NodeNumber = 5, 5", "NodeNumber = 5, 0", /NodeNumber of constraint "base" holds 0/],
    ["NodeNumber = 1; }", "NodeNumber = -1; }", /node set "tip" holds -1/],
    ["Sense = 3, 3", "Sense = 3, 4", /Sense of constraint "base" holds 4/],
    ["Value = 0.1", "Value = NaN", /not a finite number/],
    ["MaterialID = 127", "MaterialID = 0", /MaterialID holds 0/],
    ["ElementNumber = 1", "ElementNumber = 2", /ElementNumber must count up from 1/],
    ["dimensions: N = 8;", "dimensions: N = 9;", /Displacement has 9 rows for 8 nodes/],
    ['"base;top"', '"base,gone"', /lists constraint "gone", which is not in the file/],
    ['"base;top"', '"base,base"', /lists constraint "base" twice/],
    ['"NodeAxisDisplacement"', '"Pressure"', /unknown type "Pressure"/],
    ['= "Bone"', '= "Spare"', /material "Spare" has the unknown type "Unheard"/],
    ['= "Bone"', '= "Gone"', /names "Gone", which is not defined/],
    [":StiffnessMatrix = 0.f,", ":StiffnessMatrix = ", /must be 36 numbers/],
    ['= "Pushed"', '= "Gone"', /ActiveSolution is "Gone"/],
    [':ActiveProblem = "Push"; :ActiveSolution = "Pushed";', "", /3 Problems and does not say which is active/],
    ["Model-1.0", "Model-2.0", /only version 1.0/],
  ]) {
    test(`with ${to || "no active problem"}`, () => expect(readModel(fileWith([from, to]))).rejects.toThrow(message));
  }
});
