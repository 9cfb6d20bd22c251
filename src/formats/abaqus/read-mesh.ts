import { TrabeculaError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import { meshFromLists } from "../text/lists.js";
import { CORNER_ORDER } from "./conventions.js";
import type { Deck } from "./deck.js";
import type { Labels } from "./sets.js";

export interface DeckMesh {
  readonly mesh: Mesh;
  /** The mesh's node for each rank among the labels, or -1 if no element has it. */
  readonly nodeOf: Int32Array;
}

function translationOf({ placement, singles }: Deck): number[] {
  const [[x = 0, y = 0, z = 0, ...more] = [], rotation = []] = placement;
  if (more.length > 0 || placement.length > 2 || (rotation[6] ?? 0) % 360 !== 0) {
    throw singles.get("INSTANCE")?.error("is rotated, which is not supported. Rotate the part's nodes instead.");
  }
  return [x, y, z];
}

/** The mesh, numbered in the order of the labels. It uses up the deck's lists of coordinates and corners. */
export function meshOf(deck: Deck, nodes: Labels, elements: Labels, materialIds: Uint32Array): DeckMesh {
  const corners = elements.inOrder(deck.corners.values(), 8);
  const nodeOf = new Int32Array(nodes.sorted.length).fill(-1);
  const brick = new Uint32Array(8);
  for (let element = 0; element < materialIds.length; element++) {
    for (let k = 0; k < 8; k++) {
      const label = corners[8 * element + k];
      const rank = nodes.rankOf(label);
      if (rank < 0)
        throw new TrabeculaError(`element ${elements.sorted[element]} has node ${label}, which is not defined.`);
      brick[CORNER_ORDER[k]] = rank;
      nodeOf[rank] = 0;
    }
    corners.set(brick, 8 * element);
  }

  const coordinates = nodes.inOrder(deck.coordinates.values(), 3);
  const shift = translationOf(deck);
  let count = 0;
  for (let rank = 0; rank < nodeOf.length; rank++) {
    if (nodeOf[rank] < 0) continue;
    for (let axis = 0; axis < 3; axis++) coordinates[3 * count + axis] = coordinates[3 * rank + axis] + shift[axis];
    nodeOf[rank] = count++;
  }
  if (count < nodeOf.length) for (let at = 0; at < corners.length; at++) corners[at] = nodeOf[corners[at]];

  try {
    const mesh = meshFromLists(coordinates.subarray(0, 3 * count), corners, materialIds);
    const fromFile = mesh.stored?.nodes?.fromFile;
    return { mesh, nodeOf: fromFile ? nodeOf.map((node) => (node < 0 ? -1 : fromFile[node])) : nodeOf };
  } catch (error) {
    if (!(error instanceof TrabeculaError)) throw error;
    // The message counts from 1, where the user knows the labels.
    const labelOf = (kind: string, index: number): string =>
      String(kind === "node" ? nodes.sorted[nodeOf.indexOf(index)] : elements.sorted[index]);
    error.message = error.message.replace(/\b(node|element)s? \d+( and \d+)?/g, (phrase, kind) =>
      phrase.replace(/\d+/g, (number) => labelOf(kind, Number(number) - 1)),
    );
    throw error;
  }
}
