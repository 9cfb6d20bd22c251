import { expect, onTestFinished, test, vi } from "vitest";
import { createMemory, NARROW } from "../../src/engine/address-space.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { startWorkers } from "../../src/platform/workers.js";
import { imageOf } from "../support/shapes.js";

test("no thread is ended while it is still loading, which can abort the process", async () => {
  const spoken = [];
  const watch = (worker) => {
    const index = spoken.push(false) - 1;
    // A thread's first message says that it has loaded.
    worker.once("message", () => {
      spoken[index] = true;
    });
  };
  process.on("worker", watch);
  await (await startWorkers(4)).destroy().finally(() => process.off("worker", watch));
  expect(spoken).toEqual([true, true, true, true]);
});

test.each([
  ["solves", 127, 2],
  ["has no bone", 0, 1],
])("an analysis that %s has started its first thread by then, and leaves none", async (_, label, count) => {
  const events = [];
  const watch = (worker) => {
    events.push("start");
    worker.once("exit", () => events.push("exit"));
  };
  process.on("worker", watch);
  onTestFinished(() => process.off("worker", watch));
  const image = imageOf([2, 3, 4], [0.082, 0.082, 0.082], () => label);
  const outcome = await analyze(image, { threads: 2 }).catch((error) => error);
  expect(outcome instanceof Error).toBe(label === 0);
  expect(events).toEqual([...Array(count).fill("start"), ...Array(count).fill("exit")]);
});

test("where a large maximum is refused, as on iOS, the solver's memory takes a smaller one", () => {
  const { Memory } = WebAssembly;
  const spy = vi.spyOn(WebAssembly, "Memory").mockImplementation(function refusing(size) {
    if (size.maximum > 2 ** 13) throw new RangeError("Out of memory");
    return new Memory(size);
  });
  onTestFinished(() => spy.mockRestore());
  expect(createMemory(NARROW).buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(spy.mock.calls.map(([{ maximum }]) => maximum / 2 ** 14)).toEqual([4, 2, 1, 0.5]);
});
