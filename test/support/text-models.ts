import { withSource } from "../../src/formats/files.js";
import { elementCorners, nodeCoordinates } from "../../src/model/cells.js";
import { entryFinder, materialItem } from "../../src/model/material.js";
import { collectBytes } from "./written-bytes.js";

export const ORTHOTROPIC = {
  type: "LinearOrthotropic",
  name: "bone",
  E: [3000, 4000, 9000],
  nu: [0.11, 0.32, 0.23],
  G: [1700, 1500, 1300],
};

/** Positive definite, and no two of its 21 entries are equal. */
export const ANISOTROPIC = {
  type: "LinearAnisotropic",
  name: "fabric",
  StressStrainMatrix: Array.from({ length: 36 }, (_, entry) => {
    const [i, j] = [entry % 6, Math.floor(entry / 6)].sort();
    return i === j ? 9000 - 900 * i : (-1) ** j * (40 + 170 * i + 23 * j);
  }),
};

/** The text that a writer makes of a model, and its warnings. */
export async function written(write, model) {
  const warnings = [];
  const bytes = await collectBytes((sink) => write(sink, model, (warning) => warnings.push(warning)));
  return { text: new TextDecoder().decode(bytes), warnings };
}

/** The model that a reader finds in text or bytes, with its warnings. */
export async function parsed(read, content) {
  const warnings = [];
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  const model = await withSource(bytes, (source) => read(source, (warning) => warnings.push(warning)));
  return { ...model, warnings };
}

/** Ways in which editors save one text. */
export const SAVED_FORMS = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no last newline": (text) => text.trimEnd(),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "blanks and blank lines": (text) => text.replaceAll("\n", " \t\n\n  "),
  "lower case": (text) => text.toLowerCase(),
};

/** The value on each freedom, keyed "type node axis", once forces are added and the last displacement has won. */
export function loadsOf({ constraints }) {
  const loads = {};
  for (const { type, nodes, senses, values } of constraints.values()) {
    nodes.forEach((node, entry) => {
      const key = `${type} ${node} ${senses[entry]}`;
      loads[key] = values[entry] + (type === "force" ? (loads[key] ?? 0) : 0);
    });
  }
  return loads;
}

/** All that decides a model's answer, with reals to `digits`. */
export function mechanicsOf(model, digits = 10) {
  const { mesh, materials } = model;
  const entryOf = entryFinder(materials);
  const laws = Array.from(mesh.materialIds, (id) => ({
    ...materialItem(materials.get(entryOf(id)), id - entryOf(id)),
    name: undefined,
  }));
  const all = { nodes: [...nodeCoordinates(mesh)], corners: [...elementCorners(mesh)], laws, loads: loadsOf(model) };
  const round = (_, value) =>
    typeof value === "number" && value % 1 !== 0 ? Number(value.toPrecision(digits)) : value;
  return JSON.parse(JSON.stringify(all, round));
}
