// What only the WebGPU engine has. vitest.config.mjs runs the solver's own tests on it as well.
import { afterEach, describe, expect, vi } from "vitest";
import { hommingaMaterials, homogeneousMaterials, materialArray } from "../../src/build/materials/tables.js";
import { meshImage, sampleImage, solve, standardTest } from "../../src/index.js";
import { testOnGpu } from "../support/gpu.js";
import { boneLaw, pointLoadedModel } from "../support/hinged.js";
import { largestDifference, solveSingular } from "../support/plain-solver.js";
import { meshOf } from "../support/porous.js";
import { imageOf, relativeError } from "../support/shapes.js";
import { useGpu } from "../support/watched-gpu.js";

afterEach(() => vi.unstubAllGlobals());

const BONE = { type: "LinearIsotropic", name: "bone", E: 6829, nu: 0.3 };
const displacement = ({ nodeFields }) => nodeFields.get("Displacement").values;
const reaction = ({ probes }) => probes.forces.reduce((sum, force, i) => sum + (i % 3 === 2 ? force : 0), 0);
const compress = (mesh, materials = homogeneousMaterials(mesh), test = "axial") =>
  standardTest(mesh, materials, { test });

async function onBoth(model, options = {}, run = solve) {
  const probeNodes = model.nodeSets.get("face_z1");
  const [cpu, gpu] = await Promise.all(
    ["cpu", "webgpu"].map((engine) => run(model, { ...options, probeNodes, engine })),
  );
  expect(gpu.warnings).toEqual(cpu.warnings);
  expect(gpu.solver.engine).toBe("webgpu");
  return { cpu, gpu };
}

/** The first steps show the preconditioner, whose faults a converged solve would hide. */
async function expectSameSteps(model) {
  const [cpu, gpu] = await Promise.all(
    ["cpu", "webgpu"].map((engine) => solve(model, { engine, maximumIterations: 2 }).catch((error) => error)),
  );
  expect(gpu).toMatchObject({ reason: "iterationLimit", solver: { engine: "webgpu" } });
  expect(relativeError(gpu.solver.residual, cpu.solver.residual)).toBeLessThan(1e-3);
  expect(largestDifference(gpu.displacement, cpu.displacement)).toBeLessThan(1e-4);
}

testOnGpu(
  "200,000 porous elements give the CPU's reaction, and vectors come back only in the last steps",
  { timeout: 600_000 },
  async () => {
    const seen = useGpu({ checksBounds: false });
    const { mesh } = await meshImage(sampleImage({ size: 108 }));
    expect(mesh.elements.count).toBeGreaterThanOrEqual(200_000);
    const { cpu, gpu } = await onBoth(compress(mesh), { fields: [] });
    const { iterations, device } = gpu.solver;
    expect(relativeError(reaction(gpu), reaction(cpu))).toBeLessThan(1e-5);
    expect(iterations).toBeLessThanOrEqual(1.5 * cpu.solver.iterations);

    expect(device.bytesReturnedPerIteration).toBe(16);
    // No submission is long enough for a driver's watchdog, and none is needlessly short.
    const fewest = device.bytesMovedPerIteration / 2 ** 27;
    expect(device.submissionsPerIteration).toBeGreaterThanOrEqual(Math.max(2, fewest));
    expect(device.submissionsPerIteration).toBeLessThan(2 * fewest + 2);
    expect(seen.submissions).toBeGreaterThanOrEqual(iterations * device.submissionsPerIteration);
    // The five steps that the stopping rule samples, each with its residual. That also comes back twice to be replaced.
    expect(device.corrections).toBeLessThanOrEqual(5);
    expect(device.downloadedBytes).toBe(16 * iterations + (2 * device.corrections + 2) * 12 * mesh.nodes.count);
    expect(seen.dispatches).toHaveLength(iterations * device.dispatchesPerIteration);
    expect(device.dispatchesPerIteration).toBeLessThan(400);
    expect(seen.buffers.reduce((sum, { size }) => sum + size, 0)).toBe(device.bytes);
  },
);

// In each of these, rounding errors along a free hinge make the CPU's first attempt break down.
testOnGpu.each([
  [1001, 1],
  [1003, 1],
  [1017, 0],
  [1067, 4],
])("a point load among hinges (%i, %i) moves its node as elimination says", async (seed, draw) => {
  useGpu({ checksBounds: false });
  const { model, freedom } = await pointLoadedModel(seed, draw);
  const exact = solveSingular(model, boneLaw).displacement;
  expect(relativeError(displacement(await solve(model, { engine: "webgpu" }))[freedom], exact[freedom])).toBeLessThan(
    1e-8,
  );
});

describe("with limits that split every buffer", async () => {
  const limits = { maxStorageBufferBindingSize: 2 ** 17, maxComputeWorkgroupsPerDimension: 4 };
  // Long, so that even level 2 takes several buffers. The grooves give it elements of many shapes.
  const bar = await meshOf(
    imageOf([9, 9, 104], [1, 1, 1], (x, y, z) => ((x + z) % 5 === 0 && y < 3 ? 0 : 1 + (z % 2))),
  );

  testOnGpu("the answer is the CPU's", async () => {
    const seen = useGpu({ limits });
    const { cpu, gpu } = await onBoth(compress(bar));
    expect(largestDifference(displacement(gpu), displacement(cpu))).toBeLessThan(1e-9);
    expect(gpu.solver.iterations).toBeLessThanOrEqual(1.5 * cpu.solver.iterations);
    expect(Math.max(...seen.buffers.map(({ size }) => size))).toBeLessThanOrEqual(2 ** 17);
    expect(gpu.solver.device.bytes).toBeGreaterThan(15 * 2 ** 17);
    expect(Math.max(...seen.dispatches.flat())).toBe(4);
    expect(seen.dispatches.some(([, rows]) => rows > 1)).toBe(true);
  });

  testOnGpu("two materials take the CPU's steps", async () => {
    useGpu({ limits });
    await expectSameSteps(compress(bar, hommingaMaterials(BONE), "uniaxial"));
  });

  testOnGpu.each([
    ["long", [1, 1, 5]],
    ["flat", [5, 5, 1]],
  ])("%s voxels take the CPU's steps", async (_, spacing) => {
    useGpu({ limits: { maxStorageBufferBindingSize: 2 ** 18 } });
    await expectSameSteps(compress({ ...bar, spacing }));
  });

  testOnGpu("bone in marrow, with parts that hang on an edge, takes the CPU's steps", async () => {
    useGpu({ limits: { maxStorageBufferBindingSize: 2 ** 18 } });
    const isBone = (x, y, z) => (x < 3 && y < 3) || (x >= 3 && y >= 3 && x < 6 && y < 6 && z % 9 < 4);
    const mesh = await meshOf(imageOf([9, 9, 104], [1, 1, 1], (x, y, z) => (isBone(x, y, z) ? 1 : 2)));
    const materials = new Map([
      [1, BONE],
      [2, { ...BONE, name: "marrow", E: 20 }],
    ]);
    await expectSameSteps(compress(mesh, materials));
  });

  testOnGpu("a plane that fits no buffer is an error that says what to do", async () => {
    useGpu({ limits: { maxBufferSize: 2 ** 12 } });
    const refusal = /One plane of the model needs a buffer of .* allows 0.00391 MiB\. Use the engine cpu/;
    await expect(solve(compress(bar), { engine: "webgpu" })).rejects.toThrow(refusal);
  });
});

describe("the device takes the CPU's steps", () => {
  testOnGpu("with a modulus for every voxel, and more cell patterns than are tabled", async () => {
    useGpu({ checksBounds: false });
    const mesh = await meshOf(
      imageOf([42, 42, 40], [1, 1, 1], (x, y, z) => 20 + ((x * x * 7 + y * z * 13 + x * y) % 101)),
    );
    await expectSameSteps(compress(mesh, hommingaMaterials(BONE)));
  });

  testOnGpu("with a law for every element", async () => {
    useGpu();
    const plain = await meshOf(imageOf([7, 7, 8]));
    const { count } = plain.elements;
    const laws = materialArray("each", count, (index) => ({ ...BONE, nu: (0.4 * index) / count }));
    const mesh = { ...plain, materialIds: Uint32Array.from({ length: count }, (_, element) => 1 + element) };
    await expectSameSteps(compress(mesh, new Map([[1, laws]])));
  });

  testOnGpu("with a plane that has no nodes", async () => {
    useGpu();
    const mesh = await meshOf(imageOf([9, 7, 15], [1, 1, 1], (x, y, z) => Number((z < 6 || z > 8) && x * y !== 6)));
    await expectSameSteps(standardTest(mesh, homogeneousMaterials(mesh), { test: "axial", test_axis: "x" }));
  });

  testOnGpu("with so many flat voxels that level 2 is kept in 16 bits and visited once", async () => {
    useGpu({ checksBounds: false });
    await expectSameSteps(compress(await meshOf(imageOf([44, 44, 96], [5, 5, 1]))));
  });

  testOnGpu("with so many loose voxels that level 2 is solved directly", async () => {
    useGpu({ checksBounds: false });
    const isBone = (x, y, z) => (x < 5 ? y < 5 : x > 5 && (x | y | z) % 2 === 0);
    await expectSameSteps(compress(await meshOf(imageOf([31, 11, 180], [1, 1, 1], (...at) => Number(isBone(...at))))));
  });
});

describe("on a small piece of bone", async () => {
  const { mesh } = await meshImage(sampleImage({ size: 16 }));
  const model = compress(mesh);
  const yielding = compress(mesh, homogeneousMaterials(mesh, { ...BONE, type: "VonMisesIsotropic", Y: 60 }));

  testOnGpu("an elastoplastic solve gives the CPU's reaction", async () => {
    useGpu({ checksBounds: false });
    const { cpu, gpu } = await onBoth(yielding, {}, solve);
    expect(gpu.path[0].yieldedElements).toBeGreaterThan(0.2 * mesh.elements.count);
    expect(relativeError(reaction(gpu), reaction(cpu))).toBeLessThan(1e-5);
  });

  testOnGpu.each([
    ["linear", 1, model, solve, 1e-9],
    ["linear", 6, model, solve, 1e-9],
    ["elastoplastic", 4, yielding, solve, 1e-3],
    ["large-deformation", 4, { ...model, largeDeformation: true }, solve, 1e-3],
  ])("a %s job whose device is lost at submission %i ends on the CPU", async (_, lostAtSubmission, job, run, bound) => {
    useGpu({ lostAtSubmission });
    const [cpu, rescued] = await Promise.all([run(job), run(job, { engine: "webgpu" })]);
    expect(rescued.solver.engine).toBe("cpu");
    expect(rescued.warnings).toEqual([
      expect.stringMatching(/^The GPU .* was lost \(.+\), so the solve went on on the CPU/),
    ]);
    expect(largestDifference(displacement(rescued), displacement(cpu))).toBeLessThan(bound);
  });

  testOnGpu("too little memory fails the engine webgpu, and leaves nv to the CPU", async () => {
    useGpu({ memoryBytes: 100_000, isHardware: true });
    await expect(solve(model, { engine: "webgpu" })).rejects.toThrow(
      /acme big ran out of memory at .*Use the engine cpu/,
    );
    const { solver, warnings } = await solve(model, { engine: "nv" });
    expect(solver.engine).toBe("cpu");
    expect(warnings).toEqual([expect.stringMatching(/ran out of memory at .* MiB, so the solve went on on the CPU/)]);
  });
});
