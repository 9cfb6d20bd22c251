// A model's own fields as the tree that Faim would write. Each item's claim tells what in the model it comes from.

import { fillCoordinates, fillCorners, gridPlanes, toFileNumbers, toFileOrder } from "../../model/cells.js";
import { isMaterialArray, MATERIAL_PARAMETERS, type MaterialDefinition } from "../../model/material.js";
import type { MaterialIdArray, Mesh, Numbering } from "../../model/mesh.js";
import type { Constraint, ConvergenceSet, Model } from "../../model/model.js";
import { numbersFrom } from "../../model/occupancy.js";
import type { Field, Solution } from "../../model/solution.js";
import type { NetcdfNumberType, NetcdfType } from "../../model/stored.js";
import { AXES } from "../../model/vector.js";
import { evolutionOf } from "../../model/yield-laws.js";
import {
  emptyGroup,
  groupAt,
  groupsAt,
  makeGroup,
  type OutputGroup,
  type OutputVariable,
  unusedName,
} from "../netcdf/tree.js";
import { ARRAYS, type VoxelType } from "../shared/samples.js";
import { CONSTRAINT_TYPES, CONVENTIONS, SOLVER_LIMITS } from "./items.js";
import { solutionIdentity } from "./read-solution.js";

export interface OutputNames {
  readonly part: string;
  readonly problem: string;
  readonly solution: string;
  readonly convergenceSet: string;
}

/** Coordinates are float32, as Faim's are, unless that would move a plane by this share of an element's edge. */
const COORDINATE_ROUNDING = 5e-4;

type Content = Partial<OutputVariable>;
type Entries = Constraint | ConvergenceSet;
type Axes = readonly (readonly [name: string, length: number])[];

export function putText(group: OutputGroup, name: string, value: string | readonly string[] | undefined): void {
  const text = String(value ?? "");
  if (text !== "") group.attributes.set(name, { type: "char", value: text, claim: { source: text } });
}

function putNumbers(group: OutputGroup, name: string, type: VoxelType, value?: number | readonly number[]): void {
  if (value === undefined) return;
  group.attributes.set(name, { type, value: new ARRAYS[type]([value].flat()), claim: { source: String(value) } });
}

/** Unless `more` has a claim, the variable comes from the same part of the model as its group. */
function putVariable(group: OutputGroup, name: string, type: NetcdfType, axes: Axes, more: Content): void {
  const [dimensions, shape] = [axes.map(([dimension]) => dimension), axes.map(([, length]) => length)];
  const { claim } = group;
  group.variables.set(name, { type, dimensions, shape, attributes: new Map(), compressed: false, claim, ...more });
}

function declare(group: OutputGroup, name: string, length: number): readonly [string, number] {
  group.dimensions.set(name, { length, unlimited: false });
  return [name, length];
}

function claimedGroup(parent: OutputGroup, path: readonly string[], source: unknown): OutputGroup {
  return Object.assign(makeGroup(parent, ...path), { claim: { source } });
}

function plusOne(numbers: Uint8Array | Uint32Array): Uint32Array {
  const raised = new Uint32Array(numbers.length);
  for (let index = 0; index < numbers.length; index++) raised[index] = numbers[index] + 1;
  return raised;
}

/** Gives arrays that each take the place of the last, since fresh memory costs more than filling it. */
function reusedRoom<T extends Float64Array | Uint32Array>(Kind: new (length: number) => T): (length: number) => T {
  let room = new Kind(0);
  return (length) => {
    if (room.length < length) room = new Kind(length);
    return room.subarray(0, length) as T;
  };
}

function largestOf(values: MaterialIdArray): number {
  let largest = 0;
  for (let index = 0; index < values.length; index++) if (values[index] > largest) largest = values[index];
  return largest;
}

/** Nodes or elements, as the file numbers them. */
function members(numbers: Uint32Array, numbering: Numbering | undefined, count: number): Content {
  return { largest: count, rows: (first, end) => plusOne(toFileNumbers(numbering, numbers.subarray(first, end))) };
}

function realType(values: Float32Array | Float64Array): NetcdfNumberType {
  return values instanceof Float32Array ? "float32" : "float64";
}

function putDefinition(root: OutputGroup, name: string, definition: MaterialDefinition): void {
  const group = claimedGroup(root, ["MaterialDefinitions", name], definition);
  putText(group, "Type", definition.type);
  for (const [parameter, width] of Object.entries(MATERIAL_PARAMETERS[definition.type])) {
    const value = (definition as unknown as Record<string, unknown>)[parameter];
    if (!isMaterialArray(definition)) putNumbers(group, parameter, "float64", value as number[] | undefined);
    else if (value !== undefined) {
      const values = value as Float32Array | Float64Array;
      const axes = [declare(group, "MaterialArrayLength", definition.length)];
      if (width > 1) axes.push(declare(group, "NComponents", width));
      putVariable(group, parameter, realType(values), axes, { values });
    }
  }
  const { hardening, damage } = evolutionOf(definition);
  putNumbers(group, "Hardening", "float64", hardening?.flat());
  putNumbers(group, "Damage", "float64", damage);
}

/** Returns each entry's name in the file. Different materials of one name get suffixes. */
function putDefinitions(root: OutputGroup, { materials }: Model): string[] {
  const given = new Set([...materials.values()].map(({ name }) => name));
  const names = new Map<unknown, string>();
  const suffixes = new Map<string, number>();
  return [...materials.values()].map((definition) => {
    const key = isMaterialArray(definition) ? definition : JSON.stringify(definition);
    let name = names.get(key);
    if (name !== undefined) return name;
    const count = (suffixes.get(definition.name) ?? 0) + 1;
    suffixes.set(definition.name, count);
    const isTaken = (candidate: string): boolean =>
      given.has(candidate) || groupsAt(root, "MaterialDefinitions").has(candidate);
    name = count === 1 ? definition.name : unusedName(`${definition.name}_${count}`, isTaken);
    names.set(key, name);
    putDefinition(root, name, definition);
    return name;
  });
}

function fitsFloat32(mesh: Mesh): boolean {
  return AXES.every((axis) =>
    gridPlanes(mesh, axis).every((at) => Math.abs(Math.fround(at) - at) <= COORDINATE_ROUNDING * mesh.spacing[axis]),
  );
}

function putPart(root: OutputGroup, name: string, model: Model): void {
  const { mesh, materials } = model;
  const materialNames = putDefinitions(root, model);
  const part = claimedGroup(root, ["Parts", name], mesh);
  const nodes = declare(part, "NumberOfNodes", mesh.nodes.count);
  const [coordinateRoom, cornerRoom] = [reusedRoom(Float64Array), reusedRoom(Uint32Array)];
  const type = fitsFloat32(mesh) ? "float32" : "float64";
  putVariable(part, "NodeCoordinates", type, [nodes, ["Dimensionality", 3]], {
    rounded: true,
    rows: (first, end) => fillCoordinates(mesh, first, coordinateRoom(3 * (end - first))),
  });

  const bricks = makeGroup(part, "Elements", "Hexahedrons");
  const corners = declare(bricks, "NumberOfNodesPerElement", 8);
  const elements = declare(bricks, "NumberOfElements", mesh.elements.count);
  putVariable(bricks, "ElementNumber", "uint32", [elements], {
    claim: part.claim,
    largest: mesh.elements.count,
    rows: (first, end) => numbersFrom(first + 1, end + 1),
  });
  putVariable(bricks, "NodeNumbers", "uint32", [elements, corners], {
    claim: part.claim,
    largest: mesh.nodes.count,
    rows: (first, end) => fillCorners(mesh, first, cornerRoom(8 * (end - first)), 1),
  });
  putVariable(bricks, "MaterialID", "uint32", [elements], {
    claim: part.claim,
    largest: largestOf(mesh.materialIds),
    rows: (first, end) => toFileOrder(mesh.stored?.elements, mesh.materialIds, 1, first, end),
  });

  if (materials.size === 0) return;
  const table = claimedGroup(part, ["MaterialTable"], materials);
  const size = declare(table, "Size", materials.size);
  const ids = Uint32Array.from(materials.keys());
  putVariable(table, "ID", "uint32", [size], { largest: largestOf(ids), values: ids });
  putVariable(table, "MaterialName", "string", [size], { values: materialNames });
}

function putConstraint(root: OutputGroup, name: string, part: string, mesh: Mesh, entries: Entries): void {
  const group = claimedGroup(root, ["Constraints", name], entries);
  putText(group, "Part", part);
  putText(group, "Type", CONSTRAINT_TYPES["watches" in entries ? entries.watches : entries.type]);
  const axes = [declare(group, "NumberOfValues", entries.nodes.length)];
  putVariable(group, "NodeNumber", "uint32", axes, members(entries.nodes, mesh.stored?.nodes, mesh.nodes.count));
  putVariable(group, "Sense", "int8", axes, { largest: 3, values: plusOne(entries.senses) });
  putVariable(group, "Value", "float32", axes, { rounded: true, values: entries.values });
}

function putSets(root: OutputGroup, part: string, { mesh, nodeSets, elementSets }: Model): void {
  for (const [kind, on, sets] of [
    ["Node", "nodes", nodeSets] as const,
    ["Element", "elements", elementSets] as const,
  ]) {
    for (const [name, numbers] of sets) {
      const group = claimedGroup(root, ["Sets", `${kind}Sets`, name], numbers);
      putText(group, "Part", part);
      const axes = [declare(group, `NumberOf${kind}s`, numbers.length)];
      putVariable(group, `${kind}Number`, "uint32", axes, members(numbers, mesh.stored?.[on], mesh[on].count));
    }
  }
}

function putProblem(root: OutputGroup, names: OutputNames, model: Model): void {
  const problem = claimedGroup(root, ["Problems", names.problem], names.problem);
  putText(problem, "Part", names.part);
  for (const [key, name, type] of SOLVER_LIMITS) {
    const limit = model.solverLimits?.[key];
    putNumbers(problem, name, Number.isInteger(limit) ? type : "float64", limit);
  }
  putText(problem, "Constraints", [...model.constraints.keys()]);
  putText(problem, "ConvergenceSet", model.convergenceSet && names.convergenceSet);
  putText(problem, "PostProcessingNodeSets", model.postProcessingNodeSets);
  putText(problem, "PostProcessingElementSets", model.postProcessingElementSets);
  putNumbers(problem, "RotationCenter", "float64", model.rotationCenter);
  putNumbers(problem, "LargeDeformation", "int32", model.largeDeformation ? 1 : undefined);
}

function putSolution(root: OutputGroup, names: OutputNames, mesh: Mesh, solution: Solution): void {
  const group = claimedGroup(root, ["Solutions", names.solution], solutionIdentity(solution));
  putText(group, "Problem", names.problem);
  putNumbers(group, "Unconverged", "int32", solution.unconverged ? 1 : undefined);
  const putField = (name: string, { components, values }: Field, on: "nodes" | "elements", points?: number): void => {
    const kind = on === "nodes" ? "Node" : "Element";
    const outer = makeGroup(group, `${kind}Values`);
    const target = points ? makeGroup(outer, `GaussPoint${points}Values`) : outer;
    const axes = [declare(outer, `NumberOf${kind}s`, mesh[on].count)];
    if (points) axes.push(declare(target, "NumberOfGaussPoints", points));
    if (components === 3) axes.push(["Dimensionality", 3]);
    else if (components === 6) axes.push(declare(outer, "NumberOfStressStrainComponents", 6));
    else if (components > 1) axes.push(declare(outer, `Components${components}`, components));
    putVariable(target, name, realType(values), axes, {
      claim: { source: values },
      rows: (first, end) => toFileOrder(mesh.stored?.[on], values, components * (points ?? 1), first, end),
    });
  };
  for (const [name, field] of solution.nodeFields) putField(name, field, "nodes");
  for (const [name, field] of solution.elementFields) putField(name, field, "elements");
  for (const [name, field] of solution.gaussPointFields ?? []) putField(name, field, "elements", field.points);
}

export function modelTree(model: Model, names: OutputNames): OutputGroup {
  const { mesh, convergenceSet, solution } = model;
  const root = emptyGroup();
  declare(root, "Dimensionality", 3);
  putText(root, "Conventions", CONVENTIONS);
  putText(root, "History", model.history);
  putText(root, "Log", model.log);
  putText(root, "ActiveProblem", names.problem);
  putText(root, "ActiveSolution", solution && names.solution);
  putPart(root, names.part, model);
  for (const [name, constraint] of model.constraints) putConstraint(root, name, names.part, mesh, constraint);
  if (convergenceSet) putConstraint(root, names.convergenceSet, names.part, mesh, convergenceSet);
  putSets(root, names.part, model);
  putProblem(root, names, model);
  if (solution) putSolution(root, names, mesh, solution);
  return root;
}

/** The names that the model has in its file, or gets when it is written. */
export function outputNames({ stored, constraints }: Model): OutputNames {
  const numbered = (kind: string): string => {
    let number = 1;
    while (groupAt(stored?.tree, `${kind}s`, `${kind}${number}`)) number++;
    return `${kind}${number}`;
  };
  const { part = "Part1", problem = numbered("Problem"), solution = numbered("Solution") } = stored?.names ?? {};
  const convergenceSet = unusedName(stored?.names.convergenceSet ?? "convergence_set", (name) => constraints.has(name));
  return { part, problem, solution, convergenceSet };
}
