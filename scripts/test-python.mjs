// Runs pytest on the wheel, in a new environment outside the clone. Its arguments are pytest's.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fromRoot, run, runMain } from "./process.mjs";
import { installWheel } from "./python-environment.mjs";

await runMain(() => {
  const folder = mkdtempSync(join(tmpdir(), "trabecula-wheel-"));
  try {
    run([installWheel(folder), "-m", "pytest", fromRoot("python/tests"), ...process.argv.slice(2)], { cwd: folder });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
});
