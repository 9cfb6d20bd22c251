import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { hostname } from "node:os";
import { nodeFlags } from "./address-limit.js";
import { say } from "./terminal.js";

const PASSED_ON = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** The standard streams, and any through which an MPI launcher talks to its rank. */
function inheritedFiles(): (number | "ignore")[] {
  const launcher = Number(process.env.PMI_FD) || 0;
  return Array.from({ length: Math.max(3, launcher + 1) }, (_, file) =>
    file < 3 || file === launcher ? file : "ignore",
  );
}

/** Runs this command again under the flags that Node needs here, and ends as that does. */
export async function restart(env = process.env, onKilled?: (signal: string) => void): Promise<void> {
  const words = [...nodeFlags(), ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, words, { stdio: inheritedFiles(), env });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  const [code, signal] = await once(child, "exit");
  if (signal) {
    onKilled?.(signal);
    process.removeAllListeners(signal).kill(process.pid, signal);
  }
  process.exitCode = code;
}

/**
 * By default srun lets the other ranks wait for ever on one that is killed. So each of its tasks runs the rank as a child,
 * and cancels the step if that dies. Returns whether this process has done so, and is not a rank itself.
 */
export async function watchRankUnderSrun(): Promise<boolean> {
  const { SLURM_JOB_ID: job, SLURM_STEP_ID: step, SLURM_PROCID: rank, SLURM_TASK_PID: task } = process.env;
  // The child is no task of srun's, and mpirun, whose daemons are, watches its ranks itself.
  if (!step || !task || process.env.OMPI_COMM_WORLD_SIZE || process.env.HYDI_CONTROL_FD) return false;
  await restart({ ...process.env, SLURM_TASK_PID: undefined }, (signal) => {
    say(
      `Error: Rank ${rank} on ${hostname()} was killed by ${signal}. If it lacked memory, ask for more, or for more ranks.`,
    );
    spawnSync("scancel", ["--signal=KILL", `${job}.${step}`]);
  });
  return true;
}
