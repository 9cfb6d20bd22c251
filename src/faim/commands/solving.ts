/* The commands that solve model files, or check their solutions. */

import { dirname, join } from "node:path";
import { UsageError } from "../../model/errors.js";
import {
  CONFIG,
  type Command,
  defineCommand,
  JSON_FLAG,
  jsonText,
  LICENSE_CHECK,
  MPI,
  QUIET,
  requireInput,
} from "../../options/command.js";
import { printProgress, printWarning, withTermination } from "../../platform/terminal.js";
import { DERIVE_OPTIONS, DIRECT_MECHANICS_OPTIONS, PROCESS_OPTIONS, SOLVER_OPTIONS } from "../options.js";
import type { SolveModelOptions, SolverName } from "../solver/solve.js";

type Controls = Pick<SolveModelOptions, "interrupt" | "onProgress" | "onText" | "onWarning">;

const ITERATIONS_FILE = { type: "text", help: "A file to receive a line for each iteration" } as const;

/** Runs a job that solves the file at `path`, with what `faim` and the solvers print and how they stop. */
async function runSolving(
  path: string,
  { iterations_file, quiet }: { iterations_file?: string | null; quiet?: boolean | null },
  job: (controls: Controls) => Promise<unknown>,
): Promise<void> {
  const { withIterationsFile } = await import("./iterations-file.js");
  (await import("../../platform/koffi.js")).returnFreedMemory();
  return withTermination(({ interrupt, beginSaving }) =>
    withIterationsFile(iterations_file, path, (record) => {
      const onProgress: Controls["onProgress"] = (progress) => {
        beginSaving();
        record?.(progress);
      };
      return job({ interrupt, onProgress, onText: quiet ? undefined : printProgress, onWarning: printWarning });
    }),
  );
}

const faim = defineCommand({
  name: "faim",
  positionals: "<input_file>",
  summary: "Solve a model, derive its fields and write its analysis file",
  options: {
    ...PROCESS_OPTIONS,
    mpi: MPI,
    iterations_file: ITERATIONS_FILE,
    quiet: QUIET,
    verbose: { type: "flag", short: "v", help: "No effect" },
    license_check: LICENSE_CHECK,
  },
  examples: ["radius_axial.n88model", "--convergence_tolerance=1e-9 --no_post radius_axial.n88model"],
  async run([path], { iterations_file, quiet, verbose: _, ...options }) {
    const { processFile } = await import("../solver/file.js");
    await runSolving(path, { iterations_file, quiet }, (controls) => processFile(path, { ...options, ...controls }));
  },
});

const SOLVER_FLAGS = {
  ...SOLVER_OPTIONS,
  maximum_plastic_iterations: { ...SOLVER_OPTIONS.maximum_plastic_iterations, short: "N" },
  mpi: MPI,
  iterations_file: { ...ITERATIONS_FILE, short: "i" },
  quiet: QUIET,
  license_check: { ...LICENSE_CHECK, dashed: true },
} as const;

function solverCommand(program: SolverName, summary: string): Command {
  return defineCommand({
    name: program,
    positionals: "<input_file>",
    summary,
    options: SOLVER_FLAGS,
    examples: ["radius_axial.n88model", "--restart --convergence_tolerance=1e-9 radius_axial.n88model"],
    async run([path], { iterations_file, quiet, ...options }) {
      const { solveFile } = await import("../solver/file.js");
      await runSolving(path, { iterations_file, quiet }, (controls) =>
        solveFile(path, { ...options, program, ...controls }),
      );
    },
  });
}

const n88derivedfields = defineCommand({
  name: "n88derivedfields",
  positionals: "<input_file>",
  summary: "Add forces, strains, stresses and energy densities to a solved model",
  options: { ...DERIVE_OPTIONS, quiet: QUIET },
  examples: ["radius_axial.n88model"],
  async run([path], { quiet, ...options }) {
    const { deriveFile } = await import("../solver/file.js");
    await deriveFile(path, { ...options, onText: quiet ? undefined : printProgress, onWarning: printWarning });
  },
});

const n88evaluate = defineCommand({
  name: "n88evaluate",
  positionals: "<input_file>",
  summary: "Check how well a solution meets its boundary conditions and equilibrium",
  options: {
    sparse: { type: "flag", short: "s", help: "No effect: no matrix is assembled" },
    dense: { type: "flag", short: "d", help: "No effect either" },
    json: JSON_FLAG,
  },
  examples: ["radius_axial.n88model", "--json radius_axial.n88model"],
  async run([path], { json }) {
    const { evaluateFile, evaluationText } = await import("../utilities/evaluation.js");
    const report = await evaluateFile(path, printWarning, json ? undefined : (text) => printProgress(` ${text}`));
    process.stdout.write(json ? jsonText(report) : evaluationText(report));
  },
});

export const SOLVING_COMMANDS: readonly Command[] = [
  faim,
  solverCommand("n88solver_slt", "Solve a linear model and store its displacement in it"),
  solverCommand("n88solver_sla", "The same solver, under the name for material arrays"),
  solverCommand("n88solver_spt", "Solve an elastoplastic model, from the plastic strain that it holds"),
  n88derivedfields,
  n88evaluate,
];

export const n88directmechanics = defineCommand({
  name: "n88directmechanics",
  positionals: "[input_file]",
  summary: "Find a specimen's apparent stiffness matrix and its best orthotropic axes",
  options: {
    input_file: { type: "text", help: "A segmented image or a DICOM folder; the six models are named after it" },
    config: { ...CONFIG, short: "c" },
    generate: { type: "flag", short: "g", help: "Write the six models (with no action named, all three are done)" },
    solve: { type: "flag", short: "s", help: "Solve the six models, and store their solutions" },
    analyze: { type: "flag", short: "a", help: "Report the elastic properties from the six solved models" },
    ...DIRECT_MECHANICS_OPTIONS,
    json: JSON_FLAG,
  },
  examples: ["cube.aim", "--generate --youngs_modulus=10000 cube.aim", "--analyze --json cube.aim"],
  async run(_, { input_file, json, ...options }) {
    const input = requireInput(input_file);
    if (json && !options.analyze && (options.generate || options.solve)) {
      throw new UsageError("--json prints the analysis. Add --analyze, or leave out --json.");
    }
    const { directMechanicsFiles } = await import("../direct-mechanics/files.js");
    const { outputStem } = await import("./default-names.js");
    const beside = (name: string): string => join(dirname(input), name);
    const stem = beside(await outputStem(input, (name) => beside(`${name}_strain_xx.n88model`)));
    const printing = { onText: json ? undefined : printProgress, onWarning: printWarning };
    const result = await withTermination(({ interrupt, beginSaving }) =>
      directMechanicsFiles(input, { ...options, ...printing, stem, interrupt, onProgress: beginSaving }),
    );
    const { directMechanicsText } = await import("../direct-mechanics/text.js");
    if (result) process.stdout.write(json ? jsonText(result) : directMechanicsText(result));
  },
});
