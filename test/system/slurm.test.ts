import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { sampleScan, scanMotion } from "../../src/image/sample-scan.js";
import { batch, encodeAim, gatherBatch, pendingScans, planBatch, submitBatch, UsageError } from "../../src/index.js";
import { saveSubmission } from "../../src/jobs/batch/slurm/jobs.js";
import { sbatchWords } from "../../src/jobs/batch/slurm/sbatch.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { runOutside, testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";
import { segmented } from "../support/visits.js";

const CLUSTER = fileURLToPath(new URL("../../scripts/slurm-cluster.sh", import.meta.url));
const PROGRAMS = ["/usr/sbin/munged", "/usr/sbin/slurmctld", "/usr/sbin/slurmd", "sbatch", "library:libmpich.so.12"];
const ODD = '=1+1 "a",<b>$(x).aim';

const root = scratchFolder();
const scans = join(root, "scans");
const table = (out) => readFileSync(join(out, "results.csv"), "utf8");

beforeAll(async () => {
  mkdirSync(scans);
  for (const [index, name] of [ODD, "b.aim", "c.aim", "d.aim"].entries()) {
    writeFileSync(join(scans, name), await encodeAim(imageOf([3 + index, 4, 5], [0.082, 0.082, 0.082])));
  }
});

test("sbatch's options are split as a shell would, but not expanded", () => {
  const words = sbatchWords(`-p short --comment='a "b" $(x)' --mail-user=\\$USER* --nice -5`, []);
  expect(words).toEqual(["-p", "short", '--comment=a "b" $(x)', "--mail-user=$USER*", "--nice", "-5"]);
  expect(sbatchWords("--mem-per-cpu=1G", ["--partition=a", "--mem=2G"])).toEqual(["--partition=a", "--mem-per-cpu=1G"]);
});

test.each([
  ["--comment='a", /Close the quotes/],
  ["--time=5 job.sh", /"job.sh", which is no option/],
  ["--comment='a\nb'", /line break/],
  ["--arr=1-5", /--throttle/],
  ["-a1-5", /--throttle/],
  ["--wait", /batch itself/],
])("--sbatch %j is refused", (text, advice) => {
  expect(() => sbatchWords(text, [])).toThrow(UsageError);
  expect(() => sbatchWords(text, [])).toThrow(advice);
});

describe("away from a cluster", () => {
  const { PATH } = process.env;
  beforeAll(() => {
    vi.stubEnv("PATH", join(root, "nothing"));
    return () => vi.unstubAllEnvs();
  });
  const dryRun = async (plan, options = {}) =>
    (await submitBatch(plan, { dry_run: true, onWarning() {}, ...options })).scripts;

  test("--slurm is one error, and --dry-run prints the script and writes nothing", async () => {
    const out = join(root, "dry");
    const words = ["batch", scans, "--out", out, "--slurm"];
    const dry = await trabecula([...words, "--dry-run", "--sbatch", "--time=2:00:00 -p x", "--throttle", "2"]);
    expect(dry.code).toBe(0);
    expect(dry.stdout.split("\n")).toEqual(
      expect.arrayContaining(["#SBATCH --array=0-3%2", "#SBATCH --requeue", "#SBATCH --time=2:00:00 -p x"]),
    );
    expect(existsSync(out)).toBe(false);
    const { code, stderr } = await trabecula(words);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^Error: SLURM's sbatch is not on the PATH\. .*\n$/);
  });

  test("the user's memory and threads replace the estimate", async () => {
    const plan = await planBatch(scans, { out: join(root, "own"), threads: 7, dry_run: true });
    const [estimated] = await dryRun(plan);
    expect(estimated).toMatch(/^#SBATCH --cpus-per-task=7\n#SBATCH --mem=4\d\dM$/m);
    const [own] = await dryRun(plan, { sbatch: "-c3 --mem-per-cpu=1G" });
    expect(own.match(/^#SBATCH (.* )?(-c|--cpus|--mem).*$/gm)).toEqual(["#SBATCH -c3 --mem-per-cpu=1G"]);
  });

  test.each([ODD, "it's 100%j `x`\nx\n#SBATCH --hold \\"])("bash takes the folder %j as text", async (name) => {
    const [home, trap] = [scratchIn("home"), scratchIn("trap")];
    writeFileSync(join(trap, "x"), "#!/bin/sh\n: >ran\n", { mode: 0o755 });
    const plan = await planBatch(join(scans, ODD), { out: join(home, name) });
    mkdirSync(join(plan.out, "slurm"));
    const [script] = await dryRun(plan);
    const env = { PATH: `${trap}:${PATH}`, SLURM_ARRAY_JOB_ID: "7", SLURM_ARRAY_TASK_ID: "0" };
    runOutside("bash", ["-c", script], { cwd: home, env });
    expect(await pendingScans(plan)).toEqual([]);
    expect(readdirSync(home)).toEqual([name]);
    // sbatch reads directives up to the first command.
    expect(script.split("\nset -eu\n")[0]).not.toMatch(/--hold|^[^#]/m);
  });

  test("once SLURM has forgotten a task, its log tells how it ended", async () => {
    const plan = await planBatch(scans, { out: join(root, "forgotten") });
    mkdirSync(join(plan.out, "slurm"));
    await saveSubmission(plan, { job: "7", time: 0, plan: plan.path, scans: plan.scans.map(({ id }) => id) });
    const ended = (why) => `slurmstepd: error: *** JOB 8 ON n1 CANCELLED AT 2026-01-01T00:00:00 ${why}***\n`;
    const logs = [
      ended("DUE TO TIME LIMIT "),
      `slurmstepd: error: Detected 1 oom_kill event in StepId=8.batch.\n${ended("")}`,
      ended("DUE TO PREEMPTION ") + ended("DUE TO JOB REQUEUE ") + ended(""),
    ];
    for (const [index, log] of logs.entries()) writeFileSync(join(plan.out, "slurm", `7_${index}.log`), log);
    expect((await gatherBatch(plan)).rows.map(({ error }) => error)).toEqual([
      expect.stringMatching(/^SLURM task 7_0 reached its time limit.*--time=/),
      expect.stringMatching(/^SLURM task 7_1 ran out of memory.*--mem=/),
      expect.stringMatching(/^SLURM task 7_2 was cancelled\./),
      expect.stringMatching(/^SLURM task 7_3 was cancelled in the queue, or could not start/),
    ]);
  });
});

describe("under a limit on submitted jobs", () => {
  /** Stands in for SLURM's commands. Its sbatch keeps each script, and refuses more than `limit` tasks in all. */
  function limitedCluster(limit, arraySize) {
    const bin = scratchIn("bin");
    const programs = {
      scontrol: `echo "MaxArraySize = ${arraySize}"`,
      sinfo: "echo 'all* 4'",
      squeue: "",
      sbatch: `cd "$(dirname "$0")"; script=$(cat); last=$(sed -n 's/^#SBATCH --array=0-//p' <<<"$script")
        total=$(( $(cat total 2>/dev/null || echo 0) + \${last:-0} + 1 ))
        if (( total > ${limit} )); then
          echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2
          echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)" >&2
          exit 1
        fi
        echo $total | tee total`,
    };
    for (const [name, text] of Object.entries(programs))
      writeFileSync(join(bin, name), `#!/bin/bash\n${text}\n`, { mode: 0o755 });
    vi.stubEnv("PATH", `${bin}:${process.env.PATH}`);
    onTestFinished(() => vi.unstubAllEnvs());
  }

  test.each([
    [3, 1001, [2], /will gather/],
    [1, 1001, [1], /no room for a job to gather/],
    [3, 2, [2, 1], /no room for a job to gather/],
  ])("of %i, with arrays of up to %i, tasks take several scans each", async (limit, arraySize, tasks, last) => {
    limitedCluster(limit, arraySize);
    const plan = await planBatch(scans, { out: scratchIn("limited") });
    const messages = [];
    const { scripts } = await submitBatch(plan, { onMessage: (message) => messages.push(message) });
    expect(scripts.map((script) => 1 + Number(/--array=0-(\d+)/.exec(script)[1]))).toEqual(tasks);
    expect(messages.at(-1)).toMatch(last);
    for (const [array, script] of scripts.entries()) {
      for (let task = 0; task < tasks[array]; task++) {
        runOutside("bash", ["-c", script], { env: { ...process.env, SLURM_ARRAY_TASK_ID: String(task) } });
      }
    }
    expect((await gatherBatch(plan)).rows.map(({ status }) => status)).toEqual(["ok", "ok", "ok", "ok"]);
  });

  test("a full queue is refused in sbatch's words", async () => {
    limitedCluster(0, 1001);
    await expect(submitBatch(await planBatch(scans, { out: scratchIn("full") }))).rejects.toThrow(/QOSMaxSubmitJob/);
  });
});

let folders = 0;
function scratchIn(name) {
  const folder = join(root, `${name}-${folders++}`);
  mkdirSync(folder);
  return folder;
}

describe("on a one-node SLURM, which only root can start", () => {
  const mayStart = spawnSync("bash", [CLUSTER, "--check"]).status === 0;
  const clusterTest = mayStart || process.env.CI === "true" ? testWith(...PROGRAMS) : test.skip;
  const until = (check) => vi.waitFor(check, { timeout: 90_000, interval: 200 });
  const queue = (format) =>
    runOutside("squeue", ["--noheader", "--array", "--sort=i", `--format=${format}`])
      .split("\n")
      .filter(Boolean);

  let cluster = null;
  async function startCluster() {
    if (cluster) return;
    cluster = spawn("bash", [CLUSTER, join(root, "cluster"), "MaxArraySize=3"], { stdio: ["pipe", "pipe", "inherit"] });
    vi.stubEnv("SLURM_CONF", join(root, "cluster", "slurm.conf"));
    const [answer] = await Promise.race([once(cluster.stdout, "data"), once(cluster, "exit")]);
    expect(String(answer)).toMatch(/^SLURM_CONF=/);
  }
  afterAll(async () => {
    if (cluster?.exitCode === null) await Promise.all([once(cluster, "exit"), cluster.stdin.end()]);
    vi.unstubAllEnvs();
  });

  clusterTest("srun's ranks solve one model, and one that is killed ends the others", async () => {
    await startCluster();
    const command = [
      process.execPath,
      fromRoot("dist/node/trabecula.js"),
      "analyze",
      join(scans, "d.aim"),
      "--json",
      "--mpi",
    ];
    const srun = (...before) =>
      spawnSync("srun", ["--ntasks=2", "--mpi=pmi2", ...before, ...command], { encoding: "utf8", timeout: 60_000 });
    expect(JSON.parse(srun().stdout).solver.partitions).toBe(2);
    const killed = srun(
      "sh",
      "-c",
      '[ "$SLURM_PROCID" = 1 ] && export SIGNAL=SIGKILL NODE_OPTIONS="--require \\"$0\\""; exec "$@"',
      fromRoot("test/support/signal-in-solve.cjs"),
    );
    expect([killed.error, killed.stdout]).toEqual([undefined, ""]);
    expect(killed.stderr.match(/^Error: .*/gm)).toEqual([expect.stringMatching(/Rank 1 on \S+ was killed by SIGKILL/)]);
  });

  clusterTest("a batch with a cancelled and resubmitted scan gives the table of a local run", async () => {
    await startCluster();
    const out = join(root, `${ODD} it's 100%j #1`);
    // bash reads this before a job's script, so no task gets to its scan while the gate is there.
    const gate = join(root, "gate.sh");
    writeFileSync(gate, `echo waiting; while [ -e '${gate}' ]; do sleep 0.2; done\n`);
    const words = ["batch", scans, "--out", out, "--slurm", "--throttle", "1"];
    const gated = [...words, "--sbatch", `--export=ALL,BASH_ENV='${gate}' --comment='a "b" #c'`];

    const first = await trabecula(gated);
    expect(first.stderr).toMatch(/Submitted 3 scans as job array (\d+)\.\nSubmitted 1 scan as/);
    expect(first.code).toBe(0);
    const task = `${/job array (\d+)/.exec(first.stderr)[1]}_0`;
    await until(() => expect(readFileSync(join(out, "slurm", `${task}.log`), "utf8")).toContain("waiting"));
    const jobs = queue("%i %k");
    expect(jobs).toEqual(Array(5).fill(expect.stringMatching(/^[\d_]+ a "b" #c$/)));
    expect(runOutside("scontrol", ["show", "job", task])).toMatch(
      /ArrayTaskThrottle=1.*Requeue=1.*MinMemoryNode=4\d\dM/s,
    );

    expect((await trabecula(gated)).stderr).toBe("Still queued or running, and not submitted again: 4 scans.\n");
    expect(queue("%i %k")).toEqual(jobs);

    runOutside("scancel", [task]);
    await until(() => expect(queue("%i")).not.toContain(task));
    rmSync(gate);
    await until(() => expect(queue("%i")).toEqual([]));
    const failed = table(out)
      .split("\n")
      .filter((line) => line.includes(",failed,"));
    expect(failed).toEqual([expect.stringMatching(`=1\\+1 .*SLURM task ${task} was cancelled\\.`)]);

    const again = await trabecula([...words, "--wait"]);
    expect(again.stderr).toMatch(/^Submitted 1 scan as job array \d+\.\nJob \d+ will gather/);
    expect(again.code).toBe(0);
    await batch(scans, { out: join(root, "local") });
    expect(table(out)).toBe(table(join(root, "local")));
    expect(table(out).match(/,ok,/g)).toHaveLength(4);
  });

  clusterTest("only what has left the queue is submitted again, and the rows can be gathered by hand", async () => {
    await startCluster();
    const plan = await planBatch(scans, { out: join(root, "held\nback \\") });
    const { arrays } = await submitBatch(plan, { sbatch: "--hold" });
    runOutside("scancel", [`${arrays[0]}_1`]);
    const again = await submitBatch(plan, { sbatch: "--hold" });
    expect(again).toMatchObject({ submitted: [2], queued: [1, 3, 4], ended: false });
    expect((await gatherBatch(plan)).rows[1].error).toContain(`${again.arrays[0]}_0 is still pending`);

    runOutside("scancel", ["--partition=main"]);
    expect(spawnSync("bash", [join(plan.out, "slurm", "gather.sh")]).status).toBe(1);
    expect(table(plan.out).match(/was cancelled/g)).toHaveLength(4);
  });

  clusterTest("a subject's visits are one task, and give the table of a local run", async () => {
    await startCluster();
    const study = join(root, "study.csv");
    writeFileSync(study, "file,subject,visit\nv1.aim,A,2\nv0.aim,A,1\nscans/b.aim,B,1\n");
    for (const visit of [0, 1]) {
      const scan = sampleScan(32, { motion: scanMotion(32, [visit, 0, 0], [0, 0, visit]), seed: visit });
      writeFileSync(join(root, `v${visit}.aim`), await encodeAim(segmented(scan)));
    }
    const plan = await planBatch(study, { out: join(root, "visits") });
    const { arrays, submitted } = await submitBatch(plan, { sbatch: "--hold" });
    expect(submitted).toEqual([2, 3]);
    expect((await gatherBatch(plan)).rows[0].error).toContain(`${arrays[0]}_0 is still pending`);
    runOutside("scancel", ["--partition=main"]);
    await until(() => expect(queue("%i")).toEqual([]));

    await submitBatch(plan, { wait: true });
    await batch(study, { out: join(root, "local visits") });
    expect(table(plan.out)).toBe(table(join(root, "local visits")));
    expect(table(plan.out)).toContain("stiffness_change");
    expect(table(plan.out).match(/,ok,/g)).toHaveLength(3);
  });

  clusterTest("a refusal is one line in sbatch's own words", async () => {
    await startCluster();
    const plan = await planBatch(scans, { out: join(root, "refused") });
    await expect(submitBatch(plan, { sbatch: "--partition=nowhere" })).rejects.toThrow(
      /^sbatch refused the job array: invalid partition specified: nowhere.*--sbatch.*$/,
    );
    expect(queue("%i")).toEqual([]);
  });
});
