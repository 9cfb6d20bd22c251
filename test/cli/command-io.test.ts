import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeOutput } from "../../src/faim/commands/output.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { copyModel } from "../../src/faim/utilities/copy-model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { convert } from "../../src/jobs/convert/convert.js";
import { readSolvedModel } from "../../src/jobs/solved-model.js";
import { scratchFolder } from "../support/command.js";
import { expectReport, roundOff } from "../support/reports.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();

test("output replaces a file only when it is whole, and never an input under another name", async () => {
  const [path, link] = [join(folder, "result.txt"), join(folder, "link.txt")];
  await writeOutput(["µ", new Uint8Array([109])], { outputFile: path, inputs: [] });
  function* broken() {
    yield "half";
    throw new Error("stopped");
  }
  await expect(writeOutput(broken(), { outputFile: path, inputs: [] })).rejects.toThrow("stopped");
  symlinkSync(path, link);
  await expect(writeOutput("new", { outputFile: link, inputs: [path] })).rejects.toThrow("would replace an input");
  expect(readFileSync(path, "utf8")).toBe("µm");
});

test("a model to report on must be solved and have converged, and an export of one that has not warns", async () => {
  const path = join(folder, "block.n88model");
  const model = await generateModel(imageOf([1, 1, 1]));
  await writeModel(path, model);
  await expect(readSolvedModel(path, { fields: [] })).rejects.toThrow(`${path}: the model has not been solved.`);

  const nodeFields = new Map([["Displacement", { components: 3, values: new Float64Array(24) }]]);
  for (const unconverged of [false, true]) {
    await writeModel(path, { ...model, solution: { nodeFields, elementFields: new Map(), unconverged } });
    const reading = readSolvedModel(path, { fields: ["Strain"] });
    await (unconverged ? expect(reading).rejects.toThrow(`${path}: the solution has not converged`) : reading);
    for (const write of [convert, copyModel]) {
      const heard = [];
      await write(path, join(folder, `${write.name}-${unconverged}.vtu`), { onWarning: (text) => heard.push(text) });
      expect(heard.some((text) => text.includes("has not converged"))).toBe(unconverged);
    }
  }
});

test("an exception to a report excuses nothing else", () => {
  const reference = "total   1.000E-09  -1.019E+01\nmean    1.000E-09\n";
  const compare = (from, to) => () => expectReport(reference.replace(from, to), reference, [roundOff(/^total/, 1e-6)]);
  compare("  1.000E-09 ", " -3.000E-12 ")();
  expect(compare("1.000E-09 ", "1.000E-05 ")).toThrow();
  expect(compare("1.019", "1.018")).toThrow();
  expect(compare("total ", "total")).toThrow();
  expect(compare("E-09\n", "E-10\n")).toThrow();
  expect(() => expectReport(reference, reference, [{ why: "stale", replace: "absent", by: "" }])).toThrow();
});
