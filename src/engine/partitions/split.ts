// From the solver's inputs for a whole model to those of one partition, which numbers what it holds from 0.

import type { Mesh } from "../../model/mesh.js";
import { wordsPerRow } from "../../model/occupancy.js";
import type { Inputs } from "../instance.js";
import { type Holding, lengthOf, placesIn, type Slab, type Span } from "./slabs.js";

type Numbers = Uint32Array | Float32Array | Float64Array;

/** The rows at some places of a table that has so many. */
function rowsAt<Table extends Numbers>(table: Table, rows: number, places: Uint32Array): Table {
  const width = table.length / Math.max(1, rows);
  const chosen = table.slice(0, width * places.length) as Table;
  for (let index = 0; index < chosen.length; index++) {
    chosen[index] = table[width * places[Math.floor(index / width)] + (index % width)];
  }
  return chosen;
}

/** How many of some ascending places lie in each of a row of stretches with these sizes. */
function countsIn(sizes: Uint32Array, places: readonly number[]): Uint32Array {
  let [end, next] = [0, 0];
  return sizes.map((size) => {
    const first = next;
    end += size;
    while (places[next] < end) next++;
    return next - first;
  });
}

export function inputsOf(slab: Slab, mesh: Mesh, whole: Inputs): Inputs {
  const { rank, cuts, layers, nodes, elements } = slab;
  const own: Record<string, Inputs[string]> = { ...whole, partition: Uint32Array.of(rank, cuts.length - 1) };
  const slice = (name: string, width: number, [start, end]: Span): void => {
    own[name] = (whole[name] as Numbers | undefined)?.subarray(width * start, width * end);
  };
  /** Keeps the entries of a list of numbers that lie in one part of a holding, and their rows in some tables. */
  const choose = (name: string, of: Holding, part: keyof Holding, width: number, ...tables: string[]): Uint32Array => {
    const numbers = (whole[name] ?? new Uint32Array(0)) as Uint32Array;
    const places = placesIn(numbers, of[part], width);
    own[name] = places.map((place) => numbers[place] - width * of.held[0]);
    for (const table of tables) own[table] = whole[table] && rowsAt(whole[table] as Numbers, numbers.length, places);
    return places;
  };

  if (whole.dims) {
    const { dims } = mesh.elements;
    Object.assign(own, { cuts, dims: Uint32Array.of(dims[0], dims[1], lengthOf(layers)) });
    slice("elementBits", wordsPerRow(dims) * dims[1], layers);
    slice("elementMaterials", 1, elements.held);
  }
  slice("displacement", 3, nodes.held);
  choose("yieldedElements", elements, "held", 1, "plasticStrains", "accumulatedStrains");

  const fixed = choose("fixedFreedoms", nodes, "held", 3, "fixedValues");
  const loaded = choose("loadedFreedoms", nodes, "held", 3, "loadValues");
  const firstLoaded = (whole.fixedFreedoms as Uint32Array | undefined)?.length ?? 0;
  const entries = [...fixed, ...loaded.map((place) => firstLoaded + place)];
  own.constraintSizes = whole.constraintSizes && countsIn(whole.constraintSizes as Uint32Array, entries);

  choose("measuredFreedoms", nodes, "owned", 3, "measuredWeights");
  choose("probeNodes", nodes, "owned", 1);
  choose("probeElements", elements, "owned", 1);
  if (whole.shareTerms) {
    // A term is an element, its corners and its share.
    const terms = whole.shareTerms as Uint32Array;
    const ofTerms = new Uint32Array(terms.length / 3).map((_, term) => terms[3 * term]);
    const chosen = rowsAt(terms, ofTerms.length, placesIn(ofTerms, elements.owned));
    own.shareTerms = chosen.map((value, at) => (at % 3 === 0 ? value - elements.held[0] : value));
  }
  return own;
}
