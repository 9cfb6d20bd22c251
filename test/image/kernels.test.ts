import { describe, expect, test } from "vitest";
import { planesOf, slabsOf, withKernels } from "../../src/image/kernels.js";
import { OutOfMemoryError } from "../../src/model/errors.js";

const LARGE = 2 ** 30;

describe.each([
  { voxels: 1000, threads: 4, size: 1 },
  { voxels: LARGE, threads: 1, size: 1 },
  { voxels: LARGE, threads: 3, size: 3 },
])("$voxels voxels and at most $threads threads", ({ size, ...options }) => {
  test("slabs come back in order, and the caller keeps its array", async () => {
    // Plane z holds a row of z + 1 points, which is its own plate.
    const rows = Uint32Array.from({ length: 20 }, (_, z) => 2 ** (z + 1) - 1);
    const used = new Set();
    const plates = await withKernels(options, (kernels) =>
      kernels.map(slabsOf(20, 1), (slab, thread) => {
        used.add(thread.index);
        return thread.call("plate", 32, 1, planesOf(rows, [32, 1, 20], slab), 1, 1);
      }),
    );
    expect(plates.map(([row]) => row)).toEqual([...rows]);
    expect(used.size).toBe(size);
  });

  test("an object stays on its thread between calls", async () => {
    const refused = await withKernels(options, (kernels) =>
      kernels.onEach(async (thread) => {
        const mask = await thread.create("RawMask", 4, 2, 1);
        await mask.call("addInt8Array", new Int8Array(4));
        return mask.call("addInt8Array", new Int8Array(4).fill(-1, thread.index));
      }),
    );
    expect(refused).toEqual([0, 1, 2].slice(0, size));
  });

  test("an abort ends the work", async () => {
    const stop = new AbortController();
    const work = withKernels({ ...options, signal: stop.signal }, async (kernels) => {
      for (;;) {
        await kernels.call("plate", 32, 1, Uint32Array.of(1), 1, 1);
        stop.abort(new Error("enough"));
      }
    });
    await expect(work).rejects.toThrow("enough");
  });
});

test("a kernel that runs out of memory says so", async () => {
  const work = withKernels({ voxels: LARGE, threads: 1 }, (kernels) => kernels.create("RawMask", 4096, 4096, 1500));
  await expect(work).rejects.toThrow(OutOfMemoryError);
});

test("a slab's halo ends with the image", () => {
  expect(slabsOf(10, 4, 3)).toEqual([
    { first: 0, end: 4, from: 0, to: 7 },
    { first: 4, end: 8, from: 1, to: 10 },
    { first: 8, end: 10, from: 5, to: 10 },
  ]);
});
