import { expect, test } from "vitest";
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
