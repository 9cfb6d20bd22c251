/* ParOSol's supports and forces. A row holds a node's z, y and x, from 0, and then a direction: 0 is x and 2 is z. */
import type { Warn } from "../../model/errors.js";
import type { Constraint } from "../../model/model.js";
import { lastAtMost, numberAt, type Occupancy, wordsPerRow } from "../../model/occupancy.js";
import { ConstraintList } from "../text/lists.js";
import { type Datasets, faulty } from "./datasets.js";
import type { Voxels } from "./voxels.js";

/** ParOSol and the programs that write for it put 1e-16 in place of 0. */
const NEGLIGIBLE = 2e-16;

function readList(datasets: Datasets, name: string, type: Constraint["type"], voxels: Voxels, warn: Warn): Constraint {
  const [list, { mesh, dims, low }] = [new ConstraintList(type), voxels];
  const names = [`${name}_Coordinates`, `${name}_Values`];
  if (!names.some((each) => datasets.find(each))) return list.constraint();
  const variables = names.map((each) => datasets.require(each));
  const [rows, values] = variables.map((variable) => datasets.values(variable));
  if (rows.length !== 4 * values.length || (rows.length > 0 && variables[0].shape.at(-1) !== 4)) {
    throw faulty(`${names[0]} does not have a row of 4 numbers for each of the ${values.length} values`);
  }
  const largest = [dims[2], dims[1], dims[0], 2];
  // The last row for a freedom counts, also among forces.
  const seen = new Uint8Array(mesh.nodes.count);
  let unused = 0;
  for (let row = values.length - 1; row >= 0; row--) {
    const place = rows.subarray(4 * row, 4 * row + 4);
    if (largest.some((most, at) => !(Number.isInteger(place[at]) && place[at] >= 0 && place[at] <= most))) {
      throw faulty(
        `${names[0]} has the row (${place.join(", ")}), and z, y, x and the direction run from 0 to (${largest.join(", ")})`,
      );
    }
    if (!Number.isFinite(values[row])) throw faulty(`${names[1]} holds ${values[row]}`);
    const node = numberAt(mesh.nodes, place[2] - low[0], place[1] - low[1], place[0] - low[2]);
    const [sense, value] = [place[3], Math.abs(values[row]) < NEGLIGIBLE ? 0 : values[row]];
    if (node < 0 && type === "force" && value !== 0) {
      throw faulty(`the node at z, y, x = ${place.subarray(0, 3).join(", ")} is loaded, but belongs to no element`);
    }
    if (node < 0) unused++;
    else if (!(seen[node] & (1 << sense))) {
      seen[node] |= 1 << sense;
      list.push(node, sense, value);
    }
  }
  if (unused > 0) warn(`Rows of ${names[0]} whose node belongs to no element are left out: ${unused}.`);
  const constraint = list.constraint();
  for (const entries of [constraint.nodes, constraint.senses, constraint.values]) entries.reverse();
  return constraint;
}

function where({ type, nodes, senses, values }: Constraint, keeps: (node: number) => boolean): Constraint {
  const isKept = (_: number, at: number): boolean => keeps(nodes[at]);
  return { type, nodes: nodes.filter(isKept), senses: senses.filter(isKept), values: values.filter(isKept) };
}

const layerOf = ({ dims, ranks }: Occupancy, node: number): number =>
  Math.floor(lastAtMost(ranks, node) / (dims[1] * wordsPerRow(dims)));

/** Nodes that are moved and nodes that are only held are told apart, so that the test can be recognised. */
export function readConstraints(datasets: Datasets, voxels: Voxels, warn: Warn): Map<string, Constraint> {
  const { nodes } = voxels.mesh;
  const given = readList(datasets, "Fixed_Displacement", "displacement", voxels, warn);
  const isMoved = new Uint8Array(nodes.count);
  for (const [at, value] of given.values.entries()) if (value !== 0) isMoved[given.nodes[at]] = 1;
  const [held, moved] = [0, 1].map((mark) => where(given, (node) => isMoved[node] === mark));
  const lastHeld = held.nodes.reduce((last, node) => Math.max(last, node), 0);
  const isUpright = isMoved.includes(1) && layerOf(nodes, lastHeld) < layerOf(nodes, isMoved.indexOf(1));
  const named: [string, Constraint][] = [
    [isUpright ? "bottom_fixed" : "fixed", held],
    [isUpright ? "top_displacement" : "moved", moved],
    ["loaded", readList(datasets, "Loaded_Nodes", "force", voxels, warn)],
  ];
  return new Map(named.filter(([, constraint]) => constraint.nodes.length > 0));
}
