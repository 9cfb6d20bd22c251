import { elementsTouching } from "../../model/adjacency.js";
import { capIdsOf, NOT_BONE } from "../../model/bone.js";
import { toFileNumbers, toFileOrder } from "../../model/cells.js";
import { checkMaterial } from "../../model/elasticity.js";
import { TrabeculaError, type Warn } from "../../model/errors.js";
import {
  distinctIds,
  isMaterialArray,
  itemFinder,
  type Material,
  materialItem,
  requireMaterials,
} from "../../model/material.js";
import type { Constraint, Model } from "../../model/model.js";
import { VERSION } from "../../model/version.js";
import type { ByteSink } from "../../platform/output.js";
import { distinctConstraints, warnOfLosses } from "../text/export.js";
import { List } from "../text/lists.js";
import { formatReal, Printer, printElements, printNodes } from "../text/printer.js";
import { CORNER_ORDER, ELEMENT_KIND, PLANE_ORDER } from "./conventions.js";

const ROWS = { separator: " ", isNumbered: false };
const FIXED_FLAGS = ["0 1 1", "1 0 1", "1 1 0"];
const LARGEST_ID = 127;

/** With Faim's number of decimals, or with more where those would round the value. */
function fixed(value: number, decimals: number): string {
  const [short, full] = [value.toFixed(decimals), formatReal(value)];
  return Number(short) === Number(full) ? short : full;
}

function constantsOf(material: Material, id: number): string[] {
  checkMaterial(material, id);
  if (material.type === "LinearIsotropic") {
    const { E, nu } = material;
    return [fixed(E, 4), fixed(nu, 6), (E / (2 * (1 + nu))).toFixed(4)].flatMap((text) => [text, text, text]);
  }
  if (material.type !== "LinearOrthotropic") {
    throw new TrabeculaError(
      `Faim 5 input holds only linear isotropic and orthotropic materials, but "${material.name}" is ${material.type}. Write an .n88model or Abaqus input.`,
    );
  }
  const E = material.E.map((modulus) => fixed(modulus, 4));
  // Readers take three moduli of the same text for an isotropic material, and would drop the shear moduli.
  if (E[0] === E[1] && E[0] === E[2]) E[0] = `0${E[0]}`;
  const [nu, G] = [PLANE_ORDER.map((plane) => material.nu[plane]), PLANE_ORDER.map((plane) => material.G[plane])];
  return [...E, ...nu.map((ratio) => fixed(ratio, 6)), ...G.map((modulus) => fixed(modulus, 4))];
}

/** Lists the IDs that elements use, and any other that has a single material of a kind that the format holds. */
async function printMaterials(out: Printer, { mesh, materials, elementSets }: Model, warn: Warn): Promise<void> {
  const used = distinctIds(mesh.materialIds);
  if (materials.size > 0) requireMaterials(materials, used);
  else warn("The model has no materials, so Faim 5 cannot solve it as it is.");
  if (capIdsOf({ materials }).length > 0 || elementSets.has(NOT_BONE)) {
    warn("Faim 5 cannot say what is not bone, so end caps and the like will count as bone. Give their IDs as exclude.");
  }
  const listed = new List(Uint32Array);
  if (materials.size > 0) for (const id of used) listed.push(id);
  for (const [id, definition] of materials) {
    if (!isMaterialArray(definition) && /^Linear(Iso|Ortho)tropic/.test(definition.type)) listed.push(id);
  }
  const ids = distinctIds(listed.values());
  if (used[used.length - 1] > LARGEST_ID)
    warn(`Faim 5 itself takes no material ID above ${LARGEST_ID}, as this model has.`);
  const itemOf = itemFinder(materials);
  const materialOf = (id: number): Material => materialItem(...itemOf(id));
  out.line(`9 ${ids.length}`);
  await out.each(ids.length, (row) => out.line([ids[row], ...constantsOf(materialOf(ids[row]), ids[row])].join(" ")));
}

/** The entries of one of the file's three lists, by node and then direction. A displacement of 0 is "fixed". */
async function printEntries(
  out: Printer,
  constraints: Constraint[],
  list: Constraint["type"] | "fixed",
): Promise<void> {
  const [freedomList, valueList] = [new List(Float64Array), new List(Float64Array)];
  for (const { type, nodes, senses, values } of constraints) {
    for (let entry = 0; entry < nodes.length; entry++) {
      if (list !== (type === "displacement" && values[entry] === 0 ? "fixed" : type)) continue;
      freedomList.push(3 * nodes[entry] + senses[entry]);
      valueList.push(values[entry]);
    }
  }
  const [freedoms, values] = [freedomList.values(), valueList.values()];
  const order = Uint32Array.from(freedoms.keys()).sort((a, b) => freedoms[a] - freedoms[b]);
  await out.line(`${order.length}`).each(order.length, (index) => {
    const [freedom, value] = [freedoms[order[index]], values[order[index]]];
    const text = list === "fixed" ? FIXED_FLAGS[freedom % 3] : `${(freedom % 3) + 1} ${formatReal(value)}`;
    out.whole(Math.floor(freedom / 3) + 1).line(` ${text}`);
  });
  if (order.length === 0) out.line();
}

/** The format's sets are the post-processing node sets, each with the elements that touch it. */
export async function writeFaim5Input(sink: ByteSink, model: Model, warn: Warn): Promise<void> {
  const { mesh, solverLimits: limits = {} } = model;
  if (model.largeDeformation)
    throw new TrabeculaError("Faim 5 input cannot hold large deformation. Write an .n88model or Abaqus input.");
  const nodeSets = (model.postProcessingNodeSets ?? []).map((name) => {
    const set = model.nodeSets.get(name);
    if (!set) throw new TrabeculaError(`the post-processing node set "${name}" is not in the model. Add it.`);
    return set;
  });
  const others = {
    names: true,
    "sets that are not for post-processing": Math.max(model.nodeSets.size, model.elementSets.size) > nodeSets.length,
    "solver limits but the tolerance and the iterations":
      limits.convergenceWindow ?? limits.plasticConvergenceTolerance ?? limits.maximumPlasticIterations,
    "the history and the log": model.history || model.log,
  };

  const out = new Printer(sink).line("# Faim Version: 5.10").line(`# Written by Trabecula ${VERSION}`);
  out.line(`'hexahedron' ${mesh.elements.count} ${mesh.nodes.count} ${ELEMENT_KIND}`);
  out.line(mesh.spacing.map((edge) => fixed(Math.fround(edge), 3)).join(" "));
  await printMaterials(out, model, warn);
  warnOfLosses("Faim 5 input", model, others, warn);
  out.line(`${fixed(limits.convergenceTolerance ?? 1e-4, 8)} ${limits.maximumIterations ?? 30000} -1E6 1E6 1 1`);
  await printNodes(out.line("\n# Nodes"), mesh, ROWS, (coordinate) => fixed(coordinate, 6));
  await printElements(out.line("\n# Elements"), mesh, ROWS, CORNER_ORDER);
  const ids = toFileOrder(mesh.stored?.elements, mesh.materialIds, 1);
  await out.line("\n# Mat Ids").each(ids.length, (element) => out.whole(ids[element]).line());

  const constraints = [...distinctConstraints(model, warn).values()];
  out.line("\n# Boundary conditions");
  for (const list of ["fixed", "force", "displacement"] as const) await printEntries(out, constraints, list);

  out.line("\n# Node and element sets");
  const nodes = nodeSets.map((set) => toFileNumbers(mesh.stored?.nodes, set));
  const elements = nodeSets.map((set) => toFileNumbers(mesh.stored?.elements, elementsTouching(mesh, set)).sort());
  for (const sets of [nodes, elements]) {
    out.line(`${sets.length}`);
    for (const members of sets) await out.line(`${members.length}`).list(members, 8, " ", "\n ");
  }
  await out.flush();
}
