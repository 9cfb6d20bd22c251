// A model's geometry and fields as tab-separated text, a line for each node or element in its file's own order.

import { namingFile } from "../../formats/files.js";
import { readModel } from "../../formats/model.js";
import { groupAt } from "../../formats/netcdf/tree.js";
import { Printer } from "../../formats/text/printer.js";
import { readSolvedModel } from "../../jobs/solved-model.js";
import { blocksOf, elementCorners, nodeCoordinates, toFileOrder } from "../../model/cells.js";
import { TrabeculaError, UsageError, type WarningOptions } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import { type FieldPlace, requireResult } from "../../model/solution.js";
import type { NetcdfType } from "../../model/stored.js";
import type { FileInput } from "../../platform/files.js";
import { float64Text, printFloat32 } from "../text/python-numbers.js";

type Place = "nodes" | "elements";

interface Column {
  readonly on: Place;
  readonly width: number;
  readonly type: NetcdfType;
  rows(first: number, end: number): ArrayLike<number>;
}

/** Few enough that the first lines come at once. */
const ROWS_A_PIECE = 4096;

/** The type that a variable has in the model's file, which decides its digits. */
function storedType({ stored }: Model, path: (string | undefined)[], name: string): NetcdfType | undefined {
  return groupAt(stored?.tree, ...path)?.variables.get(name)?.type;
}

function coordinateType(model: Model): NetcdfType {
  const stored = storedType(model, ["Parts", model.stored?.names.part], "NodeCoordinates");
  return stored === "float64" ? stored : "float32";
}

function numbers(on: Place): Column {
  const rows: Column["rows"] = (first, end) => new Uint32Array(end - first).map((_, row) => first + row + 1);
  return { on, width: 1, type: "uint32", rows };
}

function centers(model: Model): Column {
  const coordinates = nodeCoordinates(model.mesh);
  const rows: Column["rows"] = (first, end) => {
    const corners = elementCorners(model.mesh, first, end);
    return new Float64Array(3 * (end - first)).map((_, at) => {
      const [corner, axis] = [8 * Math.floor(at / 3), at % 3];
      return (coordinates[3 * corners[corner] + axis] + coordinates[3 * corners[corner + 7] + axis]) / 2;
    });
  };
  return { on: "elements", width: 3, type: coordinateType(model), rows };
}

const GEOMETRY: Readonly<Record<string, (model: Model) => Column>> = {
  NodeNumber: () => numbers("nodes"),
  NodeCoordinates: (model) => ({
    on: "nodes",
    width: 3,
    type: coordinateType(model),
    rows: (first, end) => nodeCoordinates(model.mesh, first, end),
  }),
  ElementNumber: () => numbers("elements"),
  ElementCoordinates: centers,
  MaterialID: ({ mesh }) => ({
    on: "elements",
    width: 1,
    type: "uint32",
    rows: (first, end) => toFileOrder(mesh.stored?.elements, mesh.materialIds, 1, first, end),
  }),
  Topology: ({ mesh }) => ({
    on: "elements",
    width: 8,
    type: "uint32",
    rows: (first, end) => elementCorners(mesh, first, end).map((node) => node + 1),
  }),
};

/** Whether the mesh alone has this field. */
export function isGeometryField(name: string): boolean {
  return Object.hasOwn(GEOMETRY, name);
}

export function gaussPointsOnly(name: string): TrabeculaError {
  const advice =
    name === "PlasticStrain"
      ? "Run n88derivedfields to add its element means"
      : "Choose a field of the nodes or the elements";
  return new TrabeculaError(`${name} is given at Gauss points. ${advice}.`);
}

function missingField({ solution, stored }: Model, name: string): TrabeculaError {
  if (solution?.gaussPointFields?.has(name)) return gaussPointsOnly(name);
  const loaded = solution ? [...solution.nodeFields.keys(), ...solution.elementFields.keys()] : [];
  const known = new Set([...Object.keys(GEOMETRY), ...loaded, ...(stored?.skippedFields ?? [])]);
  const advice = known.has("Stress") ? "" : ", or run n88derivedfields to add stresses and strains";
  return new TrabeculaError(
    `there is no field ${JSON.stringify(name)}. Choose from ${[...known].join(", ")}${advice}.`,
  );
}

function columnFor(model: Model, name: string): Column {
  if (isGeometryField(name)) return GEOMETRY[name](model);
  const { mesh, solution, stored } = model;
  const on = solution?.nodeFields.has(name) ? "nodes" : "elements";
  const field = solution?.[on === "nodes" ? "nodeFields" : "elementFields"].get(name);
  if (!field) throw missingField(model, name);
  const { components: width, values } = field;
  const path = ["Solutions", stored?.names.solution, on === "nodes" ? "NodeValues" : "ElementValues"];
  const asStored = solution === stored?.original.solution ? storedType(model, path, name) : undefined;
  const type = asStored ?? (values instanceof Float32Array ? "float32" : "float64");
  return { on, width, type, rows: (first, end) => toFileOrder(mesh.stored?.[on], values, width, first, end) };
}

function printRows(out: Printer, columns: readonly Column[], first: number, end: number): void {
  const blocks = columns.map((column) => column.rows(first, end));
  for (let row = 0; row < end - first; row++) {
    for (let index = 0; index < columns.length; index++) {
      const { width, type } = columns[index];
      for (let part = 0; part < width; part++) {
        const value = blocks[index][width * row + part];
        if (index + part > 0) out.text("\t");
        if (type === "float32") printFloat32(out, value);
        else if (type === "uint32") out.whole(value);
        else out.text(type === "float64" ? float64Text(value) : String(value));
      }
    }
    out.text("\n");
  }
}

async function* pieces(columns: readonly Column[], count: number): AsyncGenerator<Uint8Array> {
  const printed: Uint8Array[] = [];
  const out = new Printer({ write: async (bytes) => void printed.push(bytes.slice()) });
  for (const [first, end] of blocksOf(count, ROWS_A_PIECE)) {
    printRows(out, columns, first, end);
    await out.flush();
    yield* printed.splice(0);
  }
}

/** The text in pieces of whole lines, each made when it is asked for. The names are checked at once. */
export function fieldTable(model: Model, names: readonly string[]): AsyncIterable<Uint8Array> {
  const columns = names.map((name) => columnFor(model, name));
  if (columns.length === 0) throw new TrabeculaError("no field was named. Name one, such as Displacement.");
  if (!names.every(isGeometryField)) requireResult(model.solution);
  const { on } = columns[0];
  const other = columns.findIndex((column) => column.on !== on);
  if (other >= 0) {
    const cause = `${names[0]} is given on ${on} and ${names[other]} on ${columns[other].on}`;
    throw new TrabeculaError(`${cause}, so they do not fit in one table. Extract them one after the other.`);
  }
  return pieces(columns, model.mesh[on].count);
}

/** A model file's fields as tab-separated text, in pieces. Only the named fields are loaded. */
export async function extractFields(
  input: FileInput,
  names: readonly string[],
  { onWarning }: WarningOptions = {},
): Promise<AsyncIterable<Uint8Array>> {
  if (!Array.isArray(names) || names.length === 0) {
    throw new UsageError("No field was named. Give a list such as NodeNumber,Displacement.");
  }
  const wanted = names.filter((name) => !isGeometryField(name));
  const fields = (name: string, place: FieldPlace): boolean => place !== "gaussPoints" && wanted.includes(name);
  const model = await (wanted.length > 0 ? readSolvedModel : readModel)(input, { fields, onWarning });
  const atPoints = wanted.find((name) => model.stored?.skippedFields.includes(name));
  return namingFile(input, async () => {
    if (atPoints) throw gaussPointsOnly(atPoints);
    return fieldTable(model, names);
  });
}
