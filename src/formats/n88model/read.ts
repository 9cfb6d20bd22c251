// Finds the active model in an n88model file.

import { fromFileNumbers } from "../../model/cells.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import type { FieldPlace } from "../../model/solution.js";
import type { NetcdfGroup, StoredNames } from "../../model/stored.js";
import { vec3 } from "../../model/vector.js";
import type { ByteSource, FileInput } from "../../platform/files.js";
import { type Hdf5File, readHdf5 } from "../netcdf/hdf5.js";
import { NetcdfReader } from "../netcdf/read.js";
import { groupAt, groupsAt, namesIn, textOf, variablesBelow } from "../netcdf/tree.js";
import {
  CONSTRAINT_TYPES,
  CONVENTIONS,
  GroupReader,
  malformed,
  numbersOf,
  SOLVER_LIMITS,
  shareGroup,
} from "./items.js";
import { readMaterials } from "./read-materials.js";
import { readMesh } from "./read-mesh.js";
import { readSolution } from "./read-solution.js";

export interface N88ModelReadOptions {
  /** The solution's fields to load, by name or by a test of the name and place. By default all; `[]` is none. */
  readonly fields?: readonly string[] | ((name: string, place: FieldPlace) => boolean);
  /**
   * Which to follow when a file's active solution is not of its active problem. Reports want the solution, which is the
   * default. A solver wants the problem, which then comes without a solution.
   */
  readonly prefer?: "solution" | "problem";
}

/** What netCDF gives for a real that was never written. */
const NETCDF_FILL = 1.875 * 2 ** 122;

function openModelFile(hdf5: Hdf5File, source: ByteSource): NetcdfReader {
  const file = new NetcdfReader(hdf5, source.size);
  const conventions = textOf(file.root, "Conventions");
  if (conventions === CONVENTIONS) return file;
  if (conventions?.startsWith("Numerics88/Finite_Element_Model")) {
    throw new TrabeculaError(`it follows ${JSON.stringify(conventions)}, and only version 1.0 can be read.`);
  }
  throw new TrabeculaError("this is an HDF5 file, but not an n88model. Check the path.");
}

function findModel(root: NetcdfGroup, prefer: N88ModelReadOptions["prefer"]): StoredNames {
  const follow = (from: NetcdfGroup | undefined, attribute: string, collection: string): string | undefined => {
    const name = textOf(from, attribute);
    if (name === undefined || groupAt(root, collection, name)) return name;
    throw malformed(`${attribute} is "${name}", which is not among the file's ${collection}`);
  };
  const theOnly = (collection: string): string | undefined => {
    const names = [...groupsAt(root, collection).keys()];
    if (names.length > 1) throw malformed(`it has ${names.length} ${collection} and does not say which is active`);
    return names[0];
  };
  const solution = follow(root, "ActiveSolution", "Solutions");
  // An unfinished model may name a problem without having any.
  const hasProblems = groupsAt(root, "Problems").size > 0;
  const solved = hasProblems ? follow(groupAt(root, "Solutions", solution), "Problem", "Problems") : undefined;
  const active = (): string | undefined => (hasProblems ? follow(root, "ActiveProblem", "Problems") : undefined);
  const problem = (prefer === "problem" ? (active() ?? solved) : (solved ?? active())) ?? theOnly("Problems");
  const part = follow(groupAt(root, "Problems", problem), "Part", "Parts") ?? theOnly("Parts");
  if (part === undefined) throw malformed("it has no mesh");
  const convergenceSet = follow(groupAt(root, "Problems", problem), "ConvergenceSet", "Constraints");
  return { part, problem, solution: (solved ?? problem) === problem ? solution : undefined, convergenceSet };
}

function readConstraint(file: NetcdfReader, name: string, part: string, mesh: Mesh): Constraint {
  const [owner, stored] = [`constraint "${name}"`, groupAt(file.root, "Constraints", name)];
  if (!stored) throw malformed(`the problem lists ${owner}, which is not in the file`);
  const group = new GroupReader(file, owner, stored);
  if ((group.text("Part") ?? part) !== part) throw malformed(`${owner} is not of the problem's part, "${part}"`);
  const typeName = group.text("Type") ?? "";
  const type = (["displacement", "force"] as const).find((known) => CONSTRAINT_TYPES[known] === typeName);
  if (!type) throw malformed(`${owner} has the unknown type "${typeName}"`);
  const nodes = fromFileNumbers(mesh.stored?.nodes, group.indices("NodeNumber", mesh.nodes.count));
  const senses = new Uint8Array(group.indices("Sense", 3, nodes.length));
  const values = new Float64Array(numbersOf(file, group.variable("Value", [nodes.length])));
  if (!values.every(Number.isFinite)) throw malformed(`${owner} has a value that is not a finite number`);
  if (values.includes(NETCDF_FILL)) throw malformed(`${owner} has a value that was never written`);
  const constraint = { type, nodes, senses, values };
  group.claim(constraint);
  return constraint;
}

function readSets(file: NetcdfReader, part: string, mesh: Mesh, kind: "Node" | "Element"): Map<string, Uint32Array> {
  const on = kind === "Node" ? "nodes" : "elements";
  const sets = new Map<string, Uint32Array>();
  for (const [name, stored] of groupsAt(file.root, "Sets", `${kind}Sets`)) {
    if ((textOf(stored, "Part") ?? part) !== part) continue;
    const group = new GroupReader(file, `${kind.toLowerCase()} set "${name}"`, stored);
    sets.set(name, fromFileNumbers(mesh.stored?.[on], group.indices(`${kind}Number`, mesh[on].count)));
    group.text("Part");
    group.claim(sets.get(name));
  }
  return sets;
}

function readLoads(
  problem: GroupReader,
  names: StoredNames,
  mesh: Mesh,
): Pick<Model, "constraints" | "convergenceSet"> {
  const { file } = problem;
  const stored = groupsAt(file.root, "Constraints");
  const listed = problem.names("Constraints", stored);
  const unseen = new Set(listed);
  const repeated = listed.find((name) => !unseen.delete(name));
  if (repeated) throw malformed(`the problem lists constraint "${repeated}" twice`);
  const constraints = new Map(listed.map((name) => [name, readConstraint(file, name, names.part, mesh)]));
  let convergenceSet: Model["convergenceSet"];
  if (names.convergenceSet !== undefined) {
    problem.text("ConvergenceSet");
    const applied = constraints.get(names.convergenceSet);
    const { type: watches, ...entries } = applied ?? readConstraint(file, names.convergenceSet, names.part, mesh);
    convergenceSet = { watches, ...entries };
    const group = stored.get(names.convergenceSet) as NetcdfGroup;
    for (const item of applied ? [] : [group, ...group.variables.values()]) item.claim &&= { source: convergenceSet };
  }
  for (const other of groupsAt(file.root, "Problems").values()) {
    if (other === problem.group) continue;
    for (const name of [...namesIn(other, "Constraints", stored), ...namesIn(other, "ConvergenceSet", stored)]) {
      const group = stored.get(name);
      if (group) shareGroup(group);
    }
  }
  return { constraints, ...(convergenceSet && { convergenceSet }) };
}

function readSettings(root: GroupReader, problem: GroupReader): Partial<Model> {
  const [nodeSets, elementSets] = ["NodeSets", "ElementSets"].map((kind) =>
    problem.names(`PostProcessing${kind}`, groupsAt(root.group, "Sets", kind)),
  );
  const center = problem.numbers("RotationCenter", 3);
  const limits = SOLVER_LIMITS.flatMap(([key, name]) => (problem.numbers(name, 1) ?? []).map((value) => [key, value]));
  const history = root.text("History");
  const logs = ["Comments", "Log"].filter((name) => root.text(name) !== undefined);
  const log = logs.map((name) => root.text(name)).join("\n");
  for (const name of logs) root.claimAttribute(name, log, "Log");
  return {
    ...(nodeSets.length > 0 && { postProcessingNodeSets: nodeSets }),
    ...(elementSets.length > 0 && { postProcessingElementSets: elementSets }),
    ...(center && { rotationCenter: vec3((axis) => center[axis]) }),
    ...(problem.numbers("LargeDeformation", 1)?.[0] && { largeDeformation: true }),
    ...(limits.length > 0 && { solverLimits: Object.fromEntries(limits) }),
    ...(history && { history }),
    ...(log && { log }),
  };
}

function readActiveModel(file: NetcdfReader, { fields = () => true, prefer }: N88ModelReadOptions): Model {
  const { root } = file;
  const names = findModel(root, prefer);
  const part = groupAt(root, "Parts", names.part) as NetcdfGroup;
  const top = new GroupReader(file, "the file", root);
  const problem = new GroupReader(file, "the problem", groupAt(root, "Problems", names.problem));
  const solutionGroup = groupAt(root, "Solutions", names.solution);
  problem.claim(names.problem);
  if (solutionGroup) top.text("ActiveSolution");

  const mesh = readMesh(file, names.part, part);
  const isWanted = typeof fields === "function" ? fields : (name: string) => fields.includes(name);
  const solved = solutionGroup && readSolution(file, solutionGroup, mesh, isWanted);
  const original: Model = {
    mesh,
    materials: readMaterials(file, part),
    nodeSets: readSets(file, names.part, mesh, "Node"),
    elementSets: readSets(file, names.part, mesh, "Element"),
    ...readSettings(top, problem),
    ...readLoads(problem, names, mesh),
    ...(solved && { solution: solved.solution }),
  };
  const others = [...variablesBelow(root)].filter(({ claim }) => !claim);
  for (const variable of others) file.admit(variable);
  for (const variable of others) variable.values = file.values(variable);
  const skippedFields = solved?.skippedFields ?? [];
  return { ...original, stored: { names, tree: root, original, skippedFields, uncopyable: file.uncopyable } };
}

/** `source` is the opened `input`. */
export function readN88Model(input: FileInput, source: ByteSource, options: N88ModelReadOptions): Promise<Model> {
  return readHdf5(input, source, (hdf5) => readActiveModel(openModelFile(hdf5, source), options));
}

export function readN88ModelTree(input: FileInput, source: ByteSource): Promise<NetcdfGroup> {
  return readHdf5(input, source, (hdf5) => openModelFile(hdf5, source).root);
}
