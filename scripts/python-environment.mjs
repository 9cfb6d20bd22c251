// The virtual environments in which the Python package is linted, tested and timed.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromRoot, outputOf, run } from "./process.mjs";
import { CACHE, ensureUv } from "./toolchain.mjs";

const pythonOf = (venv) => join(venv, process.platform === "win32" ? "Scripts/python.exe" : "bin/python");

// uv compiles no bytecode as it installs, so Python must keep what it compiles, or every start takes longer.
delete process.env.PYTHONDONTWRITEBYTECODE;

/** A benchmark's standard output is its report. */
const ON_STDERR = { stdio: ["ignore", 2, 2] };

/** A Python with pip, mypy, pytest and all that the tests import, but without our package. */
export function ensurePythonTools() {
  const [venv, list] = [join(CACHE, "python"), fromRoot("python/requirements-test.txt")];
  const [python, receipt, wanted] = [pythonOf(venv), join(venv, "requirements.txt"), readFileSync(list, "utf8")];
  if (existsSync(python) && existsSync(receipt) && readFileSync(receipt, "utf8") === wanted) return python;
  console.error(`Installing the Python tools into ${venv}`);
  ensureUv();
  const uv = ["uv", "--quiet", "--cache-dir", join(CACHE, "uv")];
  run([...uv, "venv", "--clear", "--no-python-downloads", "--python", ">=3.11", venv], ON_STDERR);
  run([...uv, "pip", "install", "--python", python, "--requirement", list], ON_STDERR);
  writeFileSync(receipt, wanted);
  return python;
}

/** Builds the wheel in an empty folder, and installs it in a new environment there. Returns that one's Python. */
export function installWheel(folder) {
  const [tools, venv] = [ensurePythonTools(), join(folder, "venv")];
  run([tools, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, "./python"], ON_STDERR);
  const [wheel] = readdirSync(folder);
  run([tools, "-m", "venv", "--without-pip", venv], ON_STDERR);
  // It sees the tools' packages, so that they need not be installed for every run.
  const [own, shared] = [pythonOf(venv), tools].map((python) =>
    outputOf([python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"]),
  );
  writeFileSync(join(own, "tools.pth"), shared);
  run([pythonOf(venv), "-m", "pip", "install", "--quiet", "--no-index", `${join(folder, wheel)}[node]`], ON_STDERR);
  return pythonOf(venv);
}
