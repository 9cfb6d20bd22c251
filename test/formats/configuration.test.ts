import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withConfiguration } from "../../src/cli/configuration.js";
import { n88modelgenerator } from "../../src/faim/commands/generator.js";
import { scratchFolder } from "../support/command.js";

const path = join(scratchFolder(), "test.conf");

function read(content, given = {}) {
  writeFileSync(path, content);
  return withConfiguration(path, given, n88modelgenerator.options);
}

const plain = "# A note\ninput_file = C:\\scans\\Ré#1.aim\ntest = bending\ncentral_axis = 1,-2\n";

test.each([
  ["plain", plain],
  ["with CRLF and a byte-order mark", `\ufeff${plain.replaceAll("\n", "\r\n")}`],
  ["as UTF-16", Buffer.from(`\ufeff${plain}`, "utf16le")],
  ["in Windows' code page, ending in Ctrl-Z", Buffer.from(`${plain}\x1a`, "latin1")],
  ["with tabs and blanks", plain.replaceAll(" = ", "\t=\t").replaceAll("\n", " \t\n\n  ").replace(",", ", ")],
  ["in other letter case", plain.replace("test = bending", "Test=BENDING")],
  ["with quotes and comments", plain.replace("bending", '"bending" # why').replace("-2", "\u22122 # mm")],
  ["with dashes", plain.replace("central_axis", "--central-axis")],
])("a file is read when saved %s", async (_, content) => {
  expect(await read(content)).toEqual({ input_file: "C:\\scans\\Ré#1.aim", test: "bending", central_axis: [1, -2] });
});

test("Windows' code page has signs that Latin-1 lacks", async () => {
  const file = Buffer.from("input_file = J\xf8rgen\x92s \x96 82 \xb5m.aim", "latin1");
  expect(await read(file)).toEqual({ input_file: "Jørgen’s – 82 µm.aim" });
});

test("the command line wins, also where it states the load another way", async () => {
  const given = { test: "axial", displacement: 0.1 };
  expect(await read("test = confined\nnormal_strain = -0.02\nquiet\n", given)).toEqual({ ...given, quiet: true });
});

test.each([
  ["\nyoungs = 1", /line 2: unknown option youngs. Write it in full: youngs_modulus/],
  ["poissons_ratio = 0,3", /line 1: poissons_ratio must be a number/],
  ["plasticity = tresca,5", /line 1: plasticity must be VonMises/],
  ["orthotropic_parameters = 1,2", /line 1: orthotropic_parameters must be nine/],
  ["test axial", /line 1: "test axial" is not a setting/],
  ["test", /line 1: test needs a value/],
  ["test = axial\ntest = torsion", /line 2: test already has another value, on line 1/],
  ["config = other.conf", /line 1: config cannot be set/],
])("%j is refused, naming the file and the line", async (content, message) => {
  await expect(read(content)).rejects.toThrow(new RegExp(`test\\.conf: ${message.source}`));
});
