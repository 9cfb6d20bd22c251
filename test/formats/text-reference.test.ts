// Abaqus and Faim 5 files against those that Faim's own library wrote.
import { readFileSync } from "node:fs";
import { describe, expect } from "vitest";
import { readAbaqus } from "../../src/formats/abaqus/read.js";
import { writeAbaqus } from "../../src/formats/abaqus/write.js";
import { readFaim5Input, readFaim5Output } from "../../src/formats/faim5/read.js";
import { writeFaim5Input } from "../../src/formats/faim5/write.js";
import { withSource } from "../../src/formats/files.js";
import { readModel } from "../../src/formats/model.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { mechanicsOf, parsed, written } from "../support/text-models.js";

const from = (text, marker) => text.slice(text.indexOf(marker));

describe.each(["material_two_isotropic", "material_orthotropic", "load_face"])("%s", (name) => {
  const original = () => readModel(referencePath("generated/models", `${name}.n88model`));
  const converted = (format) => readFileSync(referencePath("generated/converted", `${name}_${format}.inp`), "utf8");

  referenceTest("is written for Abaqus as Faim does, but for the heading and orthotropic cards", async () => {
    const comparable = (text) =>
      from(text, "\n*NODE\n")
        .replace(/(TYPE=ORTHOTROPIC\n)[^*]*/g, "$1")
        .replace(/\*ORIENTATION.*\n.*\n|, ORIENTATION=.*/g, "");
    expect(comparable((await written(writeAbaqus, await original())).text)).toBe(comparable(converted("abaqus")));
  });

  referenceTest("is written for Faim 5 as Faim does, but for the opening comments", async () => {
    const { text } = await written(writeFaim5Input, await original());
    expect(from(text, "'hexahedron'")).toBe(from(converted("faim5"), "'hexahedron'"));
  });

  referenceTest("is read back from both of Faim's exports", async () => {
    const [model, abaqus] = [await original(), await parsed(readAbaqus, converted("abaqus"))];
    // Compliances of six digits give constants of five.
    expect(mechanicsOf(abaqus, 5)).toEqual(mechanicsOf(model, 5));
    expect([abaqus.nodeSets, abaqus.elementSets]).toEqual([model.nodeSets, model.elementSets]);
    expect(abaqus.warnings.some((warning) => warning.includes("compliances"))).toBe(name === "material_orthotropic");
    expect(mechanicsOf(await parsed(readFaim5Input, converted("faim5")), 6)).toEqual(mechanicsOf(model, 6));
  });
});

referenceTest("a Faim 5 input and output give the model that Faim made of them", async () => {
  const path = (extension) => referencePath("reports", `faim5_tiny.${extension}`);
  const input = await withSource(path("inp"), (source) => readFaim5Input(source, () => {}));
  const model = await withSource(path("dat"), (source) => readFaim5Output(source, input));
  const expected = await readModel(path("n88model"));
  expect(mechanicsOf(model, 6)).toEqual(mechanicsOf(expected, 6));
  const single = (_, value) => {
    if (value instanceof Map) return Object.fromEntries(value);
    if (ArrayBuffer.isView(value)) return [...value];
    return typeof value === "number" ? Math.fround(value) : value;
  };
  const plain = (value) => JSON.parse(JSON.stringify(value, single));
  const sets = ["nodeSets", "elementSets", "postProcessingNodeSets", "postProcessingElementSets"];
  for (const part of ["materials", "constraints", "solverLimits", ...sets]) {
    expect(plain(model[part]), part).toEqual(plain(expected[part]));
  }
  for (const fields of ["nodeFields", "elementFields"]) {
    expect(plain(model.solution[fields])).toEqual(plain(expected.solution[fields]));
  }
});
