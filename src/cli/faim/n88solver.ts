import { SOLVER_OPTIONS } from "../../faim/solver/options.js";
import type { SolverName } from "../../faim/solver/solve.js";
import type { OptionTable } from "../../options/table.js";
import { type Command, defineCommand, LICENSE_CHECK } from "../command.js";

export const QUIET = { type: "flag", short: "q", help: "Print only warnings and errors" } as const;

export const SOLVER_FLAGS = {
  ...SOLVER_OPTIONS,
  maximum_plastic_iterations: { ...SOLVER_OPTIONS.maximum_plastic_iterations, short: "N" },
  iterations_file: { type: "text", short: "i", help: "A file to receive a line for each iteration" },
  quiet: QUIET,
  license_check: { ...LICENSE_CHECK, short: "l", dashed: true },
} as const satisfies OptionTable;

function solverCommand(name: SolverName, summary: string): Command {
  return defineCommand({
    name,
    positionals: "<input_file>",
    summary,
    options: SOLVER_FLAGS,
    examples: ["radius_axial.n88model", "--restart --convergence_tolerance=1e-9 radius_axial.n88model"],
    load: async () => ({ run: (await import("./n88solver.run.js")).runAs(name) }),
  });
}

export const n88solver_slt = solverCommand("n88solver_slt", "Solve a linear model and store its displacement in it");

export const n88solver_spt = solverCommand(
  "n88solver_spt",
  "Solve an elastoplastic model, from the plastic strain that it holds",
);

export const n88solver_sla = solverCommand("n88solver_sla", "The same solver, under the name for material arrays");
