// From the solver's outputs in each partition to those of the whole model.

import type { Mesh } from "../../model/mesh.js";
import { freeBuffer } from "../../platform/free-buffer.js";
import type { Inputs, Outputs } from "../instance.js";
import { FIELDS, uint32 } from "../job.js";
import type { LeaderResult } from "../worker.js";
import { type Holding, lengthOf, placesIn, type Slab } from "./slabs.js";

type Points = "nodes" | "elements";

/** The outputs with a row for each node or element, without the number of their load step. */
const WHOLE_FIELDS: Readonly<Record<string, Points | undefined>> = {
  ...Object.fromEntries(
    Object.entries(FIELDS).map(([name, { on }]) => [name, on === "nodeFields" ? "nodes" : "elements"]),
  ),
  gaussPoints: "elements",
  accumulatedStrain: "elements",
};

/** Those with a row for each entry of an input. */
const PROBES: Readonly<Record<string, readonly [input: string, of: Points] | undefined>> = {
  probeDisplacements: ["probeNodes", "nodes"],
  probeForces: ["probeNodes", "nodes"],
  probePlasticStrains: ["probeElements", "elements"],
  probeElementForces: ["probeElements", "elements"],
};

function copyOwned(whole: Outputs, name: string, part: ArrayBuffer, { held, owned }: Holding, count: number): void {
  const width = part.byteLength / lengthOf(held);
  whole[name] ??= new ArrayBuffer(width * count);
  const bytes = new Uint8Array(part, width * (owned[0] - held[0]), width * lengthOf(owned));
  new Uint8Array(whole[name], width * owned[0], bytes.length).set(bytes);
}

function scatter(whole: Outputs, name: string, part: ArrayBuffer, places: Uint32Array, count: number): void {
  const width = part.byteLength / 4 / places.length;
  whole[name] ??= new ArrayBuffer(4 * width * count);
  const [from, to] = [new Uint32Array(part), new Uint32Array(whole[name])];
  for (let at = 0; at < from.length; at++) to[width * places[Math.floor(at / width)] + (at % width)] = from[at];
}

function addConflicts(whole: Outputs, part: Outputs, { held, owned }: Holding): void {
  const freedoms = uint32(part, "conflicts").map((freedom) => 3 * held[0] + freedom);
  const own = placesIn(freedoms, owned, 3).map((place) => freedoms[place]);
  whole.conflicts = Uint32Array.from([...uint32(whole, "conflicts"), ...own]).sort().buffer;
}

/** Takes the partitions' results in any order, and frees each. */
export class Assembly {
  readonly results: LeaderResult[] = [];

  constructor(
    private readonly mesh: Mesh,
    private readonly cases: readonly Inputs[],
  ) {}

  add(slab: Slab, parts: readonly LeaderResult[]): void {
    for (const [index, part] of parts.entries()) {
      const { outputs = {}, peakBytes = 0, ...times } = this.results[index] ?? {};
      this.#addOutputs(outputs, slab, part.outputs, this.cases[index]);
      // The times are those of rank 0.
      this.results[index] = { ...part, ...(slab.rank > 0 && times), outputs, peakBytes: peakBytes + part.peakBytes };
    }
  }

  #addOutputs(whole: Outputs, slab: Slab, part: Outputs, inputs: Inputs): void {
    const { conflicts: _, ...others } = part;
    addConflicts(whole, part, slab.nodes);
    const probed = new Map<string, Uint32Array>();
    for (const [name, bytes] of Object.entries(others)) {
      if (!bytes?.byteLength) continue;
      const stem = name.replace(/\d+$/, "");
      const [points, probes] = [WHOLE_FIELDS[stem], PROBES[stem]];
      if (points) copyOwned(whole, name, bytes, slab[points], this.mesh[points].count);
      else if (probes) {
        const [input, of] = probes;
        const numbers = inputs[input] as Uint32Array;
        if (!probed.has(input)) probed.set(input, placesIn(numbers, slab[of].owned));
        scatter(whole, name, bytes, probed.get(input) as Uint32Array, numbers.length);
      }
      // Any other is the same in all partitions.
      else whole[name] ??= bytes.slice(0);
      freeBuffer(bytes);
    }
  }
}
