import { processFile } from "../../faim/solver/process.js";
import type { Run } from "../command.js";
import type { FAIM_FLAGS } from "./faim.js";
import { runSolving } from "./solving.js";

export const run: Run<typeof FAIM_FLAGS> = ([path], flags) => {
  const { iterations_file, quiet, verbose: _verbose, license_check: _check, ...options } = flags;
  return runSolving(path, { iterations_file, quiet }, (controls) => processFile(path, { ...options, ...controls }));
};
