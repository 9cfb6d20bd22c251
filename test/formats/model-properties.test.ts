import fc from "fast-check";
import h5 from "h5wasm";
import { describe, expect, test } from "vitest";
import { readModel } from "../../src/formats/model.js";
import { modelBlob } from "../../src/formats/model-output.js";
import { checkModel } from "../../src/formats/n88model/check.js";
import { elementCorners } from "../../src/model/cells.js";
import { cellsOf } from "../support/cells.js";
import { expectSameModel } from "../support/compare-models.js";
import { byteMutations, fuzzSettings, truncations, unlessRefused, wordMutations } from "../support/fuzz.js";
import { range } from "../support/porous.js";
import { ALL_TYPES, randomModels } from "../support/random-models.js";
import { loadsOf, mechanicsOf } from "../support/text-models.js";

const TYPES = {
  n88model: ALL_TYPES,
  abaqus: ALL_TYPES.filter((type) => type !== "MaximumPrincipalStrainIsotropic" && type !== "QuadricIsotropic"),
  faim5: ["LinearIsotropic", "LinearOrthotropic"],
};

async function bytesOf(model, format, compress) {
  return new Uint8Array(await (await modelBlob(model, { format, compress, onWarning() {} })).arrayBuffer());
}

async function read(bytes, options) {
  const warnings = [];
  return { ...(await readModel(bytes, { ...options, onWarning: (warning) => warnings.push(warning) })), warnings };
}

const holds = (runs, ...parts) => fc.assert(fc.asyncProperty(...parts), fuzzSettings(runs));

/** To the digits that text keeps, which no rounding of both sides can tell. */
function expectNearlyEqual(actual, expected) {
  const near = (_, value) => (typeof value === "number" ? { near: value } : value);
  const matcher = (value) => {
    if (typeof value !== "object") return value;
    if ("near" in value) return expect.closeTo(value.near, 6 - Math.log10(1 + Math.abs(value.near)));
    if (Array.isArray(value)) return value.map(matcher);
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, matcher(part)]));
  };
  expect(actual).toEqual(matcher(JSON.parse(JSON.stringify(expected), near)));
}

/** Every number leads somewhere, and every array has its length. */
function expectConsistent(model) {
  const { mesh } = model;
  // The names of a text file need not suit an n88model.
  const numbered = (map) => new Map([...map.values()].map((value, index) => [`n${index}`, value]));
  const finite = (constraint) => {
    expect(constraint.values.every(Number.isFinite)).toBe(true);
    return { ...constraint, values: constraint.values.map(Math.sign) };
  };
  checkModel({
    mesh,
    materials: new Map([...model.materials].map(([id, material]) => [id, { ...material, name: "m" }])),
    constraints: numbered(new Map([...model.constraints].map(([name, each]) => [name, finite(each)]))),
    nodeSets: numbered(model.nodeSets),
    elementSets: numbered(model.elementSets),
    solution: model.solution && {
      nodeFields: numbered(model.solution.nodeFields),
      elementFields: numbered(model.solution.elementFields),
    },
  });
  expect(mesh.spacing.every((edge) => edge > 0 && edge < Infinity) && mesh.origin.every(Number.isFinite)).toBe(true);
  expect(new Set(elementCorners(mesh))).toEqual(new Set(range(mesh.nodes.count)));
}

async function expectRefusedOrConsistent(bytes, options) {
  const model = await unlessRefused(() => read(bytes, options));
  if (model) expectConsistent(model);
}

/** A small model that has something of everything. */
function specimen(format) {
  const isRich = ({ mesh, materials, nodeSets, solution, ...model }) =>
    [2, 3].includes(mesh.elements.count) &&
    materials.size > 1 &&
    [...nodeSets.values()].at(-1)?.length > 1 &&
    solution?.nodeFields.size > 0 &&
    Object.keys(loadsOf(model)).length > 3;
  return fc.sample(randomModels(TYPES[format]).filter(isRich), { seed: 5, numRuns: 1 })[0];
}

describe("a random model survives writing and reading as", () => {
  test("an n88model", () =>
    holds(10, randomModels(), fc.boolean(), async (model, compress) => {
      const again = await read(await bytesOf(model, "n88model", compress));
      expectSameModel(again, model);
      expect([again.solution, again.log]).toEqual([model.solution, model.log]);
      expect(cellsOf(again.mesh).corners).toEqual(cellsOf(model.mesh).corners);
    }));

  test("Abaqus input", () =>
    holds(40, randomModels(TYPES.abaqus), async (model) => {
      const again = await read(await bytesOf(model, "abaqus"));
      expectNearlyEqual(mechanicsOf(again), mechanicsOf(model));
      for (const kind of ["nodeSets", "elementSets"])
        expect([...again[kind].values()]).toEqual([...model[kind].values()]);
      expect(again.warnings).toEqual([]);
    }));

  test("Faim 5 input", () =>
    holds(40, randomModels(TYPES.faim5), async (model) => {
      const again = await read(await bytesOf(model, "faim5"));
      expectNearlyEqual(mechanicsOf(again), mechanicsOf(model));
      expect([[...again.nodeSets.values()], again.warnings]).toEqual([[...model.nodeSets.values()], []]);
    }));
});

describe("an n88model", () => {
  const model = specimen("n88model");

  test("that is cut short anywhere is refused", async () => {
    const file = await bytesOf(model, "n88model");
    const lengths = fc.oneof(fc.nat(100), fc.noBias(fc.nat(file.length - 1)), fc.constant(file.length - 1));
    await holds(150, lengths, async (length) => {
      expect(await unlessRefused(() => read(file.slice(0, length)))).toBeUndefined();
    });
  });

  test.each([false, true])("with changed bytes is refused or consistent (compressed: %s)", async (compress) => {
    const file = await bytesOf(model, "n88model", compress);
    await holds(12, byteMutations(file), expectRefusedOrConsistent);
    expectSameModel(await read(file), model);
  });

  // Checksums stop most changed bytes at the door, so these changes are made through HDF5.
  test("with changed values, lengths or attributes is refused, or is consistent and can be written", async () => {
    const [bytes, { FS }] = [await bytesOf(model, "n88model"), await h5.ready];
    const edited = (edit) => {
      FS.writeFile("/edited", bytes);
      const file = new h5.File("/edited", "a");
      const items = [file, ...file.paths().map((path) => file.get(path))];
      edit(items);
      file.close();
      return FS.readFile("/edited");
    };
    const pick = (list, choice) => list[choice % list.length];
    const variablesIn = (items) => items.filter((item) => item.metadata?.chunks && item.get_scale_name() === null);
    const EDITS = {
      value(items, choice, number) {
        const variable = pick(variablesIn(items), choice);
        const place = variable.shape.map((length) => [choice % length, (choice % length) + 1]);
        if (!variable.shape.includes(0)) variable.write_slice(place, [number]);
      },
      length(items, choice) {
        const variable = pick(variablesIn(items), choice);
        variable.resize(variable.shape.map((length, axis) => (axis === choice % 2 ? length >> 1 : length)));
      },
      attribute(items, choice, number, other) {
        const groups = items.filter((item) => item instanceof h5.Group);
        const owned = groups.flatMap((group) => Object.keys(group.attrs).map((name) => [group, name]));
        const [group, name] = pick(owned, choice);
        group.delete_attribute(name);
        if (other !== null) group.create_attribute(name, other ?? number);
      },
    };
    const edit = fc.tuple(
      fc.constantFrom(...Object.keys(EDITS)),
      fc.noBias(fc.nat(9999)),
      fc.constantFrom(0, -1, 1, 2, 4, 0.5, 1e9, 2 ** 31, 3e38, Number.NaN, Infinity),
      fc.constantFrom(undefined, null, "x", "a\nb", "Part1", "__proto__", ",", [1, 2], ["a", "b"]),
    );
    await holds(15, edit, async ([kind, ...details]) => {
      const found = await unlessRefused(() => read(edited((items) => EDITS[kind](items, ...details))));
      if (!found) return;
      expectConsistent(found);
      await unlessRefused(() => bytesOf(found, "n88model"));
    });
  });
});

const problemOf = (model) => [mechanicsOf(model), model.nodeSets, model.elementSets];
const isCalledCut = (model) => model.warnings.some((warning) => warning.includes("cut short"));

describe.each(["abaqus", "faim5"])("%s input", (format) => {
  const model = specimen(format);

  test("that is cut at any byte is refused, whole, or warned of", async () => {
    const file = await bytesOf(model, format);
    const whole = await read(file);
    for (const part of truncations(file)) {
      const found = await unlessRefused(() => read(part));
      if (!found) continue;
      if (!isCalledCut(found)) expect(problemOf(found)).toEqual(problemOf(whole));
      // Its counts leave only the last member of the last set in doubt.
      if (format === "faim5") expect(mechanicsOf(found)).toEqual(mechanicsOf(whole));
    }
  });

  test("with changed words or bytes is refused or consistent", async () => {
    const file = await bytesOf(model, format);
    await holds(600, fc.oneof(wordMutations(file), byteMutations(file)), (bytes) => expectRefusedOrConsistent(bytes));
  });
});

describe("Faim 5 output", () => {
  const model = specimen("faim5");
  const { coordinates, corners, materialIds } = cellsOf(model.mesh);
  const [nodes, elements] = [range(coordinates.length / 3), range(materialIds.length)];
  const reals = (row, count) => range(count).map((at) => ((1 + row + at / 8) * 1e-12).toExponential(3));
  const brick = (element) => [0, 4, 5, 1, 2, 6, 7, 3].map((k) => corners[8 * element + k] + 1);
  const lines = [
    "# Model Information\nElement dimensions : 1 1 1",
    `Number of nodes : ${nodes.length}\nNumber of elements : ${elements.length}\n# Global coordinates`,
    ...nodes.map((node) => ["Node", node + 1, ...coordinates.slice(3 * node, 3 * node + 3)].join(" ")),
    "# Global node numbers",
    ...elements.map((element) => ["Element", element + 1, ...brick(element)].join(" ")),
    "# Nodal displacements",
    ...nodes.map((node) => [node + 1, ...reals(node, 3)].join(" ")),
    "# Element stress",
    ...elements.map((element) => [element + 1, ...reals(element, 7)].join(" ")),
  ];
  const file = new TextEncoder().encode(`${lines.join("\n")}\n`);
  const fieldsOf = ({ solution }) => [...(solution?.nodeFields ?? []), ...(solution?.elementFields ?? [])];

  test("that is cut at any byte is refused, or has only whole fields", async () => {
    const whole = await read(file);
    expect([fieldsOf(whole).length, isCalledCut(whole)]).toEqual([3, false]);
    for (const part of truncations(file)) {
      const found = await unlessRefused(() => read(part));
      if (!found) continue;
      expect(cellsOf(found.mesh)).toEqual(cellsOf(whole.mesh));
      expect(fieldsOf(found)).toEqual(fieldsOf(whole).slice(0, fieldsOf(found).length));
    }
  });

  test("with changed words or bytes is refused or consistent, alone or on its input", async () => {
    const inputs = fc.constantFrom(undefined, await bytesOf(model, "faim5"));
    await holds(400, fc.oneof(wordMutations(file), byteMutations(file)), inputs, (bytes, faim5Input) =>
      expectRefusedOrConsistent(bytes, { faim5Input }),
    );
  });
});

test.each(["abaqus", "faim5"])("%s input is not written with a load that is no number", async (format) => {
  const load = {
    type: "force",
    nodes: Uint32Array.of(0),
    senses: Uint8Array.of(0),
    values: Float64Array.of(Number.NaN),
  };
  const model = { ...specimen(format), constraints: new Map([["push", load]]) };
  await expect(bytesOf(model, format)).rejects.toThrow("holds the value NaN");
});
