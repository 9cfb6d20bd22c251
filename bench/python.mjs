// Other programs from PyPI, each in a virtual environment of its own.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runStep } from "./process.mjs";

/**
 * Installs the requirements into the folder, unless they are there.
 * @param {string} venv
 * @param {string[]} requirements Arguments of `pip install`.
 * @param {string} task Worded to follow "Could not".
 * @returns {string} The environment's Python.
 */
export function installPython(venv, requirements, task) {
  const [python, receipt] = [join(venv, "bin", "python"), join(venv, "requirements.txt")];
  const wanted = requirements.join("\n");
  if (existsSync(python) && existsSync(receipt) && readFileSync(receipt, "utf8") === wanted) return python;
  console.error(`Installing ${requirements[0]} into ${venv}`);
  runStep(task, ["python3", "-m", "venv", "--clear", venv]);
  runStep(task, [python, "-m", "pip", "install", ...requirements]);
  writeFileSync(receipt, wanted);
  return python;
}
