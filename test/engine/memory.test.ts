import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { bodyInputs, loadInputs, requestInputs } from "../../src/engine/job.js";
import { estimateMemory } from "../../src/engine/memory-estimate.js";
import { fewestPartitions, requirePartitions } from "../../src/engine/memory-plan.js";
import { deriveFields, solve } from "../../src/engine/solve.js";
import { meshImage } from "../../src/image/mesh.js";
import { coresOf, memoryLimitOf } from "../../src/platform/resources.js";
import { imageOf } from "../support/shapes.js";

const GIB = 2 ** 30;
const wave = (x, y, z) => Math.sin(x / 3 + Math.sin(z / 7)) + Math.sin(y / 2.7 + Math.sin(x / 9)) + Math.sin(z / 3.3);
const SHAPES = {
  solid: [[50, 50, 60], () => true],
  cortical: [[90, 90, 70], (x, y) => Math.abs(Math.hypot(x - 45, y - 45) - 39) < 4],
  sparse: [[90, 90, 90], (x, y, z) => wave(x, y, z) > 0.9],
  thin: [[200, 2, 200], () => true],
};

async function modelOf(shape, kinds, { spacing = [1, 1, 1], hasMarrow = false } = {}) {
  const [dims, isBone] = SHAPES[shape];
  const label = (x, y, z) => 1 + (Math.floor(1e4 * (3 + wave(7 * x, 5 * y, 3 * z))) % kinds);
  const pore = hasMarrow ? kinds + 1 : 0;
  const { mesh } = await meshImage(imageOf(dims, spacing, (x, y, z) => (isBone(x, y, z) ? label(x, y, z) : pore)));
  const material = (id) => [
    id + 1,
    { type: "LinearIsotropic", name: `m${id}`, E: id < kinds ? 1000 + id : 1, nu: 0.3 },
  ];
  const materials = Array.from({ length: Math.max(kinds, pore) }, (_, id) => material(id));
  return standardTest(mesh, new Map(materials), { test: "axial" });
}

describe("the estimate is within 15 % of the solver's memory", () => {
  test.each([
    ...Object.keys(SHAPES).flatMap((shape) => [1, 100].map((kinds) => [shape, kinds, "solve", {}])),
    ["sparse", 1, "solve_plastic", {}],
    ["sparse", 1, "solve", { spacing: [1, 1, 5] }],
    ["sparse", 1, "solve", { spacing: [5, 5, 1] }],
    ["sparse", 1, "solve", { hasMarrow: true }],
  ])("%s, %i materials, %s %j", async (shape, kinds, entry, variant) => {
    const model = await modelOf(shape, kinds, variant);
    const options = { threads: 2, maximumIterations: 1 };
    const { solver } = await solve(model, { ...options, ...(entry !== "solve" && { steps: 1 }) }).catch(
      (error) => error,
    );
    const inputs = { ...bodyInputs(model), ...loadInputs(model), ...requestInputs(model, options, false) };
    const { solverBytes } = await estimateMemory(model.mesh, { entry, threads: 2, cases: [inputs] });
    expect(Math.abs(solverBytes / solver.peakBytes - 1)).toBeLessThan(0.15);
  });
});

/** A host of 16 cores and 64 GiB, whose /proc and /sys are these files. */
function hostWith(files, env = {}) {
  const root = mkdtempSync(join(tmpdir(), "trabecula-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  const read = (path) => (path in files ? readFileSync(join(root, path), "utf8") : "");
  return { cores: 16, totalBytes: 64 * GIB, residentBytes: GIB, env, read };
}

describe("limits", () => {
  test("version 2: a group above binds, and page cache is not held", () => {
    const host = hostWith({
      "/proc/self/cgroup": "0::/slurm/job/step",
      "/proc/self/mountinfo": "1 2 0:3 / /cg rw shared:4 - cgroup2 cgroup2 rw",
      "/cg/slurm/job/memory.max": 8 * GIB,
      "/cg/slurm/job/memory.stat": `anon ${3 * GIB}\nfile ${5 * GIB}\nshmem 0`,
      "/cg/slurm/job/cpu.max": "250000 100000",
      "/cg/slurm/job/step/memory.max": "max",
      "/cg/slurm/job/step/cpu.max": "max 100000",
    });
    expect(memoryLimitOf(host)).toEqual({ of: "job", bytes: 8 * GIB, takenBytes: 2 * GIB });
    expect(coresOf(host)).toBe(3);
  });

  test("version 1: a container has only its own group mounted, and may swap", () => {
    const host = hostWith({
      "/proc/meminfo": "SwapFree:  8388608 kB",
      "/proc/self/cgroup": "4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/",
      "/proc/self/mountinfo":
        "1 2 0:3 /docker/a /m rw - cgroup cgroup rw,memory\n1 2 0:4 /docker/a /c rw - cgroup cgroup rw,cpu,cpuacct",
      "/m/memory.limit_in_bytes": 2 * GIB,
      "/m/memory.memsw.limit_in_bytes": 4 * GIB,
      "/m/memory.stat": `total_cache ${GIB}\ntotal_rss ${GIB}`,
      "/c/cpu.cfs_quota_us": 25_000,
      "/c/cpu.cfs_period_us": 50_000,
    });
    expect(memoryLimitOf(host)).toEqual({ of: "container", bytes: 4 * GIB, takenBytes: 0 });
    expect(coresOf(host)).toBe(1);
  });

  test("SLURM's variables, and no limit at all", () => {
    const job = hostWith({}, { SLURM_CPUS_PER_TASK: "4", SLURM_MEM_PER_CPU: "1024", SLURM_CPUS_ON_NODE: "4" });
    expect([coresOf(job), memoryLimitOf(job).bytes]).toEqual([4, 4 * GIB]);
    const free = hostWith({}, { SLURM_CPUS_PER_TASK: "", SLURM_MEM_PER_NODE: "0" });
    expect([coresOf(free), memoryLimitOf(free)]).toEqual([16, { of: "machine", bytes: 64 * GIB, takenBytes: 0 }]);
  });
});

describe("refusal", () => {
  afterEach(() => vi.unstubAllEnvs());

  test("by what a partition can address", async () => {
    const { mesh } = await modelOf("thin", 1);
    const check = (size, count) => () => requirePartitions(mesh, size * GIB, count);
    expect([3, 3.8, 12].map((size) => fewestPartitions(mesh, size * GIB))).toEqual([1, 2, 4]);
    expect(check(4.2, 1)).not.toThrow();
    expect(check(6, 1)).toThrow(/about 6\.0 GiB.*only 4 GiB\. Set partitions to 2 or more/);
    expect(check(6, 2)).not.toThrow();
    expect(check(300, 128)).toThrow(/only 4 GiB.*too large to share out.*crop or coarsen/);
  });

  test("of every kind of job", async () => {
    const model = await modelOf("thin", 1);
    vi.stubEnv("SLURM_MEM_PER_NODE", "20");
    const message = /needs about .* SLURM job allows 20 MiB\. Ask for more with --mem/;
    await expect(solve(model)).rejects.toThrow(message);
    await expect(solve(model)).rejects.toThrow(message);
    await expect(deriveFields(model, new Float64Array(3 * model.mesh.nodes.count))).rejects.toThrow(message);
  });
});
