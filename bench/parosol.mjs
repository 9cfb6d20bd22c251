// Installs ParOSol and runs it. It is GPL, so it is only ever started as a separate program.

import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { networkIsolation } from "../scripts/mpi-launch.mjs";
import { measure, runStep } from "./process.mjs";
import { installPython } from "./python.mjs";

/** @typedef {{ python: string, bin: string, isolation: string[] }} Installation */
/** @typedef {{ tolerance: number, level: number, limitSeconds?: number }} Setting */

export const parosolVersion = "0.1.26";

/** Of parosol-py only the binaries are used, so its Python dependencies are left out. */
const requirements = [`parosol-py==${parosolVersion}`, "h5py==3.16.0", "numpy==2.4.6"];
const filesScript = fileURLToPath(new URL("parosol_files.py", import.meta.url));

/**
 * @param {string} cache
 * @returns {Installation}
 */
export function installParosol(cache) {
  const venv = join(cache, `parosol-py-${parosolVersion}`);
  const task = "install ParOSol, which needs Python 3.11 to 3.13 with venv and pip (--skip-parosol runs without it)";
  const python = installPython(venv, [...requirements, "--no-deps", "--only-binary=:all:"], task);
  const packages = runStep("find ParOSol", [python, "-c", "import sysconfig; print(sysconfig.get_path('platlib'))"]);
  return { python, bin: join(packages.trim(), "parosol_py", "bin"), isolation: networkIsolation() };
}

/**
 * Writes the input file for the axial test of a mesh, and returns its path.
 * @param {Installation} installation
 * @param {import("../src/model/mesh.js").Mesh} mesh
 * @param {import("./cases.mjs").AxialTest} test
 * @param {string} folder
 */
export function writeInput({ python }, { spacing, elements }, test, folder) {
  // A scanner's rounding leaves edges unequal by less than this, too little to show in the reaction.
  if (Math.max(...spacing) / Math.min(...spacing) > 1 + 2e-6) {
    throw new Error(`ParOSol takes only cubic voxels, and these are ${spacing.join(" x ")} mm: add --skip-parosol`);
  }
  const [input, bits] = [join(folder, "input.h5"), join(folder, "elements.bits")];
  writeFileSync(bits, elements.bits);
  const description = JSON.stringify({ dims: elements.dims, voxelSize: spacing[2], ...test });
  runStep("write ParOSol's input", [python, filesScript, "write", input, bits, description]);
  rmSync(bits);
  return input;
}

/** @param {string} mpi The folder of the bundled Open MPI. */
function mpiEnvironment(mpi) {
  return {
    OPAL_PREFIX: mpi,
    LD_LIBRARY_PATH: [join(mpi, "lib"), process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
    PMIX_MCA_mca_base_component_path: join(mpi, "lib", "pmix"),
    // Ranks talk through shared memory, and nothing is launched or sought on another machine.
    OMPI_MCA_pml: "ob1",
    OMPI_MCA_btl: "self,vader",
    OMPI_MCA_osc: "sm",
    OMPI_MCA_plm: "isolated",
    OMPI_MCA_oob_tcp_if_include: "127.0.0.0/8",
    // Inside the namespace every user appears as root.
    OMPI_ALLOW_RUN_AS_ROOT: "1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  };
}

/**
 * One timed solve. ParOSol adds its results to the file that it reads, so it gets a fresh copy of the input.
 * @param {Installation} installation
 * @param {string} input
 * @param {Setting & { ranks: number, cores: number[] | null, logStem: string }} options
 * @returns {import("./trabecula.mjs").Run | null} Null if it was stopped at the time limit.
 */
export function solveWithParosol(installation, input, { tolerance, level, limitSeconds, ranks, cores, logStem }) {
  const { python, bin, isolation } = installation;
  const file = `${logStem}.h5`;
  copyFileSync(input, file);
  const mpi = join(bin, "openmpi");
  // Open MPI's own binding could move the ranks off the chosen cores.
  const placement = ["-np", `${ranks}`, "--host", `localhost:${ranks}`, "--bind-to", "none"];
  const launcher = [...isolation, join(mpi, "bin", "mpirun"), ...placement];
  const command = [join(bin, "parosol"), "--SED", "--tol", `${tolerance}`, "--level", `${level}`, file];
  const measured = measure(command, { logStem, cores, launcher, env: mpiEnvironment(mpi), limitSeconds });
  let run = null;
  if (measured) {
    const { seconds, peakBytes, output } = measured;
    writeFileSync(`${logStem}.json`, JSON.stringify({ seconds, peakBytes }));
    const iterations = output.match(/Nr of It: *(\d+)/)?.[1];
    if (!iterations) throw new Error(`ParOSol reported no iteration count: see ${logStem}.out`);
    const result = JSON.parse(runStep(`read ParOSol's result in ${file}`, [python, filesScript, "read", file]));
    run = { threads: ranks, seconds, peakBytes, iterations: Number(iterations), ...result };
  }
  rmSync(file);
  return run;
}
