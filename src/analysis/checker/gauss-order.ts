// Faim does not say in which order it stores the Gauss points, but only the right order leaves the nodes in balance.

import { forEachBrick } from "../../model/adjacency.js";
import type { Model } from "../../model/model.js";
import {
  cornerForce,
  hasYielded,
  pointVolume,
  type Reals,
  shapeGradients,
  stressOf,
  VALUES_PER_ELEMENT,
} from "./gauss-points.js";
import { internalForces, lawFinder } from "./internal-forces.js";

const SAMPLED_NODES = 1000;
/** An order is believed if it leaves less than this share of the squared imbalance that the element means leave. */
const CONVINCING = 0.05;
/** Column 8 p + s is the load from the values in slot s if they belong to point p. The last column is K u. */
const [ELASTIC, COLUMNS] = [64, 65];

/** A number for each of some unconstrained nodes of yielded elements. */
function sampleNodes({ mesh, constraints }: Model, stored: Reals): Map<number, number> {
  const suits = new Uint8Array(mesh.nodes.count);
  forEachBrick(mesh, (element, corners) => {
    if (hasYielded(stored, element)) for (const node of corners) suits[node] = 1;
  });
  for (const { nodes } of constraints.values()) for (const node of nodes) suits[node] = 0;
  const stride = Math.ceil(suits.reduce((count, mark) => count + mark, 0) / SAMPLED_NODES);
  const sample = new Map<number, number>();
  for (let node = 0, seen = 0; node < suits.length; node++) {
    if (suits[node] && seen++ % stride === 0) sample.set(node, sample.size);
  }
  return sample;
}

/** A row of forces for each sampled freedom. */
function forceTable(model: Model, u: Reals, stored: Reals): Float64Array {
  const { mesh } = model;
  const sample = sampleNodes(model, stored);
  const table = new Float64Array(3 * sample.size * COLUMNS);
  const elastic = internalForces(model, u);
  for (const [node, number] of sample) {
    for (const i of [0, 1, 2]) table[(3 * number + i) * COLUMNS + ELASTIC] = elastic[3 * node + i];
  }
  const [lawOf, gradients, volume] = [lawFinder(model), shapeGradients(mesh.spacing), pointVolume(mesh)];
  const stress = new Float64Array(6);
  const addLoads = (element: number, corner: number, number: number): void => {
    for (let column = 0; column < ELASTIC; column++) {
      stressOf(lawOf(mesh.materialIds[element]), stored, VALUES_PER_ELEMENT * element + 6 * (column % 8), stress);
      for (let i = 0; i < 3; i++) {
        table[(3 * number + i) * COLUMNS + column] -= volume * cornerForce(gradients[column >> 3], corner, i, stress);
      }
    }
  };
  forEachBrick(mesh, (element, corners) => {
    if (!hasYielded(stored, element)) return;
    corners.forEach((node, corner) => {
      const number = sample.get(node);
      if (number !== undefined) addLoads(element, corner, number);
    });
  });
  return table;
}

/** For each point, the slot that holds its values. Undefined if none of the 8! orders is clearly in balance. */
export function balancedOrder(model: Model, u: Reals, stored: Reals): number[] | undefined {
  const table = forceTable(model, u, stored);
  const products = new Float64Array(COLUMNS * COLUMNS);
  let withMeans = 0;
  for (let first = 0; first < table.length; first += COLUMNS) {
    const row = table.subarray(first, first + COLUMNS);
    for (let a = 0; a < COLUMNS; a++) for (let b = 0; b < COLUMNS; b++) products[a * COLUMNS + b] += row[a] * row[b];
    withMeans += row.reduce((sum, force, column) => sum + (column === ELASTIC ? force : force / 8), 0) ** 2;
  }

  let best: { squares: number; order?: number[] } = { squares: CONVINCING * withMeans };
  // `squares` is the squared length of the sum of the chosen columns.
  const extend = (columns: number[], used: number, squares: number): void => {
    if (columns.length === 9) {
      if (squares < best.squares) best = { squares, order: columns.slice(1).map((column) => column % 8) };
      return;
    }
    for (let slot = 0; slot < 8; slot++) {
      if (used & (1 << slot)) continue;
      const next = 8 * (columns.length - 1) + slot;
      const cross = columns.reduce((sum, column) => sum + products[column * COLUMNS + next], 0);
      extend([...columns, next], used | (1 << slot), squares + 2 * cross + products[next * COLUMNS + next]);
    }
  };
  extend([ELASTIC], 0, products[ELASTIC * COLUMNS + ELASTIC]);
  return best.order;
}
