import { toFileNumbers } from "../../model/cells.js";
import type { Warn } from "../../model/errors.js";
import { canPeak } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { ByteSink } from "../../platform/output.js";
import { distinctConstraints, warnOfLosses } from "../text/export.js";
import { formatReal, Printer, printElements, printNodes } from "../text/printer.js";
import { CORNER_ORDER, legalName, Names } from "./conventions.js";
import { printMaterial, type Sections, sectionsOf } from "./write-materials.js";

const ROWS = { separator: ", ", isNumbered: true };
const ORIENTATION = "global_axes";

/** Every line stays a comment, within Abaqus's limit of 256 bytes. */
function printComment(out: Printer, text: string): void {
  for (const line of text.trimEnd().split(/\r\n|[\n\r\u2028\u2029]/)) {
    const plain = line.replace(/\p{Cc}/gu, " ");
    const pieces = plain.match(/[^ -~]/.test(plain) ? /.{1,62}/gu : /.{1,250}/g) ?? [""];
    for (const piece of pieces) out.line(`** ${piece}`.trimEnd());
  }
}

function printSet(out: Printer, kind: "NSET" | "ELSET", name: string, members: Uint32Array): Promise<void> {
  return out.line(`*${kind}, ${kind}=${name}`).list(members, 10, ", ", ",\n");
}

/** Returns the names that the element sets took. */
async function printSets(out: Printer, model: Model, warn: Warn): Promise<Names> {
  const elementNames = new Names();
  for (const [kind, sets, numbering, names] of [
    ["NSET", model.nodeSets, model.mesh.stored?.nodes, new Names()],
    ["ELSET", model.elementSets, model.mesh.stored?.elements, elementNames],
  ] as const) {
    for (const [wanted, members] of sets) {
      const name = names.claim(legalName(wanted));
      if (name !== wanted) warn(`The set ${JSON.stringify(wanted)} is named ${name} for Abaqus.`);
      await printSet(out, kind, name, toFileNumbers(numbering, members));
    }
  }
  return elementNames;
}

async function printSections(out: Printer, sections: Sections, names: Names): Promise<void> {
  // Abaqus refuses a directional material without an orientation, even if its axes are the global ones.
  const directional = ["LinearOrthotropic", "LinearAnisotropic"] as const;
  if (directional.some((type) => sections.types.has(type))) {
    out.line(`*ORIENTATION, NAME=${ORIENTATION}`).line("1, 0, 0, 0, 1, 0");
  }
  for (let section = 0; section < sections.count; section++) {
    const { name, type } = sections.material(section);
    // Only the model's own sets can clash with this, so millions of these names need not be remembered.
    const set = names.has(`${name}_ele`) ? names.claim(`${name}_ele`) : `${name}_ele`;
    await printSet(out, "ELSET", set, sections.elements(section));
    const orientation = directional.some((other) => other === type) ? `, ORIENTATION=${ORIENTATION}` : "";
    out.line(`*SOLID SECTION, ELSET=${set}, MATERIAL=${name}${orientation}`);
  }
}

async function printStep(out: Printer, model: Model, sections: Sections | undefined, warn: Warn): Promise<void> {
  const step = model.largeDeformation ? "*STEP, NLGEOM=YES, INC=10000" : "*STEP, NLGEOM=NO";
  if (sections?.types.has("MohrCoulombIsotropic")) {
    warn("Abaqus rounds the Mohr-Coulomb flow potential, so its results beyond first yield will differ.");
    out.line(`${step}, UNSYMM=YES`);
  } else out.line(model.largeDeformation || sections?.types.has("VonMisesIsotropic") ? step : "*STEP");
  out.line("*STATIC");
  // The first increment, the period, and the least and the largest increment.
  if (canPeak(model)) out.line("0.05, 1, 1e-6, 0.05");
  for (const [name, { type, nodes, senses, values }] of distinctConstraints(model, warn)) {
    if (nodes.length === 0) continue;
    printComment(out, `Name: ${name.replace(/\s/g, "_").slice(0, 56)}`);
    out.line(type === "force" ? "*CLOAD" : "*BOUNDARY, TYPE=DISPLACEMENT");
    await out.each(nodes.length, (entry) => {
      out.whole(nodes[entry] + 1).text(", ");
      out.whole(senses[entry] + 1).text(type === "force" ? ", " : ", , ");
      out.line(formatReal(values[entry]));
    });
  }
  out.line("*END STEP");
}

/** Writes one static step on C3D8 elements, which CalculiX reads too. */
export async function writeAbaqus(sink: ByteSink, model: Model, warn: Warn): Promise<void> {
  const sections = model.materials.size > 0 ? sectionsOf(model) : undefined;
  if (!sections) warn("The model has no materials, so Abaqus cannot solve it as it is.");
  const others = {
    "material ID numbers": true,
    "solver limits": Object.values(model.solverLimits ?? {}).some((limit) => limit !== undefined),
    "the choice of post-processing sets":
      model.postProcessingNodeSets?.length || model.postProcessingElementSets?.length,
  };
  warnOfLosses("Abaqus input", model, others, warn);

  const out = new Printer(sink).line("*HEADING").line("Abaqus export from Trabecula");
  for (const text of [model.history, model.log]) if (text) printComment(out, text);
  await printNodes(out.line("*NODE"), model.mesh, ROWS, formatReal);
  await printElements(out.line("*ELEMENT, TYPE=C3D8"), model.mesh, ROWS, CORNER_ORDER);
  if (sections) await out.each(sections.count, (section) => printMaterial(out, sections.material(section)));
  const names = await printSets(out, model, warn);
  if (sections) await printSections(out, sections, names);
  await printStep(out, model, sections, warn);
  await out.flush();
}
