// Runs CalculiX on a model's Abaqus export.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { library } from "./specimens.mjs";

const LONGEST_RUN_MS = 120_000;

/** Undefined if `ccx` is not on the PATH. */
export const calculixVersion = () => spawnSync("ccx", ["-v"], { encoding: "utf8" }).stdout?.match(/Version (\S+)/)?.[1];

/**
 * The total external force on some nodes at the end of the step: x, y, z in N, to the seven digits that CalculiX prints.
 * `increments` splits the step, for plasticity.
 * @param {import("../src/index.js").Model} model
 * @param {Uint32Array} nodes
 */
export async function calculixReaction(model, nodes, { increments = 1, longestMs = LONGEST_RUN_MS } = {}) {
  const exported = { ...model, nodeSets: new Map([["WATCHED", nodes]]) };
  const blob = await (await library()).modelBlob(exported, { format: "abaqus", onWarning: () => {} });
  const deck = (await blob.text())
    .replace(/^\*STATIC$(\n[\d.].*)?/m, increments > 1 ? `*STATIC, DIRECT\n${1 / increments}, 1` : "*STATIC")
    .replace(/^\*END STEP$/m, "*NODE PRINT, NSET=WATCHED, TOTALS=ONLY\nRF\n*END STEP");
  const folder = mkdtempSync(join(tmpdir(), "calculix-"));
  try {
    writeFileSync(join(folder, "model.inp"), deck);
    const env = { ...process.env, OMP_NUM_THREADS: "1" };
    const settings = { cwd: folder, env, encoding: "utf8", timeout: longestMs };
    const { status, error, stdout: log } = spawnSync("ccx", ["model"], settings);
    // It exits with 0 after some errors.
    if (status !== 0 || log.includes("*ERROR"))
      throw new Error(`CalculiX failed (${error?.message ?? status}):\n${log}`);
    const totals = readFileSync(join(folder, "model.dat"), "utf8").matchAll(/total force.*time +(\S+)\s+(.*)/g);
    const [, time, forces] = [...totals].at(-1) ?? [];
    if (Number(time) !== 1) throw new Error(`CalculiX did not finish the step:\n${log}`);
    return forces.trim().split(/\s+/).map(Number);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
