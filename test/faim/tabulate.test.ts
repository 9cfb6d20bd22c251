import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { postProcess } from "../../src/faim/postfaim/numbers.js";
import { postfaimText } from "../../src/faim/postfaim/text.js";
import { tabulate, tabulationText } from "../../src/faim/tabulate/tabulate.js";
import { expandWildcards } from "../../src/platform/wildcards.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { reportedModel } from "../support/reported-model.js";
import { referenceEntries, referenceReport } from "../support/reports.js";

const folder = scratchFolder();
const numbers = postProcess(await reportedModel(), { node_sets: ["top", "corner"], rotation_center: [0, 0, 0] });
const report = postfaimText(numbers, "left radius.n88model");
const n88tabulate = (words, cwd = folder) => trabecula(words, { bin: "n88tabulate", cwd });

async function expectValues(content, expected) {
  const { rows } = await tabulate([Buffer.from(content)], { variables: Object.keys(expected) });
  expect(Object.fromEntries(Object.keys(expected).map((name, at) => [name, rows[0][at]]))).toEqual(expected);
}

/** Faim's table of all variables with two faults put right, from the report that it was made of. */
function corrected(table, source) {
  const [names, values] = table
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t"));
  const rows = ["ave", "stddev", "min", "max", "skew", "kurt", "median", "perc05", "perc25", "perc75", "perc95"];
  const right = values.map((value, at) => {
    // Faim copies the rule under the last material, where there is no such material.
    if (value === "----------") return "-";
    // Faim never finds strains and stresses.
    const [, field, row, part] = /^(eps|gam|sig)_(\w+)_(..)$/.exec(names[at]) ?? [];
    if (!field) return value;
    expect(value).toBe("-");
    const block = source.slice(source.indexOf(field === "sig" ? "sigma_xx" : "epsilon_xx")).split("\n");
    return block[1 + rows.indexOf(row)].split(/ +/)[1 + ["xx", "yy", "zz", "yz", "zx", "xy"].indexOf(part)];
  });
  return `${names.join("\t")}\n${right.join("\t")}\n`;
}

referenceTest(
  "Faim's tables are reproduced byte for byte",
  async () => {
    const entries = referenceEntries().filter(({ command }) => command?.startsWith("n88tabulate"));
    expect(entries).toHaveLength(6);
    for (const { file, command } of entries) {
      const [, ...words] = command.split(" ");
      const theirs = referenceReport(file);
      const stdout = file.endsWith("_all.txt") ? corrected(theirs, referenceReport(words.at(-1))) : theirs;
      expect(await n88tabulate(words, referencePath("reports"))).toEqual({ code: 0, stdout, stderr: "" });
    }
  },
  30_000,
);

const VALUES = {
  filename: "left radius.n88model",
  dy_els: "2.000",
  num_mats: "3",
  id_mat1: "1..2",
  count_mat2: "1",
  id_mat4: null,
  eps_ave_yy: "1.200E+01",
  gam_max_xy: "5.300E+01",
  sig_perc05_zx: "-8.600E+01",
  sed_avg_mat2: "3.000E+00",
  sed_avg_mat3: null,
  svm_perc95: "1.200E+01",
  dy_avg_ns2: "7.422E-01",
  fz_ns1: "-8.000E+00",
  fz_avg_ns1: "-1.000E+00",
  fz_ns1_mat2: "-3.0000E+00",
  fz_ns1_mat4: null,
  fz_ns3: null,
  pis_stiffz: null,
};

test.each([
  ["as written", report],
  ["with CRLF and a byte-order mark", `\ufeff${report.trim().replaceAll("\n", "\r\n")}`],
  ["as UTF-16", Buffer.from(`\ufeff${report.replaceAll("\n", "\r\n")}`, "utf16le")],
])("a report is read %s", (_, content) => expectValues(content, VALUES));

test("a number that was cut short is not read, and those that touch are told apart", async () => {
  await expectValues(report.slice(0, report.indexOf("-8.000E+00") + 4), { num_els: "3", fz_ns1: null });
  await expectValues("Table 1: Nodal Forces\nNode set: 1\ntotal       1.000E+00-2.000E-100 3.000E-100\n", {
    fy_ns1: "-2.000E-100",
    fz_ns1: "3.000E-100",
  });
});

test("Pistoia's table may follow the others, in either of its layouts", async () => {
  const joined = (...lines) => `${report}\nTable 1: Pistoia Failure Load Estimate\n${lines.join("\n")}\n`;
  await expectValues(
    joined("Failure load (RF * factor):  1.0E+00 2.0E+00 3.0E+00", "Axial stiffness:  -INF INF 6.0E+00"),
    {
      num_els: "3",
      pis_fy_fail: "2.0E+00",
      pis_stiffx: "-INF",
      pis_stiffz: "6.0E+00",
    },
  );
  await expectValues(joined(" Failure load (RFz * factor) [N]:  -0.3248E+04", " Axial stiffness [N/mm]:  0.6753E+05"), {
    pis_fz_fail: "-0.3248E+04",
    pis_stiffz: "0.6753E+05",
    pis_stiffx: null,
  });
});

test("older reports count elements in a table of their own", () => {
  const defined = "Table 2: Material Table\n m  ID  Name\n 1  100  trabecular bone\n 2  127  cortex\n";
  const counted =
    "Table 3: Material Distribution\n material  # els  %\n 127  30  75.0\n 100  10  25.0\n ---\n total 40 100.0\n";
  return expectValues(defined + counted, { num_mats: "2", id_mat1: "100", count_mat1: "10", count_mat2: "30" });
});

test("the default list fits the first report, or else two sets and one material", async () => {
  const { variables } = await tabulate([Buffer.from(report)]);
  expect(variables.filter((name) => /^fz_ns/.test(name)).join()).toBe(
    "fz_ns1,fz_ns2,fz_ns1_mat1,fz_ns1_mat2,fz_ns1_mat3,fz_ns2_mat1,fz_ns2_mat2,fz_ns2_mat3",
  );
  const { code, stdout } = await n88tabulate(["-H"]);
  expect([code, stdout.split("\t").length]).toEqual([0, 85]);
  expect(stdout).toMatch(/^filename\tnum_els\tnum_nodes\tnum_mats\tnum_pp_sets\t.*\tfz_avg_ns2\n$/);
});

test("a file's name stays one cell of text", () => {
  const table = { variables: [], rows: [['a,"b"', "=1+1", "-1.0E+00", "-INF", "1..4", null]] };
  expect(tabulationText(table, { delimiter: "," })).toBe(`"a,""b""",'=1+1,-1.0E+00,-INF,1..4,-\n`);
});

test("wildcards match in names and in folders", () => {
  for (const study of ["s1", "s2", "s[1]"]) {
    mkdirSync(join(folder, study));
    for (const name of ["b (2).txt", "a.txt", ".hidden.txt", "a_txt"]) writeFileSync(join(folder, study, name), "");
  }
  const expand = (pattern) => expandWildcards(`${folder}/${pattern}`).map((path) => path.slice(folder.length + 1));
  expect(expand("s?/*.txt")).toEqual(["s1/a.txt", "s1/b (2).txt", "s2/a.txt", "s2/b (2).txt"]);
  expect(expand("s[!1]/* (2).txt")).toEqual(["s2/b (2).txt"]);
  expect(expand("s[1]/?.txt")).toEqual(["s[1]/a.txt"]);
  expect(expand("*.none")).toEqual(["*.none"]);
});

test("the command gives a row for each file, and warns of what it cannot know", async () => {
  writeFileSync(join(folder, "a_analysis.txt"), report);
  writeFileSync(join(folder, "b_analysis.txt"), "");
  const first = await n88tabulate(["-H", "-d", " ", "-V", "num_els,fz_typo", "-o", "table.txt", "*_analysis.txt"]);
  expect(first.stderr).toMatch(/^Warning: .*fz_typo.*\nWarning: b_analysis.txt has no table.*\n$/);
  expect(readFileSync(join(folder, "table.txt"), "utf8")).toBe("num_els fz_typo\n3 -\n- -\n");
  expect((await n88tabulate(["-d", "\t", "-V", "num_nodes", "-f", "table.txt", "a_analysis.txt"])).stdout).toBe(
    "3\t-\n",
  );

  const missing = await n88tabulate(["-o", "table.txt", "a_analysis.txt", "c_analysis.txt"]);
  expect(missing).toMatchObject({ code: 255, stderr: expect.stringMatching(/c_analysis.txt: no such file/) });
  expect(readFileSync(join(folder, "table.txt"), "utf8")).toMatch(/^num_els/);
  expect((await n88tabulate(["-o", "a_analysis.txt", "a_analysis.txt"])).code).toBe(2);
});
