// Command lines that start ranks on this machine, for tests and benchmarks.
import { spawnSync } from "node:child_process";

/**
 * mpirun listens on every interface, whatever it is told to use. Where Linux allows, this prefix to a command gives
 * it a network of its own, with loopback alone.
 */
export function networkIsolation() {
  const args = ["--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
  if (spawnSync("unshare", [...args, "true"]).status === 0) return ["unshare", ...args];
  console.error("Warning: no network namespace is available, so mpirun will listen on all interfaces while it runs.");
  return [];
}

/** By Debian's names for them. */
export const LAUNCHERS = {
  "Open MPI": ["mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"],
  MPICH: ["mpirun.mpich"],
};

/**
 * @param {keyof typeof LAUNCHERS} family
 * @param {string[]} words The launcher's own options, and what it is to run.
 * @returns {string[]}
 */
export const underMpi = (family, ...words) => [...networkIsolation(), ...LAUNCHERS[family], ...words];
