import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { LAUNCHERS, underMpi } from "../../scripts/mpi-launch.mjs";
import { fromRoot } from "../../scripts/process.mjs";
import { analyze, readImage, readModel, sampleImage, writeImage } from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { expectSameResult, SPECIMENS } from "../support/partitioned.js";
import { largestDifference } from "../support/plain-solver.js";
import { testWith } from "../support/programs.js";
import { relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const at = (...names) => join(folder, ...names);
const [node, TRABECULA] = [process.execPath, fromRoot("dist/node/trabecula.js")];
const hasOwnNetwork = spawnSync("unshare", ["--net", "true"]).status === 0 || process.env.CI === "true";
const testUnder = (family) => (hasOwnNetwork ? testWith(LAUNCHERS[family][0], "ip") : test.skip);

async function run([program, ...words], onError) {
  const child = spawn(program, words, { cwd: folder, timeout: 100_000, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
      onError?.(output.stderr);
    });
  }
  const [code] = await once(child, "close");
  return { code, ...output };
}

const onRanks = (family, ranks, ...words) =>
  run(underMpi(family, "-n", `${ranks}`, node, TRABECULA, ...words, "--mpi"));
const flagsOf = (options) => Object.entries(options).map(([name, value]) => `--${name}=${value}`);
const errorsIn = ({ stderr }) => stderr.match(/^Error: .*/gm);

function resultOf({ code, stdout, stderr }) {
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

const wholes = new Map();
/** Its words for `analyze`, and its result in one partition. */
async function specimen(name) {
  if (!wholes.has(name)) {
    const [[image, options], file] = [await SPECIMENS[name](), at(`${name}.mha`)];
    await writeImage(file, image);
    const whole = await analyze(file, { ...options, onWarning() {} });
    wholes.set(name, [["analyze", file, ...flagsOf(options), "--json", "--quiet"], whole]);
  }
  return wholes.get(name);
}

const [SPARSE, WINDING, MARROW, PLATE] = Object.keys(SPECIMENS);
const bone = at("bone.mha");
await writeImage(bone, sampleImage({ size: 24 }));
const yielding = ["analyze", bone, "--plasticity=vonmises,50", "--steps=3", "--quiet"];

/** Two ranks, of which the second has this code preloaded into each of its threads. */
function withSecondRank(family, code, words) {
  const rank = (...before) => ["-n", "1", ...before, node, TRABECULA, ...words, "--mpi"];
  return run(underMpi(family, ...rank(), ":", ...rank("env", ...code)));
}
const preload = (name) => `NODE_OPTIONS=--require ${JSON.stringify(fromRoot("test/support", name))}`;

describe.each(Object.keys(LAUNCHERS))("under %s", (family) => {
  const mpiTest = testUnder(family);
  // Each specimen and each count meets both libraries. TRABECULA_FUZZ asks for every pair.
  const pairs = Object.keys(SPECIMENS).flatMap((name) => [2, 3, 7].map((ranks) => [name, ranks]));
  const some =
    family === "MPICH"
      ? [
          [SPARSE, 2],
          [WINDING, 3],
          [MARROW, 2],
          [PLATE, 7],
        ]
      : [
          [SPARSE, 7],
          [WINDING, 2],
          [MARROW, 3],
          [PLATE, 3],
        ];
  mpiTest.for(process.env.TRABECULA_FUZZ ? pairs : some)(
    "%s has one partition's numbers on %i ranks",
    async ([name, ranks]) => {
      const [words, whole] = await specimen(name);
      const result = resultOf(await onRanks(family, ranks, ...words));
      expect(result.solver.partitions).toBe(ranks);
      expectSameResult(result, whole);
    },
  );

  mpiTest("a rank that runs out of memory ends the job with one error and no result", async () => {
    const out = at(`full ${family}`);
    const ended = await withSecondRank(
      family,
      [preload("high-memory.cjs"), `SKIPPED_BYTES=${2 ** 32 - 2 ** 17}`],
      [...yielding, `--out=${out}`],
    );
    expect(errorsIn(ended)).toEqual([
      expect.stringMatching(/Rank 1 on \S+ failed\. The solver ran out of memory.*Start more ranks/),
    ]);
    expect([ended.code, ended.stdout, existsSync(join(out, "result.json"))]).toEqual([1, "", false]);
  });

  mpiTest("a rank that is killed in the middle of a solve ends the job with no result", async () => {
    const out = at(`killed ${family}`);
    const ended = await withSecondRank(
      family,
      [preload("signal-in-solve.cjs"), "SIGNAL=SIGKILL"],
      [...yielding, `--out=${out}`],
    );
    expect(ended.code).toBeGreaterThan(0);
    expect(ended.stdout + ended.stderr).toMatch(/signal 9/);
    expect(existsSync(out) ? readdirSync(out) : []).toEqual([]);
  });

  mpiTest("a mistake is told once", async () => {
    const ended = await onRanks(family, 2, "analyze", "--no_such_option");
    expect([ended.code, errorsIn(ended)]).toEqual([2, [expect.stringContaining("no_such_option")]]);
  });
});

describe("with Open MPI", () => {
  const mpiTest = testUnder("Open MPI");

  mpiTest("two ranks work over TCP, in two network namespaces", async () => {
    const [words, whole] = await specimen(SPARSE);
    const command = ["bash", fromRoot("test/shell/two-hosts.sh"), at("cable.json"), node, TRABECULA, ...words, "--mpi"];
    expectSameResult(resultOf(await run(command)), whole);
    const [{ stats64 }] = JSON.parse(readFileSync(at("cable.json"), "utf8"));
    // At least the second rank's half of two fields came back through the cable.
    expect(stats64.rx.bytes).toBeGreaterThan(4 * whole.mesh.elements);
  });

  mpiTest(
    "SIGTERM to all ranks leaves a checkpoint, from which other ranks reach the same curve and field images",
    async () => {
      const words = [...yielding, "--fields=sed", "--field_format=mha", "--json"];
      const whole = resultOf(await trabecula([...words, `--out=${at("whole")}`]));
      const signalled = ["-n", "2", "env", preload("signal-in-solve.cjs"), "SIGNAL=SIGTERM", node, TRABECULA];
      const stopped = await run(underMpi("Open MPI", ...signalled, ...words, `--out=${at("cut")}`, "--mpi"));
      expect([stopped.code, errorsIn(stopped)]).toEqual([143, [expect.stringContaining("interrupted")]]);
      expect(readdirSync(at("cut"))).toEqual(["analyze.checkpoint"]);

      const resumed = resultOf(await onRanks("Open MPI", 3, ...words, `--out=${at("cut")}`));
      expect(relativeError(resumed.reactionForce[2], whole.reactionForce[2])).toBeLessThan(1e-4);
      const [cut, expected] = await Promise.all(["cut", "whole"].map((out) => readImage(at(out, "sed.mha"))));
      expect(largestDifference(cut.data, expected.data)).toBeLessThan(2e-3);
    },
  );

  mpiTest("faim solves a model file across ranks", async () => {
    const files = ["one", "three"].map((name) => at(`${name}.n88model`));
    for (const file of files) await trabecula([bone, file], { bin: "n88modelgenerator" });
    await trabecula([files[0]], { bin: "faim" });
    expect((await onRanks("Open MPI", 3, "faim", files[1])).code).toBe(0);
    const [one, three] = await Promise.all(files.map(async (file) => (await readModel(file)).solution));
    expect(
      largestDifference(three.elementFields.get("Stress").values, one.elementFields.get("Stress").values),
    ).toBeLessThan(1e-6);
  });

  testUnder("MPICH")("a library that is not the launcher's is refused", async () => {
    const ended = await run(
      underMpi(
        "Open MPI",
        "-n",
        "2",
        "env",
        "TRABECULA_MPI_LIBRARY=libmpich.so.12",
        node,
        TRABECULA,
        ...yielding,
        "--mpi",
      ),
    );
    expect([ended.code, errorsIn(ended)[0]]).toEqual([
      1,
      expect.stringMatching(/2 processes were started.*not the launcher's own/),
    ]);
  });
});

test("with no library, --mpi says what to install", async () => {
  const { code, stderr } = await trabecula([...yielding, "--mpi"], { env: { TRABECULA_MPI_LIBRARY: at("none.so") } });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^Error: --mpi finds no MPI library.*install Open MPI or MPICH/),
  ]);
});
