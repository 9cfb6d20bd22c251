import { blocksOf, elementCorners, fromFileOrder, nodeCoordinates } from "../../model/cells.js";
import { TrabeculaError } from "../../model/errors.js";
import { appendHistory } from "../../model/history.js";
import type { Mesh, Numbering } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import type { Field } from "../../model/solution.js";
import { VERSION } from "../../model/version.js";
import type { ByteSource } from "../../platform/files.js";
import { meshFromLists } from "../text/lists.js";
import { Line, scanLines } from "../text/scanner.js";
import { PLANE_ORDER, readCorners } from "./conventions.js";

/** Our component for each column of a tensor. */
const TENSOR_ORDER = [0, 1, 2, ...PLANE_ORDER.map((plane) => 3 + plane)];

/** A run of lines after a marker. Each begins with so many words that are passed over. */
type Section = readonly [rows: number, labels: number, read: (row: number) => void];

/** What the file holds, in its own order. */
interface Listing {
  /** Of nodes and of elements. */
  readonly counts: [number, number];
  coordinates?: Float64Array;
  corners?: Uint32Array;
  readonly nodeFields: Map<string, Field>;
  readonly elementFields: Map<string, Field>;
}

/** By marker, what makes room in the listing for a section. */
function sectionsOf(listing: Listing, line: Line): Readonly<Record<string, () => Section>> {
  const { counts, nodeFields, elementFields } = listing;
  const vectors = (values: Field["values"], labels: number): Section => {
    const read = (row: number): void => {
      for (let axis = 0; axis < 3; axis++) values[3 * row + axis] = line.real("a number");
      line.finish("a node's three values");
    };
    return [counts[0], labels, read];
  };
  const nodeField = (name: string, values: Field["values"]): Section => {
    nodeFields.set(name, { components: 3, values });
    return vectors(values, 1);
  };
  const tensors = (tensorName: string, scalarName: string): Section => {
    const [values, scalars] = [new Float32Array(6 * counts[1]), new Float32Array(counts[1])];
    elementFields.set(tensorName, { components: 6, values }).set(scalarName, { components: 1, values: scalars });
    const read = (row: number): void => {
      for (const component of TENSOR_ORDER) values[6 * row + component] = line.real("a number");
      scalars[row] = line.real("a number");
      line.finish("an element's seven values");
    };
    return [counts[1], 1, read];
  };
  return {
    "Element dimensions": () => [2, 4, (row) => counts.splice(row, 1, line.count(["nodes", "elements"][row], 1))],
    "# Global coordinates"() {
      listing.coordinates = new Float64Array(3 * counts[0]);
      return vectors(listing.coordinates, 2);
    },
    "# Global node numbers"() {
      const corners = new Uint32Array(8 * counts[1]);
      listing.corners = corners;
      return [counts[1], 2, (row) => readCorners(line, corners, row, counts[0])];
    },
    "# Nodal displacements": () => nodeField("Displacement", new Float64Array(3 * counts[0])),
    "# Element stress": () => tensors("Stress", "VonMisesStress"),
    "# Element strain": () => tensors("Strain", "StrainEnergyDensity"),
    "# Nodal reaction forces": () => nodeField("ReactionForce", new Float32Array(3 * counts[0])),
  };
}

/** Numbers are printed in a fixed form, so one that is cut short has fewer places than the one before it. */
function endsInWholeNumber(row: string): boolean {
  const words = row.trim().split(/\s+/);
  const [before, last] = words.slice(-2).map((word) => word.replace(/^[+-]?\d*/, ""));
  return last.length > 0 && last.length === before.length;
}

async function readListing(source: ByteSource): Promise<Listing> {
  const listing: Listing = { counts: [0, 0], nodeFields: new Map(), elementFields: new Map() };
  const line = new Line(source);
  const [sections, seen] = [sectionsOf(listing, line), new Set<string>()];
  let [rows, labels, read]: Section = [0, 0, () => {}];
  let row = 0;
  const shortfall = (): string => `"${[...seen].at(-1)}" has ${row} of its ${rows} lines. Copy the file again.`;
  let lastRow = "";
  const isEnded = await scanLines(line, () => {
    lastRow = row === rows - 1 ? line.rest() : "";
    // The lines with the counts may look like comments.
    if (row < rows && (!line.startsWith("#") || seen.size === 1)) {
      for (let word = 0; word < labels; word++) line.skipWord();
      return read(row++);
    }
    if (row < rows && row > 0) throw line.error(shortfall());
    const text = line.rest().replace(/\s+/g, " ");
    const marker = Object.keys(sections).find((candidate) => text.includes(candidate));
    if (!marker || (marker === "Element dimensions" && seen.size > 0)) return;
    if (row < rows) throw line.error(shortfall());
    if (seen.has(marker)) throw line.error(`"${marker}" comes a second time. Keep one solution in the file.`);
    if (seen.size === 0 && marker !== "Element dimensions") return;
    seen.add(marker);
    [[rows, labels, read], row] = [sections[marker](), 0];
  });
  if (seen.size === 0)
    throw new TrabeculaError('it has no "Element dimensions", so it is not Faim 5 output. Check the path.');
  if (row < rows) throw new TrabeculaError(shortfall());
  if (!isEnded && lastRow && !endsInWholeNumber(lastRow)) {
    throw new TrabeculaError(
      "its last number seems cut short. Copy the file again, or if it is whole, end its last line.",
    );
  }
  return listing;
}

function requireSameMesh({ counts: [nodeCount, elementCount], coordinates, corners }: Listing, mesh: Mesh): void {
  const mismatch = (what: string): TrabeculaError =>
    new TrabeculaError(`it is the solution of another model: ${what}. Give the input file that it came from.`);
  const { nodes, elements } = mesh;
  if (nodeCount !== nodes.count || elementCount !== elements.count) {
    throw mismatch(`it has ${nodeCount} nodes and ${elementCount} elements, not ${nodes.count} and ${elements.count}`);
  }
  for (const [first, end] of coordinates ? blocksOf(nodeCount) : []) {
    const isElsewhere = (at: number, index: number): boolean =>
      Math.abs(at - (coordinates as Float64Array)[3 * first + index]) >
      0.1 * mesh.spacing[index % 3] + 1e-4 * Math.abs(at);
    const index = nodeCoordinates(mesh, first, end).findIndex(isElsewhere);
    if (index >= 0) throw mismatch(`node ${first + Math.floor(index / 3) + 1} lies elsewhere`);
  }
  for (const [first, end] of corners ? blocksOf(elementCount) : []) {
    const expected = elementCorners(mesh, first, end);
    for (let element = first; element < end; element++) {
      // Opposite corners fix a brick, however it is turned.
      const own = (corners as Uint32Array).subarray(8 * element, 8 * element + 8);
      const at = 8 * (element - first);
      if (!own.includes(expected[at]) || !own.includes(expected[at + 7]))
        throw mismatch(`element ${element + 1} has other nodes`);
    }
  }
}

function bareModel({ coordinates, corners, counts }: Listing): Model {
  if (!coordinates || !corners) throw new TrabeculaError("it lacks the nodes or the elements. Give its .inp file too.");
  const mesh = meshFromLists(coordinates, corners, new Uint32Array(counts[1]).fill(1));
  return { mesh, materials: new Map(), constraints: new Map(), nodeSets: new Map(), elementSets: new Map() };
}

function inRasterOrder(fields: Map<string, Field>, numbering: Numbering | undefined): Map<string, Field> {
  const ordered = (field: Field): Field => ({
    ...field,
    values: fromFileOrder(numbering, field.values, field.components),
  });
  return new Map(Array.from(fields, ([name, field]) => [name, ordered(field)]));
}

/** `model` with the file's solution. Without one, the file's own mesh, with material ID 1 and no materials or loads. */
export async function readFaim5Output(source: ByteSource, model?: Model): Promise<Model> {
  const listing = await readListing(source);
  const hasFields = listing.nodeFields.size + listing.elementFields.size > 0;
  if (model) requireSameMesh(listing, model.mesh);
  if (model && !hasFields) throw new TrabeculaError("it holds no solution. Check that the solve finished.");
  const base = model ?? bareModel(listing);
  const solution = {
    nodeFields: inRasterOrder(listing.nodeFields, base.mesh.stored?.nodes),
    elementFields: inRasterOrder(listing.elementFields, base.mesh.stored?.elements),
  };
  const step = `${model ? "Solution" : "Model"} read from Faim version 5 output by Trabecula version ${VERSION}`;
  return appendHistory(hasFields ? { ...base, solution } : base, step);
}
