/* Which parts of a mesh hang together. */

import { forEachBrick } from "./adjacency.js";
import type { Mesh } from "./mesh.js";
import { countBits, forEachRun, numbersFrom, type Occupancy, occupancyFromBits, wordsPerRow } from "./occupancy.js";

/** Each number's parent, for disjoint sets of the numbers below `count`. A set's root is its lowest number, and no parent is above its child. */
const disjointSets = (count: number): Uint32Array => numbersFrom(0, count);

function rootOf(parents: Uint32Array, start: number): number {
  let item = start;
  while (parents[item] !== item) item = parents[item] = parents[parents[item]];
  return item;
}

function unite(parents: Uint32Array, a: number, b: number): void {
  if (parents[a] === parents[b]) return;
  const rootA = rootOf(parents, a);
  const rootB = rootOf(parents, b);
  parents[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
}

/** The first bit of each stretch of ones. */
const runStarts = (word: number): number => word & ~(word << 1);

/** The run of the element at the lowest bit of `bit`: the last to start at or before it. */
function runAt({ bits, ranks }: Occupancy, word: number, bit: number): number {
  return ranks[word] + countBits(bits[word] & (bit ^ (bit - 1))) - 1;
}

/** Unites the runs of a word with those that they touch in the words before it along x, y and z. */
function joinWord({ dims, bits }: Occupancy, starts: Occupancy, parents: Uint32Array, word: number): void {
  const words = wordsPerRow(dims);
  const row = Math.floor(word / words);
  if (word > row * words && bits[word] & (bits[word - 1] >>> 31))
    unite(parents, starts.ranks[word], starts.ranks[word] - 1);
  for (let axis = 1; axis < 3; axis++) {
    if (axis === 1 ? row % dims[1] === 0 : row < dims[1]) continue;
    const other = word - (axis === 1 ? words : words * dims[1]);
    for (let left = runStarts(bits[word] & bits[other]); left !== 0; left &= left - 1) {
      unite(parents, runAt(starts, word, left), runAt(starts, other, left));
    }
  }
}

/** For each element, the number from 0 of the piece that it is joined to through faces. */
export function piecesOf(elements: Occupancy): { pieceOf: Uint32Array; count: number } {
  // The sets are of the runs that `forEachRun` visits, which are far fewer than the elements.
  const starts = occupancyFromBits(elements.dims, elements.bits.map(runStarts));
  const parents = disjointSets(starts.count);
  for (let word = 0; word < elements.bits.length; word++) {
    if (elements.bits[word] !== 0) joinWord(elements, starts, parents, word);
  }
  let count = 0;
  for (let at = 0; at < parents.length; at++) parents[at] = parents[at] === at ? count++ : parents[parents[at]];
  const pieceOf = new Uint32Array(elements.count);
  let run = 0;
  if (count > 1)
    forEachRun(elements, (first, _x, _y, _z, length) => pieceOf.fill(parents[run++], first, first + length));
  return { pieceOf, count };
}

/** Whether a chain of elements, each sharing a node with the next, leads from one set of nodes to the other. */
export function areJoined(mesh: Mesh, from: Uint32Array, to: Uint32Array): boolean {
  const parents = disjointSets(mesh.nodes.count);
  forEachBrick(mesh, (_, corners) => {
    for (let corner = 1; corner < 8; corner++) unite(parents, corners[0], corners[corner]);
  });
  for (const node of from) unite(parents, from[0], node);
  return from.length > 0 && to.some((node) => rootOf(parents, node) === rootOf(parents, from[0]));
}
