import { solveFile } from "../../faim/solver/file.js";
import type { SolverName } from "../../faim/solver/solve.js";
import type { Run } from "../command.js";
import type { SOLVER_FLAGS } from "./n88solver.js";
import { runSolving } from "./solving.js";

export function runAs(program: SolverName): Run<typeof SOLVER_FLAGS> {
  return ([path], { iterations_file, quiet, license_check: _check, ...options }) =>
    runSolving(path, { iterations_file, quiet }, (controls) => solveFile(path, { ...options, program, ...controls }));
}
