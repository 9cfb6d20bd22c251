import { fromFileNumbers } from "../../model/cells.js";
import { checkMaterial } from "../../model/elasticity.js";
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { appendHistory } from "../../model/history.js";
import { type Material, requireMaterials } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import { vec3 } from "../../model/vector.js";
import { VERSION } from "../../model/version.js";
import type { ByteSource } from "../../platform/files.js";
import { ConstraintList, meshFromLists } from "../text/lists.js";
import { Line, scanLines, UNENDED } from "../text/scanner.js";
import { ELEMENT_KIND, PLANE_ORDER, readCorners } from "./conventions.js";

/** Yields what it expects whenever it needs the next line. */
type Parser<T> = Generator<string, T, void>;

function* count(line: Line, what: string): Parser<number> {
  yield `the number of ${what}`;
  const value = line.count(what);
  line.finish(`the number of ${what}`);
  return value;
}

/** Fills an array from any number of lines. */
function* fill<T extends Uint32Array | Float64Array>(
  line: Line,
  values: T,
  what: string,
  read: () => number,
): Parser<T> {
  for (let at = 0; at < values.length; at++) {
    if (line.isDone) yield what;
    values[at] = read();
  }
  line.finish(`the last of ${what}`);
  return values;
}

function readMaterial(line: Line, name: string): Material {
  const texts = line.rest().split(/[\s,]+/);
  const values = Array.from({ length: 9 }, () => line.real("an elastic constant"));
  line.finish("a material's nine constants");
  const [E, nu] = [values[0], values[3]];
  // The text decides, not the value: that is how a file tells a cubic material from an isotropic one.
  if ([0, 3].every((at) => texts[at] === texts[at + 1] && texts[at] === texts[at + 2])) {
    const isotropic = E / (2 * (1 + nu));
    // Moduli are written to four decimals.
    if (values.slice(6).some((G) => G > 0 && Math.abs(G - isotropic) > 1e-3 * isotropic + 1e-4)) {
      throw line.error(
        "the material's moduli and ratios are isotropic, but its shear moduli are not. " +
          "Set those to 0 if it is isotropic, or put a 0 before the first modulus if they are meant.",
      );
    }
    return { type: "LinearIsotropic", name, E, nu };
  }
  const byPlane = (first: number) => vec3((plane) => values[first + PLANE_ORDER.indexOf(plane)]);
  return { type: "LinearOrthotropic", name, E: vec3((axis) => values[axis]), nu: byPlane(3), G: byPlane(6) };
}

function* parseMaterials(line: Line): Parser<Map<number, Material>> {
  yield "the number of materials";
  const constants = line.real("the number of constants a material");
  if (constants !== 9)
    throw line.error(`materials have ${constants} constants here, but only files with 9 can be read.`);
  const materials = new Map<number, Material>();
  for (let index = 1, total = line.count("materials"); index <= total; index++) {
    yield "the materials";
    const id = line.whole("a material ID");
    if (materials.has(id)) throw line.error(`material ID ${id} is defined twice. Keep one.`);
    const material = readMaterial(line, `NewMaterial${index}`);
    checkMaterial(material, id);
    materials.set(id, material);
  }
  return materials;
}

function* parseConstraints(line: Line, mesh: Mesh): Parser<Map<string, Constraint>> {
  const constraints = new Map<string, Constraint>();
  for (const [name, type, what] of [
    ["FixedConstraints", "displacement", "fixed nodes"],
    ["ForceConstraints", "force", "forces"],
    ["DisplacementConstraints", "displacement", "displacements"],
  ] as const) {
    const [entries, all] = [new ConstraintList(type), `the ${what}`];
    for (let left = yield* count(line, what); left > 0; left--) {
      yield all;
      const listed = line.whole("a node number", 1, mesh.nodes.count) - 1;
      const node = mesh.stored?.nodes?.fromFile[listed] ?? listed;
      if (name === "FixedConstraints") {
        for (let axis = 0; axis < 3; axis++) if (line.whole("a flag", 0, 1) === 0) entries.push(node, axis, 0);
      } else entries.push(node, line.whole("a direction", 1, 3) - 1, line.real("a value"));
      line.finish("a constraint");
    }
    const constraint = entries.constraint();
    if (constraint.nodes.length > 0) constraints.set(name, constraint);
  }
  return constraints;
}

function* parseSets(line: Line, mesh: Mesh, kind: "Node" | "Element"): Parser<Map<string, Uint32Array>> {
  const on = kind === "Node" ? "nodes" : "elements";
  const member = (): number => line.whole("a member of the set", 1, mesh[on].count) - 1;
  const [sets, noun] = [new Map<string, Uint32Array>(), kind.toLowerCase()];
  for (let index = 1, total = yield* count(line, `${noun} sets`); index <= total; index++) {
    const members = new Uint32Array(yield* count(line, `${noun}s in a set`));
    yield* fill(line, members, `the ${noun}s of set ${index}`, member);
    sets.set(`${kind}Set${index}`, fromFileNumbers(mesh.stored?.[on], members));
  }
  return sets;
}

function* parseInput(line: Line): Parser<Model> {
  yield "the line that begins 'hexahedron'";
  if (!/^['"]?hexahedron\b/i.test(line.rest()))
    throw line.error("a Faim 5 model begins with 'hexahedron'. Check the file.");
  line.skipWord();
  const [elementCount, nodeCount] = [line.count("elements", 1), line.count("nodes", 1)];
  if (ELEMENT_KIND.split(" ").some((expected) => line.tryReal() !== Number(expected))) {
    throw line.error(`only fully integrated bricks can be read, for which the line ends in ${ELEMENT_KIND}.`);
  }
  yield "the element size";
  const materials = yield* parseMaterials(line);
  yield "the tolerance";
  const solverLimits = {
    convergenceTolerance: line.real("the tolerance"),
    maximumIterations: line.whole("the iteration limit", 0),
  };
  while (!line.isDone) line.skipWord();

  const coordinates = yield* fill(line, new Float64Array(3 * nodeCount), "the coordinates", () =>
    line.real("a coordinate"),
  );
  const corners = new Uint32Array(8 * elementCount);
  for (let element = 0; element < elementCount; element++) {
    yield "the elements";
    readCorners(line, corners, element, nodeCount);
  }
  const ids = yield* fill(line, new Uint32Array(elementCount), "the material IDs", () => line.whole("a material ID"));
  if (materials.size > 0) requireMaterials(materials, ids);
  const mesh = meshFromLists(coordinates, corners, ids);
  const constraints = yield* parseConstraints(line, mesh);
  const [nodeSets, elementSets] = [yield* parseSets(line, mesh, "Node"), yield* parseSets(line, mesh, "Element")];
  const reported = { postProcessingNodeSets: [...nodeSets.keys()], postProcessingElementSets: [...elementSets.keys()] };
  return { mesh, materials, constraints, nodeSets, elementSets, ...reported, solverLimits };
}

export async function readFaim5Input(source: ByteSource, warn: Warn): Promise<Model> {
  const line = new Line(source);
  const parser = parseInput(line);
  let state = parser.next();
  const isEnded = await scanLines(line, () => {
    if (line.startsWith("#")) return;
    if (state.done) throw line.error("there is more after the last element set. Check the counts before it.");
    state = parser.next();
  });
  if (!state.done) throw new TrabeculaError(`the file ends short of ${state.value}. Copy or export it again.`);
  if (!isEnded && state.value.elementSets.size > 0) warn(UNENDED);
  return appendHistory(state.value, `Model read from Faim version 5 input by Trabecula version ${VERSION}`);
}
