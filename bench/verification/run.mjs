// `npm run verify`: builds the package, and holds its public API to every reference of docs/theory/verification.md.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { ensureDependencies } from "../../scripts/dependencies.mjs";
import { fromRoot, replaceFile, runMain } from "../../scripts/process.mjs";
import { failuresOf, outcomeText, runSection, summaryText, withTables } from "./report.mjs";

const PAGE = fromRoot("docs/theory/verification.md");

const usage = (names) => `Usage: npm run verify -- [SECTION...] [--skip SECTION]... [--write]

Prints the tables of docs/theory/verification.md, and fails if an error passes its bound.
The sections, all by default: ${names.join(", ")}.

  --skip SECTION   Leave one out. parosol is installed with pip on its first run
  --write          Rewrite the page's tables of the sections that ran, unless one failed`;

await runMain(async () => {
  const options = { skip: { type: "string", multiple: true }, write: { type: "boolean" }, help: { type: "boolean" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const { skip = [], write, help } = values;
  ensureDependencies();
  await (await import("../../scripts/bundle.mjs")).bundle();
  const { SECTIONS } = await import("./sections.mjs");
  const names = SECTIONS.map(({ name }) => name);
  if (help) return console.log(usage(names));
  const unknown = [...positionals, ...skip].find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`There is no section "${unknown}". Choose from ${names.join(", ")}.`);

  console.log(`Trabecula ${(await import("trabecula")).VERSION}, Node ${process.versions.node}\n`);
  const outcomes = [];
  for (const section of SECTIONS.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
    const outcome = skip.includes(section.name)
      ? { ...section, rows: undefined, skipped: "left out by --skip" }
      : await runSection(section);
    outcomes.push(outcome);
    console.log(outcomeText(outcome));
  }
  console.log(summaryText(outcomes));
  if (failuresOf(outcomes).length > 0)
    throw new Error(`The verification failed${write ? ", so nothing was written" : ""}.`);
  if (write) replaceFile(PAGE, withTables(readFileSync(PAGE, "utf8"), outcomes));
});
