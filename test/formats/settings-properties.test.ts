import fc from "fast-check";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { postProcess } from "../../src/faim/postfaim/numbers.js";
import { postfaimText } from "../../src/faim/postfaim/text.js";
import { tabulate } from "../../src/faim/tabulate/tabulate.js";
import { formatConfiguration } from "../../src/faim/text/configuration.js";
import { readText } from "../../src/formats/files.js";
import { parseConfiguration } from "../../src/formats/settings/configuration.js";
import { parseManifest } from "../../src/formats/settings/manifest.js";
import { readMaterialDefinitions } from "../../src/formats/settings/material-definitions.js";
import { parseProtocol } from "../../src/formats/settings/protocol.js";
import { checkMaterial } from "../../src/model/elasticity.js";
import { resolveOptions } from "../../src/options/table.js";
import { csvText } from "../../src/reports/csv.js";
import { resultsCsv } from "../../src/reports/csv-results.js";
import { byteMutations, fuzzSettings, truncations, unlessRefused, wordMutations } from "../support/fuzz.js";
import { ALL_TYPES, materialsOf } from "../support/random-models.js";
import { reportedModel } from "../support/reported-model.js";

const holds = (runs, ...parts) => fc.assert(fc.asyncProperty(...parts), fuzzSettings(runs));
const utf8 = (text) => new TextEncoder().encode(text);
const mutations = (text) => fc.oneof(wordMutations(utf8(text)), byteMutations(utf8(text)));
const textOf = (units) => fc.string({ unit: fc.constantFrom(...units), minLength: 1 });

const TABLE = {
  modulus: { type: "number", help: "" },
  steps: { type: "integer", from: 1, help: "" },
  test: { type: "choice", choices: ["axial", "torsion"], help: "" },
  filter: { type: "switch", help: "" },
  centre: { type: "vector", help: "" },
  label: { type: "text", help: "" },
};
const real = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const settings = fc.record({
  modulus: real,
  steps: fc.integer({ min: 1 }),
  test: fc.constantFrom("axial", "torsion"),
  filter: fc.boolean(),
  centre: fc.tuple(real, real, real),
  // A configuration file has no escapes, so either kind of quote before a # would end the value.
  label: textOf("ab =:#'\",\\é骨").filter((text) => text.trim() !== "" && !(/' *#/.test(text) && /" *#/.test(text))),
});
const SAMPLE = { modulus: 6829.5, steps: 12, test: "torsion", filter: true, centre: [1, -2.5, 3], label: "a # b" };

describe("settings", () => {
  const protocolValues = async (bytes) => (await parseProtocol(await readText(bytes), TABLE, [])).values;
  const asYaml = (values) =>
    Object.entries(values)
      .map(([name, value]) => `${name}: ${JSON.stringify(value)}\n`)
      .join("");
  const FORMS = { configuration: formatConfiguration, JSON: (values) => JSON.stringify(values), YAML: asYaml };

  test.each(Object.keys(FORMS))("survive as %s", (form) =>
    holds(100, settings, async (values) => {
      expect(await protocolValues(utf8(FORMS[form](values)))).toEqual(values);
    }),
  );

  test.each(Object.keys(FORMS))("in changed %s are refused or valid", (form) =>
    holds(150, mutations(FORMS[form](SAMPLE)), async (bytes) => {
      const values = await unlessRefused(() => protocolValues(bytes));
      if (values) expect(resolveOptions(TABLE, values)).toMatchObject(values);
    }),
  );

  test.each(Object.keys(FORMS))("in %s that is cut are refused, or right up to the last line", async (form) => {
    for (const part of truncations(utf8(FORMS[form](SAMPLE)))) {
      const values = await unlessRefused(() => protocolValues(part));
      if (form === "JSON") expect(values).toBeUndefined();
      else expect(SAMPLE).toMatchObject(Object.fromEntries(Object.entries(values ?? {}).slice(0, -1)));
    }
  });
});

describe("material definitions", () => {
  const material = fc.constantFrom(...ALL_TYPES).chain(materialsOf);
  const tables = fc
    .uniqueArray(material, { selector: ({ name }) => name, minLength: 1, maxLength: 4 })
    .map((materials) => new Map(materials.map((each, at) => [1 + 63 * at, each])));
  const definition = ({ name, type, ...constants }) => [
    `  ${JSON.stringify(name)}:`,
    `    Type: ${type}`,
    ...Object.entries(constants).map(([key, value]) => `    ${key}: ${JSON.stringify(value)}`),
  ];
  const fileOf = (table) =>
    [
      "MaterialDefinitions:",
      ...[...table.values()].flatMap(definition),
      "MaterialTable:",
      ...[...table].map(([id, { name }]) => `  ${id}: ${JSON.stringify(name)}`),
    ].join("\n");
  const sample = new Map([
    [1, { type: "MohrCoulombIsotropic", name: "bone", E: 6829, nu: 0.3, c: 40, phi: 0.25 }],
    [127, { type: "LinearOrthotropic", name: "wood", E: [1, 2, 3], nu: [0.1, 0.2, 0.1], G: [4, 5, 6] }],
  ]);

  test("survive", () =>
    holds(40, tables, async (table) => {
      expect(await readMaterialDefinitions(utf8(fileOf(table)))).toEqual(table);
    }));

  test("that are cut are refused, or lack only the last labels", async () => {
    for (const part of truncations(utf8(fileOf(sample)))) {
      const table = await unlessRefused(() => readMaterialDefinitions(part));
      if (table) expect([...table]).toEqual([...sample].slice(0, table.size));
    }
  });

  test("that are changed are refused or possible", () =>
    holds(200, mutations(fileOf(sample)), async (bytes) => {
      for (const [id, found] of (await unlessRefused(() => readMaterialDefinitions(bytes))) ?? []) {
        expect(Number.isInteger(id) && id >= 1).toBe(true);
        checkMaterial(found);
      }
    }));

  test("may share a base through hundreds of aliases", async () => {
    const ids = Array.from({ length: 255 }, (_, at) => at + 1);
    const text = `base: &base {Type: LinearIsotropic, nu: 0.3}\nMaterialDefinitions:
${ids.map((id) => `  m${id}: {<<: *base, E: ${id}}\n`).join("")}MaterialTable: {${ids.map((id) => `${id}: m${id}`)}}`;
    expect((await readMaterialDefinitions(utf8(text))).get(255)).toMatchObject({ E: 255, nu: 0.3 });
  });
});

describe("a manifest", () => {
  const cell = textOf('ab ,;\t"\né骨').filter((text) => text === text.trim());
  const scans = fc.array(fc.tuple(cell, fc.integer({ min: 1 }), cell), { minLength: 1 });
  const sheet = (rows, delimiter) => Papa.unparse([["file", "steps", "subject"], ...rows], { delimiter });
  const rowsOf = async (bytes) => parseManifest(await readText(bytes), TABLE)?.rows;
  const cellsOf = ({ file, options, columns, error }) => error ?? [file, options.steps, columns.subject];
  const sample = [
    ["a, b.aim", 10, 'the "first"'],
    ["c.aim", 200, "two\nlines"],
    ["d.aim", 3, "x"],
  ];

  test("survives with any delimiter", () =>
    holds(150, scans, fc.constantFrom(",", ";", "\t"), async (rows, delimiter) => {
      expect((await rowsOf(utf8(sheet(rows, delimiter)))).map(cellsOf)).toEqual(rows);
    }));

  test("that is cut is refused, or right up to its last row", async () => {
    for (const part of truncations(utf8(sheet(sample, ",")))) {
      const whole = (await unlessRefused(() => rowsOf(part)))?.slice(0, -1) ?? [];
      expect(whole.map(cellsOf)).toEqual(sample.slice(0, whole.length));
    }
  });

  test("that is changed is refused, or gives each row an error or valid options", () =>
    holds(300, mutations(sheet(sample, ",")), async (bytes) => {
      for (const { file, options, error } of (await unlessRefused(() => rowsOf(bytes))) ?? []) {
        expect(error || file).toBeTruthy();
        expect(resolveOptions(TABLE, options)).toMatchObject(options);
      }
    }));

  test("may have all of a spreadsheet's empty columns, but not thousands of full ones", () => {
    const padded = `file${",".repeat(16383)}\n${`a.aim${",".repeat(16383)}\n`.repeat(20)}`;
    expect(parseManifest(padded, TABLE).rows).toHaveLength(20);
    const headings = Array.from({ length: 2000 }, (_, at) => `c${at}`);
    expect(() => parseManifest(`file,${headings}\n${"a\n".repeat(10000)}`, TABLE)).toThrow(/2001 columns are too many/);
  });
});

test("results.csv keeps any text in its own cell, and never as a formula", () => {
  const text = fc.oneof(textOf('a1 ,;\t"\r\n=+-@.é'), fc.constantFrom("__proto__", "status", "-1,5"));
  return holds(200, text, text, text, text, async (file, error, heading, value) => {
    const row = { file, status: "failed", error, result: null, report: null, columns: { [heading]: value } };
    const csv = resultsCsv([row], [heading]);
    const { data, errors } = Papa.parse(csv.slice(0, -2), { delimiter: ",", newline: "\r\n" });
    expect([errors, data.length, data[1].length, new Set(data[0]).size]).toEqual([
      [],
      2,
      ...Array(2).fill(data[0].length),
    ]);
    const cells = [data[1][0], data[1][2], data[1].at(-1)];
    expect(cells.map((cell) => cell.replace(/^'/, ""))).toEqual([file, error, value]);
    for (const cell of cells) if (/^\s*[=+\-@]/.test(cell)) expect(Number(cell.replace(",", "."))).not.toBeNaN();
  });
});

describe("a report", async () => {
  const report = postfaimText(postProcess(await reportedModel(), { node_sets: ["top", "corner"] }), "radius.n88model");
  const { variables, rows } = await tabulate([utf8(report)]);

  test("that is cut gives each value whole or not at all", () =>
    holds(100, fc.noBias(fc.integer({ min: 1, max: report.length })), async (length) => {
      const [found] = (await tabulate([utf8(report.slice(0, length))], { variables, onWarning() {} })).rows;
      expect(found.map((value, at) => value ?? rows[0][at])).toEqual(rows[0]);
    }));

  test("that is changed is refused or gives a row", () =>
    holds(100, mutations(report), async (bytes) => {
      const table = await unlessRefused(() => tabulate([bytes], { onWarning() {} }));
      if (table) expect(table.rows[0]).toHaveLength(table.variables.length);
    }));
});

// A pattern that backtracks over these would take hours.
test("a long run of digits or blanks is gone through once", async () => {
  const [digits, blanks] = ["1", " "].map((character) => character.repeat(2e6));
  for (const line of [`modulus = ${digits}x`, `modulus = 1${blanks}x`, `modulus =${blanks}x\u2028x`]) {
    expect(() => parseConfiguration(line, TABLE)).toThrow(/^line 1/);
  }
  await expect(parseProtocol(`${blanks}x`, TABLE, [])).rejects.toThrow(/unknown option x/);
  expect(parseManifest(`file,centre,${digits}\na,1${blanks}x;2`, TABLE).rows[0].error).toMatch(/centre must be/);
  expect(csvText([[`-${digits}x`]])).toMatch(/^"'-1/);
});

// A search for each key, alias or name would take many minutes.
test("a long YAML file is gone through once", async () => {
  const ids = Array.from({ length: 100_000 }, (_, index) => index + 1);
  const definitions = ids.slice(0, 20_000).map((id) => `  M${id}: {Type: LinearIsotropic, E: ${id}, nu: &n${id} 0.3}`);
  const aliased = ids.slice(0, 3000).map((id) => `  A${id}: {Type: LinearIsotropic, E: 1, nu: *n${id}}`);
  const table = ids.map((id) => `  ${id}: m${1 + (id % 20_000)}`);
  const text = ["MaterialDefinitions:", ...definitions, ...aliased, "MaterialTable:", ...table, "  100001: A7"].join(
    "\n",
  );
  const materials = await readMaterialDefinitions(utf8(text));
  expect([materials.size, materials.get(99_999).E, materials.get(100_001).nu]).toEqual([100_001, 20_000, 0.3]);
  await expect(readMaterialDefinitions(utf8("a: 1\nb:\n  c: 1\n  c: 2"))).rejects.toThrow(/"c" comes twice at line 4/);
});
