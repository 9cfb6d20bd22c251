import { expect, onTestFinished, test, vi } from "vitest";
import { createMemory, NARROW } from "../../src/engine/address-space.js";
import { startWorkers } from "../../src/platform/workers.js";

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
