import { describe, expect, test } from "vitest";
import { effectiveStrain } from "../../src/analysis/failure/pistoia.js";
import { FACE_CORNERS } from "../../src/app/viewer/corners.js";
import { DRAFT_FACES } from "../../src/app/viewer/faces.js";
import { Scene } from "../../src/app/viewer/scene.js";
import { CUT_FLAG, FULL_DISPLACEMENT, MARKS, transferablesOf } from "../../src/app/viewer/types.js";
import { stepFieldsFor } from "../../src/app/worker/steps.js";
import { solvedViews } from "../../src/app/worker/views.js";
import { displaceNodes, fixNodes } from "../../src/build/loads/constraints.js";
import { nodesOnPlanes } from "../../src/build/sets/selection.js";
import { failureAnalysis } from "../../src/faim/pistoia/failure.js";
import { readModel } from "../../src/formats/model.js";
import { analyzeInDetail } from "../../src/jobs/analyze/analyze.js";
import { elementCorners, nodeCoordinates, toFileOrder } from "../../src/model/cells.js";
import { numberAt } from "../../src/model/occupancy.js";
import { meshOf, porousImage, range } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";
import { bareModel, bentL } from "../support/viewer-models.js";

const NUMBER = "element:Number";
const DOWN = [0, 0, -1];

function facesOf({ batches }) {
  return batches.flatMap(({ side, count, cells, values, displacements }) =>
    range(count).map((face) => {
      const width = (4 * values.length) / cells.length;
      const flags = cells[4 * face + 3];
      return {
        side,
        cell: [...cells.subarray(4 * face, 4 * face + 3)],
        values: [...values.subarray(width * face, width * (face + 1))],
        isCut: Boolean(flags & CUT_FLAG),
        marks: range(4).map((corner) => (flags >> (3 * corner)) & 7),
        moves: displacements?.subarray(16 * face, 16 * (face + 1)),
      };
    }),
  );
}

/** Side, cell and element of each open face, one voxel at a time. */
function plainFaces({ elements }, keeps = (..._) => true) {
  const shown = (cell) => numberAt(elements, ...cell) >= 0 && keeps(cell, numberAt(elements, ...cell));
  const [nx, ny, nz] = elements.dims;
  const cells = range(nx * ny * nz).map((at) => [at % nx, Math.floor(at / nx) % ny, Math.floor(at / (nx * ny))]);
  return range(6).flatMap((side) =>
    cells
      .filter((cell) => shown(cell) && !shown(cell.with(side >> 1, cell[side >> 1] + (side & 1 ? 1 : -1))))
      .map((cell) => `${side} ${cell} ${numberAt(elements, ...cell)}`),
  );
}

const listed = ({ faces }) => facesOf(faces).map(({ side, cell, values }) => `${side} ${cell} ${values}`);
const scalar = (values) => ({ components: 1, values: Float32Array.from(values) });
const solutionOf = (elementFields) => ({
  nodeFields: new Map(),
  elementFields: new Map(Object.entries(elementFields)),
});

async function numbered(image) {
  const mesh = await meshOf(image);
  return { mesh, scene: new Scene(bareModel(mesh), solutionOf({ Number: scalar(range(mesh.elements.count)) })) };
}

describe("faces", () => {
  test.each([5, 32, 70])("are those of a plain count, on rows of %i voxels", async (length) => {
    const { mesh, scene } = await numbered(porousImage([length, 6, 5], undefined, 70));
    expect(listed(scene.surface({ colouring: NUMBER }))).toEqual(plainFaces(mesh));
  });

  test("clipping lays bare the interior's own values, and marks the cut", async () => {
    const { mesh, scene } = await numbered(porousImage([70, 6, 5], undefined, 85));
    const clip = [
      [31, 65],
      [0, 4],
      [2, 5],
    ];
    const surface = scene.surface({ colouring: NUMBER, clip });
    const isInside = (cell) => cell.every((index, axis) => index >= clip[axis][0] && index < clip[axis][1]);
    expect(listed(surface)).toEqual(plainFaces(mesh, isInside));
    const cuts = facesOf(surface.faces).filter(({ isCut }) => isCut);
    expect([...new Set(cuts.map(({ side, cell }) => `${side} ${cell[side >> 1]}`))]).toEqual([
      "0 31",
      "1 64",
      "3 3",
      "4 2",
    ]);
  });

  test("a range of values keeps its ends, and may keep nothing", async () => {
    const { mesh, scene } = await numbered(porousImage([9, 6, 5], undefined, 85));
    const surface = scene.surface({ colouring: NUMBER, between: [40, 120] });
    expect(surface.shownElements).toBe(81);
    expect(listed(surface)).toEqual(plainFaces(mesh, (_, element) => element >= 40 && element <= 120));
    expect(scene.surface({ colouring: NUMBER, between: [-2, -1] }).faces.batches).toEqual([]);
  });

  test("a large surface comes in batches of three words a face, with a draft, and can be transferred", async () => {
    const { scene, mesh } = await numbered(porousImage([64, 64, 40], undefined, 50));
    const surface = scene.surface({ colouring: NUMBER });
    const countOf = ({ batches }) => batches.reduce((sum, { count }) => sum + count, 0);
    expect(surface.faces.batches.length).toBeGreaterThan(6);
    for (const { cells, values, count } of surface.faces.batches) {
      expect(cells.byteLength + values.byteLength).toBeLessThan(12 * (count + 256));
      expect(values[count - 1]).toBe(numberAt(mesh.elements, ...cells.subarray(4 * count - 4, 4 * count - 1)));
    }
    expect(countOf(surface.draft)).toBeGreaterThan(0);
    expect(countOf(surface.draft)).toBeLessThanOrEqual(DRAFT_FACES);
    const moved = structuredClone(surface, { transfer: transferablesOf(surface) });
    expect(surface.draft.batches[0].cells).toHaveLength(0);
    expect(scene.surface({ colouring: NUMBER }).faces.batches[0].values).toEqual(moved.faces.batches[0].values);
  });

  test("each corner has its own node's value and displacement", async () => {
    const { model, solution } = await bentL();
    const scene = new Scene(model, solution);
    const { largestDisplacement } = scene.describe();
    const { faces } = scene.surface({ colouring: "node:Displacement:x", isDeformed: true });
    for (const { side, cell, values, moves } of facesOf(faces)) {
      FACE_CORNERS[side].forEach((offset, corner) => {
        const expected = 0.01 * 2 * (cell[2] + offset[2]);
        expect(values[corner]).toBeCloseTo(expected, 7);
        expect((moves[4 * corner] * largestDisplacement) / FULL_DISPLACEMENT).toBeCloseTo(expected, 5);
      });
    }
  });
});

describe("probes of an L with unequal spacings", async () => {
  const { model, solution } = await bentL();
  const scene = new Scene(model, solution);
  const probe = (origin, direction, surface = {}, exaggeration = 0) =>
    scene.probe({ origin, direction, exaggeration, surface: { colouring: NUMBER, ...surface } });

  test("find the arms where they are, and nothing where a mirror image would be", () => {
    expect(probe([17.5, 20.2, 99], DOWN)).toMatchObject({ position: [17.5, 20.25, 35], material: "arm (2)" });
    expect(probe([10.5, 23.7, 99], DOWN)).toMatchObject({ position: [10.5, 23.75, 35], material: "stem (1)" });
    expect(probe([17.5, 23.7, 99], DOWN)).toBeNull();
    expect(probe([13.5, 99, 31], [0, -2, 0])).toMatchObject({ position: [13.5, 20.75, 31], element: 12, value: 11 });
  });

  test("read the cut of a clipped model", () => {
    const clip = [
      [0, 8],
      [0, 8],
      [0, 2],
    ];
    expect(probe([10.5, 20.2, 99], DOWN, { clip })).toMatchObject({ position: [10.5, 20.25, 33], value: 28 });
  });

  test("follow the deformed shape, and give the undeformed place", () => {
    // The top has moved by 0.06 mm along x.
    expect(probe([20.5, 20.2, 99], DOWN)).toBeNull();
    expect(probe([20.5, 20.2, 99], DOWN, { isDeformed: true }, 50).position).toEqual([17.5, 20.25, 35]);
    expect(probe([10.5, 20.2, 99], DOWN, { isDeformed: true }, 50).position).toEqual([10.5, 20.25, 31]);
  });

  test("give a node field at the nearest node, in full precision", () => {
    const found = probe([12.8, 20.1, 99], DOWN, { colouring: "node:Displacement:magnitude" });
    expect(found).toMatchObject({ place: "node", position: [13, 20, 36], value: 0.01 * 6 });
  });
});

describe("colourings", () => {
  test("the usual range leaves out a hot spot, and what is not a number", async () => {
    const mesh = await meshOf(imageOf([10, 10, 10]));
    const values = range(1000).with(3, Number.NaN).with(999, 1e6);
    const { scale } = new Scene(bareModel(mesh), solutionOf({ Number: scalar(values) })).surface({ colouring: NUMBER });
    expect(scale).toMatchObject({ extremes: [0, 1e6], usual: [0, 990], unit: "" });
  });

  test("round-off in a uniform field does not fill the colour map", async () => {
    const solution = solutionOf({ Number: scalar([-50, -50.0001]) });
    const { scale } = new Scene(bareModel(await meshOf(imageOf([2, 1, 1]))), solution).surface({ colouring: NUMBER });
    expect(scale.usual).toEqual([expect.closeTo(-50.5, 3), expect.closeTo(-49.5, 3)]);
  });

  test("any stored field is offered, and shear strains are halved for principal values", async () => {
    const mesh = await meshOf(imageOf([1, 1, 1]));
    const shear = { components: 6, values: Float32Array.of(0, 0, 0, 0, 0, 4) };
    const solution = {
      ...solutionOf({ Strain: shear, Stress: shear, constructor: { components: 2, values: Float32Array.of(5, 6) } }),
      gaussPointFields: new Map([["Damage", { points: 2, components: 2, values: Float32Array.of(1, 10, 3, 20) }]]),
      unconverged: true,
    };
    const scene = new Scene(bareModel(mesh), solution);
    const { colourings, warning } = scene.describe();
    const largest = colourings
      .slice(1)
      .map(({ id, title }) => [title, scene.surface({ colouring: id }).scale.extremes[1]]);
    expect(Object.fromEntries(largest)).toMatchObject({
      "Strain, xy (engineering)": 4,
      "Strain, largest principal": 2,
      "Stress, largest principal": 4,
      "constructor, component 2": 6,
      "Damage, component 2 (mean of Gauss points)": 15,
    });
    expect(warning).toMatch(/Not converged/);
  });
});

describe("thresholds", () => {
  const image = porousImage([9, 8, 10], [0.1, 0.1, 0.1], 80);

  test.each([{}, { end_cap_thickness: 0.2 }])(
    "the failed elements are those of Pistoia's criterion, with %o",
    async (options) => {
      const { model, solution, capIds } = await analyzeInDetail(image, {
        ...options,
        threads: 1,
        fields: ["Displacement", "ReactionForce"],
      });
      const failure = failureAnalysis(model, solution, { critical_volume: 5, exclude: capIds.length ? capIds : null });
      const scene = new Scene(model, solution, { capIds, criticalVolume: 5 });
      const surface = scene.surface({ colouring: "effective strain", subset: "failed" });
      expect(surface.shownElements).toBe(failure.failedElements);
      const clipped = scene.surface({ colouring: "effective strain", subset: "failed", clip: [[0, 4]] });
      expect(clipped.shownElements).toBeLessThan(failure.failedElements);
      const bone = model.mesh.materialIds.filter((id) => !capIds.includes(id)).length;
      expect([clipped.chosenElements, clipped.boneElements]).toEqual([failure.failedElements, bone]);
      const faces = facesOf(surface.faces);
      expect(Math.min(...faces.map(({ values }) => values[0]))).toBe(failure.strainAtCriticalVolume);
      const ids = faces.map(({ cell }) => model.mesh.materialIds[numberAt(model.mesh.elements, ...cell)]);
      expect(ids.filter((id) => capIds.includes(id))).toEqual([]);
    },
  );

  test("elements that tie do not all fail", async () => {
    const model = bareModel(await meshOf(imageOf([10, 10, 2], undefined, () => 1)));
    const solution = solutionOf({ StrainEnergyDensity: scalar(new Array(200).fill(1)) });
    expect(new Set(effectiveStrain(model, solution)).size).toBe(1);
    expect(new Scene(model, solution).surface({ colouring: "material", subset: "failed" }).shownElements).toBe(4);
  });

  test("each step of a curve shows its own yielded elements and stresses, on one scale", async () => {
    const options = { plasticity: "vonmises,70", steps: 4, threads: 1, fields: ["Displacement", "PlasticStrain"] };
    const { model } = await analyzeInDetail(image);
    const stepFields = stepFieldsFor({ model, settings: options });
    const detail = await analyzeInDetail(image, { ...options, stepFields });
    const { scene } = solvedViews(detail);
    const steps = [0, 1, 2, undefined];
    const colouring = "element:VonMisesStress";
    const yielded = steps.map((step) => scene.surface({ colouring, subset: "yielded", step }).shownElements);
    const curve = detail.result.curve.slice(1);
    expect(yielded.map((count) => count / model.mesh.elements.count)).toEqual(curve.map((at) => at.yieldedFraction));
    expect(scene.describe().curve.steps.map(({ point }) => -point[1])).toEqual(curve.map(({ force }) => force));
    const scales = steps.map((step) => scene.surface({ colouring, step }).scale);
    expect(new Set(scales.map(({ usual }) => String(usual))).size).toBe(1);
    expect(scales[0].extremes[1]).toBeLessThan(scales[3].extremes[1]);
    expect(stepFieldsFor({ model, settings: { steps: 1e6 } })).toEqual([]);
  });

  test("the yielded elements are those that the solver counts", async () => {
    const options = { plasticity: "vonmises,70", steps: 2, threads: 1, fields: ["PlasticStrain"] };
    const { model, solution, result } = await analyzeInDetail(image, options);
    const scene = new Scene(model, solution);
    const share = scene.surface({ colouring: "material", subset: "yielded" }).shownElements / model.mesh.elements.count;
    expect(share).toBe(result.yieldedFraction);
    expect(share * (1 - share)).toBeGreaterThan(0);
    expect(scene.describe().subsets.map(({ id }) => id)).not.toContain("failed");
  });
});

test("before a solve, fixed, moved and force-loaded nodes are shown, and told apart", async () => {
  const mesh = await meshOf(imageOf([4, 4, 4], undefined, () => 1));
  const constraints = new Map([
    ["base", fixNodes(nodesOnPlanes(mesh, { z: 0 }))],
    ["top", displaceNodes(nodesOnPlanes(mesh, { z: 4 }), [2], -0.04)],
    ["grip", displaceNodes(nodesOnPlanes(mesh, { z: 4 }), [0, 1], 0)],
    ["push", { ...displaceNodes(nodesOnPlanes(mesh, { x: 4, y: 2, z: 2 }), [0], -3), type: "force" }],
  ]);
  const scene = new Scene({
    ...bareModel(mesh),
    constraints,
    elementSets: new Map([["core", Uint32Array.of(21, 22)]]),
  });
  const request = scene.describe().initial;
  const { faces, marks, dots } = scene.surface(request);
  for (const { side, cell, marks: found } of facesOf(faces)) {
    const nodes = FACE_CORNERS[side].map((offset) => cell.map((index, axis) => index + offset[axis]));
    const markOf = (node) => (`${node}` === "4,2,2" ? MARKS.force : ({ 0: MARKS.fixed, 4: MARKS.moved }[node[2]] ?? 0));
    expect(found).toEqual(nodes.map(markOf));
  }
  expect(marks.map(({ text }) => text)).toEqual([
    "Fixed in x, y, z: base",
    "Moved in z: top",
    "Fixed in x, y: grip",
    "Force in x: push",
  ]);
  // The grip's nodes are all painted as moved.
  expect(marks.map(({ mark }) => mark)).toEqual(["fixed", "moved", "moved", "force"]);
  expect(dots).toMatchObject([{ mark: "force", position: [4, 2, 2] }]);
  const { notes } = scene.probe({ surface: request, origin: [1.2, 1.2, 9], direction: DOWN, exaggeration: 0 });
  expect(notes).toEqual(["top: z −0.04 mm", "grip: x 0 mm, y 0 mm"]);
  const core = facesOf(scene.surface({ ...request, subset: "elements:core", overlay: "elements:core" }).faces);
  expect(core.flatMap((face) => face.marks)).toEqual(new Array(40).fill(MARKS.set));
});

async function expectFileOrder(model) {
  const { mesh, solution } = model;
  const scene = new Scene(model);
  const [coordinates, corners] = [nodeCoordinates(mesh), elementCorners(mesh)];
  const energies = toFileOrder(mesh.stored.elements, solution.elementFields.get("StrainEnergyDensity").values, 1);
  const origin = mesh.origin.map((low, axis) => low + 0.03 * mesh.elements.dims[axis] * mesh.spacing[axis]);
  const probes = range(20).flatMap((ray) => {
    const direction = mesh.elements.dims.map((count, axis) => count * mesh.spacing[axis] * [1, 0.05 * ray, 0.4][axis]);
    return scene.probe({ surface: scene.describe().initial, origin, direction, exaggeration: 0 }) ?? [];
  });
  expect(probes.length).toBeGreaterThan(3);
  for (const { element, node, position, value } of probes) {
    expect(value).toBe(energies[element - 1]);
    const own = [...corners.subarray(8 * element - 8, 8 * element)];
    expect(own).toContain(node - 1);
    position.forEach((mm, axis) => {
      expect(own.reduce((sum, corner) => sum + coordinates[3 * corner + axis], 0) / 8).toBeCloseTo(mm, 4);
    });
  }
}

test("probes give the numbers of a file that has its own order", async () => {
  const mesh = await meshOf(porousImage([9, 8, 7]));
  const rotated = ({ count }) => ({
    toFile: Uint32Array.from(range(count), (number) => (number + 5) % count),
    fromFile: Uint32Array.from(range(count), (number) => (number + count - 5) % count),
  });
  const stored = { planes: [], nodes: rotated(mesh.nodes), elements: rotated(mesh.elements) };
  const solution = solutionOf({ StrainEnergyDensity: scalar(range(mesh.elements.count)) });
  await expectFileOrder({ ...bareModel({ ...mesh, stored }), solution });
});

referenceTest("Faim's solved file has every field, its failed elements and its numbers", async () => {
  const model = await readModel(referencePath("bone", "test25a_uniaxial_solved.n88model"));
  const scene = new Scene(model);
  const { colourings } = scene.describe();
  const stored = [...model.solution.nodeFields.keys(), ...model.solution.elementFields.keys()];
  expect(colourings.map(({ id }) => id.split(":")[1])).toEqual(expect.arrayContaining(stored));
  const { shownElements } = scene.surface({ colouring: "material", subset: "failed" });
  expect(shownElements).toBe(failureAnalysis(model, model.solution).failedElements);
  await expectFileOrder(model);
});
