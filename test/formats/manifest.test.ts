import { expect, test } from "vitest";
import { readText } from "../../src/formats/files.js";
import { parseManifest } from "../../src/formats/settings/manifest.js";
import { SCAN_OPTIONS } from "../../src/jobs/batch/options.js";
import { csvText } from "../../src/reports/csv.js";

const parse = (text) => parseManifest(text, SCAN_OPTIONS);
const SEMICOLONS = 'file;poissons_ratio;spacing;subject\né, 1.aim;0,25;0,5 0,5 1;"Zoë; ""Z"""\nb.aim;;;007\n';
const COMMAS = 'file,poissons_ratio,spacing,subject\n"é, 1.aim",0.25,"0.5,0.5,1","Zoë; ""Z"""\nb.aim,,,007\n';
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

test.each([
  ["commas", COMMAS],
  ["semicolons and decimal commas", SEMICOLONS],
  ["a byte-order mark and CRLF", `\ufeff${SEMICOLONS.replaceAll("\n", "\r\n")}`],
  ["CR", COMMAS.replaceAll("\n", "\r")],
  ["Windows-1252", Buffer.from(SEMICOLONS, "latin1")],
  ["UTF-16 and tabs", utf16(SEMICOLONS.replace(/;(?! )/g, "\t"))],
  ["sep=", `sep=|\n${SEMICOLONS.replace(/;(?! )/g, "|")}`],
  ["a title and empty rows", `Scan;;;\n;;;\n\n${SEMICOLONS.replace("\n", "\n;;;\n")};;;\n`],
  ["empty columns", SEMICOLONS.replace(/^(.+)$/gm, ";$1;;")],
  ["typed headings", SEMICOLONS.replace("file;poissons_ratio;spacing", " File Name ;Poisson's Ratio;SPACING (mm)")],
  ["blanks before quotes", COMMAS.replaceAll(',"', ', "')],
])("a manifest with %s", async (_, content) => {
  const { rows, columns, warnings } = parse(await readText(Buffer.from(content)));
  expect(rows.map(({ number: _number, ...row }) => row)).toEqual([
    { file: "é, 1.aim", options: { poissons_ratio: 0.25, spacing: [0.5, 0.5, 1] }, columns: { subject: 'Zoë; "Z"' } },
    { file: "b.aim", options: {}, columns: { subject: "007" } },
  ]);
  expect([columns, warnings]).toEqual([["subject"], []]);
});

test("a single column is not split, and a table without paths is no manifest", () => {
  expect(parse("File\na,b;1.aim\n").rows[0].file).toBe("a,b;1.aim");
  expect(parse("name,age\nx,3\n")).toBeUndefined();
});

test.each([
  ["file;youngs_modulus\na;8.748", /row 2, column youngs_modulus: .*8748 or 8.748/],
  ["file;youngs_modulus\na;8,748", /8748 or 8.748/],
  ['file,youngs_modulus\na,"10,000"', /10000 or 10.000/],
  ["Study\n\nfile;Test\na;axail", /row 4, column Test: test must be one of .*"axail"/],
  ["file;poissons_ratio\na;0,7", /not "0,7"/],
  ["file,poissons_ratio\na,0,3", /row 2, column 3: the cell has no heading/],
  ["file,group\n,x", /row 2, column file: the cell is empty/],
])("a bad cell fails its row alone: %j", (text, error) => {
  const { rows } = parse(`${text}\ngood.aim\n`);
  expect(rows.map((row) => row.error)).toEqual([expect.stringMatching(error), undefined]);
});

test.each(["8\u00a0748,5", "8'748.5", "8748,5", "8,7485E+03"])("%s is read", (cell) => {
  expect(parse(`file;youngs_modulus\na;${cell}`).rows[0].options).toEqual({ youngs_modulus: 8748.5 });
});

test("a study's site is kept, and is the option only where it names a bone", () => {
  expect(parse("file,Site\na,Calgary\nb,Tibia\n").rows).toEqual([
    { number: 2, file: "a", options: {}, columns: { Site: "Calgary" } },
    { number: 3, file: "b", options: { site: "tibia" }, columns: { Site: "Tibia" } },
  ]);
});

test("a misspelt option draws a warning, and a study's own columns none", () => {
  const own = "subject,group,id,age,sex,site,side,visit,date,weight,height,notes";
  const { warnings } = parse(`file,${own},yuongs_modulus,Modulus,tset,youngs modulus (GPa),treshold\na\n`);
  const meant = warnings.map((warning) => /Did you mean (\w+)/.exec(warning)[1]);
  expect(meant).toEqual(["youngs_modulus", "youngs_modulus", "test", "youngs_modulus", "threshold"]);
});

test("a fault of the whole table is refused", () => {
  expect(() => parse("file,test,TEST\na,axial,axial\n")).toThrow("two columns are headed test");
  expect(() => parse('file,note\na,"open\nb,x\n')).toThrow("row 2 has a quote that is not closed");
});

test("formulas stay text and numbers stay numbers", () => {
  expect(csvText([['=1+1 "a",<b>', "@x", " +a", "-1+1", -1.5e-7, "-2.5", "a;=1", null]])).toBe(
    `"'=1+1 ""a"",<b>","'@x","' +a","'-1+1",-1.5e-7,-2.5,"a;=1",\r\n`,
  );
  expect(csvText([["é"]])).toBe("\ufeffé\r\n");
});
