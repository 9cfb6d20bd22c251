// Where a mesh is cut into partitions. crates/solver/src/planes.rs has the same rules.

import type { Mesh } from "../../model/mesh.js";
import { firstInLayer, type Occupancy } from "../../model/occupancy.js";

/** The layers that a partition shares with the one below. Cuts are multiples of it. */
const OVERLAP = 4;

/** The numbers from the first up to the second. */
export type Span = readonly [start: number, end: number];

/** What one partition has a copy of, and the part of that for which it answers. */
export interface Holding {
  readonly held: Span;
  readonly owned: Span;
}

export interface Slab {
  readonly rank: number;
  /** The first plane of each rank, then the number of planes. */
  readonly cuts: Uint32Array;
  /** Those held. */
  readonly layers: Span;
  readonly nodes: Holding;
  readonly elements: Holding;
}

export const lengthOf = ([start, end]: Span): number => end - start;

/** More partitions than this would leave some with nothing. */
export function mostSlabs({ elements }: Mesh): number {
  return Math.ceil(elements.dims[2] / OVERLAP);
}

function cutsOf({ elements }: Mesh, ranks: number): Uint32Array {
  const layers = elements.dims[2];
  const before = (cut: number): number => firstInLayer(elements, Math.min(cut, layers));
  let cut = 0;
  return new Uint32Array(ranks + 1).map((_, rank) => {
    const share = (elements.count * rank) / ranks;
    while (cut < layers && before(cut) + before(cut + OVERLAP) < 2 * share) cut += OVERLAP;
    return cut < layers && rank < ranks ? cut : layers + 1;
  });
}

/** Slabs along z, with about equal numbers of elements. A layer belongs with the plane above it. */
export function slabsOf(mesh: Mesh, ranks: number): Slab[] {
  const cuts = cutsOf(mesh, ranks);
  const pointsIn = (points: Occupancy, [start, end]: Span): Span => [
    firstInLayer(points, Math.max(0, start)),
    firstInLayer(points, Math.max(0, end)),
  ];
  return Array.from({ length: ranks }, (_, rank) => {
    const [start, end] = cuts[rank] < cuts[rank + 1] ? cuts.subarray(rank) : [0, 0];
    const planes: Span = [Math.max(0, start - OVERLAP), end && Math.min(end + 1, cuts[ranks])];
    const layers: Span = [planes[0], Math.max(0, planes[1] - 1)];
    return {
      rank,
      cuts,
      layers,
      nodes: { held: pointsIn(mesh.nodes, planes), owned: pointsIn(mesh.nodes, [start, end]) },
      elements: { held: pointsIn(mesh.elements, layers), owned: pointsIn(mesh.elements, [start - 1, end - 1]) },
    };
  });
}

/** The places in a list whose number, over `width`, lies in a span. */
export function placesIn(numbers: Uint32Array, [start, end]: Span, width = 1): Uint32Array {
  const [low, high, places] = [width * start, width * end, [] as number[]];
  for (let place = 0; place < numbers.length; place++) {
    if (numbers[place] >= low && numbers[place] < high) places.push(place);
  }
  return Uint32Array.from(places);
}
