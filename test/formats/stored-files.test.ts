// What users stored with a release still opens. Add to test/fixtures; never change or remove what is there.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import * as library from "../../src/index.js";
import { scratchFolder } from "../support/command.js";
import { contentOf, modelContent } from "../support/content.js";
import { relativeError } from "../support/shapes.js";

const folder = scratchFolder();
cpSync(fromRoot("test/fixtures/released"), folder, { recursive: true });
const at = (...names) => join(folder, ...names);
const jsonAt = (...names) => JSON.parse(readFileSync(at(...names), "utf8"));

describe("a released file", () => {
  /** As the release that made each file read it. */
  const { images, models } = jsonAt("content.json");

  test.each(Object.keys(images))("%s holds the same image", async (name) => {
    expect(contentOf(await library.readImage(at(name)))).toMatchObject(images[name]);
  });

  test.each(Object.keys(models))("%s holds the same model", async (name) => {
    expect(modelContent(await library.readModel(at(name)), library)).toMatchObject(models[name]);
  });

  test("result.json, as a protocol, repeats its result", async () => {
    const then = jsonAt("result.json");
    const now = await library.analyze(at("scan.aim"), { protocol: at("result.json") });
    expect(now).toMatchObject({ settings: then.settings, mesh: then.mesh });
    for (const key of ["stiffness", "failureLoad"]) expect(relativeError(now[key], then[key])).toBeLessThan(1e-5);
  });

  test("a checkpoint is taken up, or under another version ignored with a warning", async () => {
    const options = { plasticity: "vonmises,50", steps: 24 };
    const loads = [];
    const onProgress = ({ loadFactor }) => loadFactor && loads.push(loadFactor);
    const resumed = await library.analyze(at("scan.aim"), { ...options, out: at("interrupted"), onProgress });
    const isOfThisVersion = library.VERSION === "0.1.0";
    expect(Math.min(...loads) > 0.25).toBe(isOfThisVersion);
    expect(resumed.warnings.some((warning) => warning.includes("starts afresh"))).toBe(!isOfThisVersion);
    const { curve } = await library.analyze(at("scan.aim"), options);
    expect(relativeError(resumed.curve.at(-1).force, curve.at(-1).force)).toBeLessThan(1e-5);
  });

  test("a batch's plan and records give its table, and running it again analyses its scans afresh", async () => {
    const name = readdirSync(at("batch/.batch")).find((file) => file.startsWith("plan-"));
    const path = at("batch/.batch", name);
    // A plan's paths are absolute.
    writeFileSync(path, readFileSync(path, "utf8").replaceAll("FOLDER", JSON.stringify(folder).slice(1, -1)));
    const stored = jsonAt("batch/.batch", name);
    const planned = await library.planBatch(at("scan.aim"), { out: at("batch"), dry_run: true });
    expect(planned.scans[0].id).toBe(stored.scans[0].id);

    const plan = await library.readPlan(path);
    expect(await library.pendingScans(plan)).toEqual([]);
    const { stiffness, failureLoad } = jsonAt("batch/scans", stored.scans[0].id, "result.json");
    const { rows } = await library.gatherBatch(plan);
    expect(rows).toMatchObject([{ file: "scan.aim", status: "ok", result: { stiffness, failureLoad } }]);
    const again = await library.batch(at("scan.aim"), { out: at("batch") });
    expect(again.rows).toMatchObject([{ status: "ok", result: { version: library.VERSION } }]);
  });
});
