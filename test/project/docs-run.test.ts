// Runs the pages' commands and scripts on the built package. A page's blocks run in order, in a folder of its own.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import { promisify } from "node:util";
import { transformSync } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { fromRoot } from "../../scripts/process.mjs";
import { scratchFolder } from "../support/command.js";
import { writeDocsInputs } from "../support/docs-inputs.js";
import { blocksOf, PAGES } from "../support/pages.js";

const scratch = scratchFolder();
const [bin, inputs] = [join(scratch, "bin"), join(scratch, "inputs")];
const env = { ...process.env, PATH: `${bin}${delimiter}${process.env.PATH}` };

const run = async (program, words, cwd) => (await promisify(execFile)(program, words, { cwd, env })).stdout;
const runScript = (code, cwd) => run(process.execPath, ["--input-type=module", "--eval", code], cwd);
const RUNNERS = {
  sh: (code, cwd) => run("bash", ["-euo", "pipefail", "-c", code], cwd),
  js: runScript,
  ts: (code, cwd) => runScript(transformSync(code, { loader: "ts" }).code, cwd),
};

/** What a block marked `not-run:REASON` needs that a test lacks. */
const REASONS = ["installs", "clone", "cluster", "deployment", "server", "gpu", "browser", "paraview"];
const DATA_LANGUAGES = ["text", "json", "http", "csv", "yaml", "ini"];

/** python/tests/test_docs.py runs these. */
const isPython = ({ language }) => language === "python";

const isRun = ({ language, notRun }) => language in RUNNERS && !notRun;
const linesOf = (text) => text.split("\n").map((line) => line.trim());

/** A `text` block quotes whole lines, in order, from what the block before it printed. */
async function runBlocks(blocks) {
  const cwd = mkdtempSync(join(scratch, "page-"));
  cpSync(inputs, cwd, { recursive: true });
  let printed = [];
  for (const block of blocks) {
    if (block.file) writeFileSync(join(cwd, block.file), block.code);
    else if (isRun(block)) printed = linesOf(await RUNNERS[block.language](block.code, cwd));
    else if (block.language === "text") {
      const quoted = linesOf(block.code.trim());
      const found = printed.filter((line) => quoted.includes(line));
      expect(found, printed.join("\n")).toEqual(quoted);
    }
  }
}

beforeAll(async () => {
  for (const folder of [bin, inputs, join(scratch, "node_modules")]) mkdirSync(folder);
  symlinkSync(fromRoot("."), join(scratch, "node_modules", "trabecula"));
  for (const [name, path] of Object.entries(manifest.bin)) {
    writeFileSync(join(bin, name), `#!/bin/sh\nexec "${process.execPath}" "${fromRoot(path)}" "$@"\n`, { mode: 0o755 });
  }
  await writeDocsInputs(inputs);
});

const pages = PAGES.map((page) => ({ name: relative(fromRoot("."), page), blocks: blocksOf(page) }));

for (const { name, blocks } of pages.filter(({ blocks }) => blocks.some(isRun))) {
  test(`${name} runs, and prints what it quotes`, () => runBlocks(blocks));
}

test("every block is run, is data, or says why it cannot run", () => {
  const isAccountedFor = (block) =>
    isRun(block) || isPython(block) || DATA_LANGUAGES.includes(block.language) || REASONS.includes(block.notRun);
  expect(pages.filter(({ blocks }) => !blocks.every(isAccountedFor)).map(({ name }) => name)).toEqual([]);
});

test("a failed command, a failed script and a wrong quotation each fail their page", async () => {
  await expect(runBlocks([{ language: "sh", code: "trabecula info absent.aim | cat\ntrue" }])).rejects.toThrow(
    "absent",
  );
  await expect(runBlocks([{ language: "ts", code: 'throw new Error("bad" as string);' }])).rejects.toThrow("bad");
  const misquoted = [
    { language: "sh", code: "echo 10.25" },
    { language: "text", code: "10.2" },
  ];
  await expect(runBlocks(misquoted)).rejects.toThrow("10.25");
});
