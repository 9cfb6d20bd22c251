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
import { PLANE_ORDER } from "./conventions.js";
import { readCorners, readCount } from "./rows.js";

/** Our component for each column of a tensor. */
const TENSOR_ORDER = [0, 1, 2, ...PLANE_ORDER.map((plane) => 3 + plane)];

/** A run of lines after a marker. */
interface Section {
  readonly rows: number;
  read(row: number): void;
}

/** What the file holds, in its own order. */
class Listing {
  nodeCount = 0;
  elementCount = 0;
  coordinates?: Float64Array;
  corners?: Uint32Array;
  readonly nodeFields = new Map<string, Field>();
  readonly elementFields = new Map<string, Field>();

  constructor(
    private readonly line: Line,
    private readonly source: ByteSource,
  ) {}

  readonly sections: Readonly<Record<string, () => Section>> = {
    "Element dimensions": () => this.counts(),
    "# Global coordinates": () => {
      this.coordinates = new Float64Array(3 * this.nodeCount);
      return this.vectors(this.coordinates, 2);
    },
    "# Global node numbers": () => {
      const corners = new Uint32Array(8 * this.elementCount);
      this.corners = corners;
      return this.labelled(this.elementCount, 2, (row) => readCorners(this.line, corners, row, this.nodeCount));
    },
    "# Nodal displacements": () => this.nodeField("Displacement", new Float64Array(3 * this.nodeCount)),
    "# Element stress": () => this.tensors("Stress", "VonMisesStress"),
    "# Element strain": () => this.tensors("Strain", "StrainEnergyDensity"),
    "# Nodal reaction forces": () => this.nodeField("ReactionForce", new Float32Array(3 * this.nodeCount)),
  };

  private labelled(rows: number, labels: number, readValues: (row: number) => void): Section {
    const read = (row: number): void => {
      for (let word = 0; word < labels; word++) this.line.skipWord();
      readValues(row);
    };
    return { rows, read };
  }

  private counts(): Section {
    return this.labelled(2, 4, (row) => {
      if (row === 0) this.nodeCount = readCount(this.line, "nodes", this.source, 1);
      else this.elementCount = readCount(this.line, "elements", this.source, 1);
    });
  }

  private vectors(values: Field["values"], labels: number): Section {
    return this.labelled(this.nodeCount, labels, (row) => {
      for (let axis = 0; axis < 3; axis++) values[3 * row + axis] = this.line.real("a number");
      this.line.finish("a node's three values");
    });
  }

  private nodeField(name: string, values: Field["values"]): Section {
    this.nodeFields.set(name, { components: 3, values });
    return this.vectors(values, 1);
  }

  private tensors(tensorName: string, scalarName: string): Section {
    const [tensors, scalars] = [new Float32Array(6 * this.elementCount), new Float32Array(this.elementCount)];
    this.elementFields.set(tensorName, { components: 6, values: tensors });
    this.elementFields.set(scalarName, { components: 1, values: scalars });
    return this.labelled(this.elementCount, 1, (row) => {
      for (const component of TENSOR_ORDER) tensors[6 * row + component] = this.line.real("a number");
      scalars[row] = this.line.real("a number");
      this.line.finish("an element's seven values");
    });
  }
}

/** Numbers are printed in a fixed form, so one that is cut short has fewer places than the one before it. */
function endsInWholeNumber(row: string): boolean {
  const [before, last] = row
    .trim()
    .split(/\s+/)
    .slice(-2)
    .map((word) => word.replace(/^[+-]?\d*/, ""));
  return last.length > 0 && last.length === before.length;
}

async function readListing(source: ByteSource): Promise<Listing> {
  const line = new Line();
  const listing = new Listing(line, source);
  const seen = new Set<string>();
  let section: Section = { rows: 0, read: () => {} };
  let row = 0;
  const shortfall = (): string => `"${[...seen].at(-1)}" has ${row} of its ${section.rows} lines. Copy the file again.`;
  let lastRow = "";
  const isEnded = await scanLines(source, line, () => {
    lastRow = row === section.rows - 1 ? line.rest() : "";
    if (row < section.rows) {
      // The lines with the counts may look like comments.
      if (!line.startsWith("#") || seen.size === 1) return section.read(row++);
      if (row > 0) throw line.error(shortfall());
    }
    const text = line.rest().replace(/\s+/g, " ");
    const marker = Object.keys(listing.sections).find((candidate) => text.includes(candidate));
    if (!marker || (marker === "Element dimensions" && seen.size > 0)) return;
    if (row < section.rows) throw line.error(shortfall());
    if (seen.has(marker)) throw line.error(`"${marker}" comes a second time. Keep one solution in the file.`);
    if (seen.size === 0 && marker !== "Element dimensions") return;
    seen.add(marker);
    [section, row] = [listing.sections[marker](), 0];
  });
  if (seen.size === 0)
    throw new TrabeculaError('it has no "Element dimensions", so it is not Faim 5 output. Check the path.');
  if (row < section.rows) throw new TrabeculaError(shortfall());
  if (!isEnded && lastRow && !endsInWholeNumber(lastRow)) {
    throw new TrabeculaError(
      "its last number seems cut short. Copy the file again, or if it is whole, end its last line.",
    );
  }
  return listing;
}

function requireSameMesh({ nodeCount, elementCount, coordinates, corners }: Listing, mesh: Mesh): void {
  const mismatch = (what: string): TrabeculaError =>
    new TrabeculaError(`it is the solution of another model: ${what}. Give the input file that it came from.`);
  if (nodeCount !== mesh.nodes.count || elementCount !== mesh.elements.count) {
    throw mismatch(
      `it has ${nodeCount} nodes and ${elementCount} elements, not ${mesh.nodes.count} and ${mesh.elements.count}`,
    );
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

function bareModel({ coordinates, corners, elementCount }: Listing): Model {
  if (!coordinates || !corners) throw new TrabeculaError("it lacks the nodes or the elements. Give its .inp file too.");
  const mesh = meshFromLists(coordinates, corners, new Uint32Array(elementCount).fill(1));
  return { mesh, materials: new Map(), constraints: new Map(), nodeSets: new Map(), elementSets: new Map() };
}

function inRasterOrder(fields: Map<string, Field>, numbering: Numbering | undefined): Map<string, Field> {
  return new Map(
    [...fields].map(([name, { components, values }]) => [
      name,
      { components, values: fromFileOrder(numbering, values, components) },
    ]),
  );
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
