import { expect, test } from "vitest";
import { runCommand } from "../../src/cli/program.js";
import { barLine } from "../../src/cli/progress.js";
import { UsageError } from "../../src/model/errors.js";
import { resolveOptions } from "../../src/options/table.js";

const options = {
  test: { type: "choice", choices: ["axial", "uniaxial"], default: "axial", help: "" },
  test_axis: { type: "choice", choices: ["x", "y", "z"], help: "" },
  normal_strain: { type: "number", help: "" },
  shift: { type: "vector", help: "" },
  threads: { type: "integer", from: 1, short: "t", help: "" },
  out: { type: "text", short: "o", help: "" },
  quiet: { type: "flag", short: "q", help: "" },
  node_sets: { type: "list", of: "text", short: "N", aliases: ["sets"], help: "" },
  labels: { type: "list", of: "integer", short: "n", help: "" },
  axis: { type: "pair", words: ["middle"], help: "" },
  scale_it: { type: "switch", dashed: true, help: "" },
  verbose: { type: "flag", short: "v", help: "" },
};

async function parse(line) {
  let parsed: unknown;
  const run = async (positionals, given) => {
    parsed = [...positionals, given];
  };
  const command = { positionals: "<input> [output]", options, examples: [], run };
  await runCommand(command, line.split(" "), "tool");
  return parsed;
}

test.each([
  ["a --normal_strain -0.01 b", ["a", "b", { normal_strain: -0.01 }]],
  ["--normal-strain=-.5e-2 a", ["a", { normal_strain: -0.005 }]],
  ["a --shift -1,0,2", ["a", { shift: [-1, 0, 2] }]],
  ["a --test Uniaxial --test_a x --norm 1", ["a", { test: "uniaxial", test_axis: "x", normal_strain: 1 }]],
  ["--out 007 --quiet 1e3", ["1e3", { out: "007", quiet: true }]],
  ["-q true", ["true", { quiet: true }]],
  ["a -qt4 -o=x=y", ["a", { quiet: true, threads: 4, out: "x=y" }]],
  ["a -t 1 --threads 2", ["a", { threads: 2 }]],
  ["-q -- --test -q", ["--test", "-q", { quiet: true }]],
  ["a -N x,y -n 1,2 -v", ["a", { node_sets: ["x", "y"], labels: [1, 2], verbose: true }]],
  ["a --set x --axis -1,2 --ver", ["a", { node_sets: ["x"], axis: [-1, 2], verbose: true }]],
  ["a --scale-it OFF --axis Middle", ["a", { scale_it: false, axis: "middle" }]],
])("%s", async (line, expected) => {
  expect(await parse(line)).toEqual(expected);
});

test.each([
  ["a --te axial", /could be --test or --test_axis/],
  ["a --constructor", /Unknown option --constructor/],
  ["a -x", /Unknown option -x/],
  ["a --out", /needs a value/],
  ["a --out --quiet", /needs a value/],
  ["--out= a", /--out must be some text/],
  ["a --normal_strain=", /must be a number/],
  ["a --normal_strain 0,01", /must be a number/],
  ["a --normal_strain 1e999", /must be a number/],
  ["a -t 1.5", /whole number of at least 1/],
  ["a --shift 1,2", /three numbers/],
  ["a --quiet=no", /takes no value/],
  ["a --axis 1", /middle or two numbers/],
  ["a -n 1,2.5", /a list of whole numbers/],
  ["a --scale_it maybe", /on or off/],
  ["-q", /No input was given/],
  ["a b c", /Unexpected argument "c"/],
])("%s is bad usage", async (line, message) => {
  const error = await parse(line).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(message);
});

test("the library checks options against the same table", () => {
  expect(resolveOptions(options, { threads: 2, test: null })).toMatchObject({ test: "axial", threads: 2, out: null });
  expect(() => resolveOptions(options, { testAxis: "x" })).toThrow("Write it as test_axis");
  expect(() => resolveOptions(options, { normal_strain: "0.01" })).toThrow('must be a number, not "0.01"');
});

test("the bar shows the time left, and never wraps", () => {
  expect(barLine(0.5, "Iteration 4", 75, 80)).toBe("██████████░░░░░░░░░░  50 %  1 min 15 s left  Iteration 4");
  expect(barLine(0.5, "Iteration 4", 3, 24)).toBe("███░░░  50 %  3 s left ");
});
