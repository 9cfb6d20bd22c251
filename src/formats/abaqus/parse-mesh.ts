import type { Deck } from "./deck.js";
import { type DataReader, type Keyword, keyOf } from "./keyword.js";
import { RANGE } from "./sets.js";

function requireOnePart(deck: Deck, keyword: Keyword): void {
  if (deck.singles.has("PART") && !deck.isInPart) {
    throw keyword.error(
      "lies outside the part, as for a reference point, which is not supported. Load the part's own nodes.",
    );
  }
}

export function parseNodes(deck: Deck, keyword: Keyword): DataReader {
  keyword.allow("NSET", "SYSTEM=R");
  requireOnePart(deck, keyword);
  const name = keyword.get("NSET");
  const set = name ? deck.nodeSets.open(name, deck.isInPart, keyword.line) : undefined;
  return (line) => {
    const label = line.whole("a node number");
    deck.nodeLabels.push(label);
    set?.items.push(label);
    for (let axis = 0; axis < 3; axis++) deck.coordinates.push(line.skipEmpty() ? 0 : line.real("a coordinate"));
    line.finish("a node's three coordinates");
  };
}

export function parseElements(deck: Deck, keyword: Keyword): DataReader {
  keyword.allow("TYPE", "ELSET");
  requireOnePart(deck, keyword);
  const type = keyOf(keyword.required("TYPE"));
  if (/^C3D8[RIHS]+$/.test(type)) {
    throw keyword.error(
      `has TYPE=${type}, whose stiffness differs from the fully integrated brick's. Change it to C3D8 to accept that.`,
    );
  }
  if (type !== "C3D8") throw keyword.error(`has TYPE=${type}, but only C3D8 bricks on a voxel grid can be solved.`);
  const name = keyword.get("ELSET");
  const set = name ? deck.elementSets.open(name, deck.isInPart, keyword.line) : undefined;
  const { elementLabels, corners } = deck;
  return (line) => {
    if (corners.length === 8 * elementLabels.length) {
      const label = line.whole("an element number");
      elementLabels.push(label);
      set?.items.push(label);
    }
    while (corners.length < 8 * elementLabels.length) {
      if (line.isDone && line.endsInComma) return;
      corners.push(line.whole("a node number"));
    }
    line.finish("an element's eight nodes");
  };
}

export function parseSet(deck: Deck, keyword: Keyword): DataReader {
  keyword.allow(keyword.key, "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED");
  const sets = keyword.key === "NSET" ? deck.nodeSets : deck.elementSets;
  const set = sets.open(keyword.required(keyword.key), deck.isInPart, keyword.line);
  set.isKept = !keyword.has("INTERNAL");
  const what = `a member of the ${sets.kind} set`;
  if (keyword.has("GENERATE")) {
    return (line) => {
      const first = line.whole("the start of a range");
      const last = line.whole("the end of the range", first);
      const step = line.skipEmpty() ? 1 : line.whole("the step of the range");
      line.finish("a range");
      for (const item of [RANGE, first, last, step]) set.items.push(item);
    };
  }
  return (line) => {
    while (!line.isDone) {
      if (line.skipEmpty()) continue;
      const member = deck.labelOrName(line, what);
      if (typeof member === "number") set.items.push(member);
      else {
        const other = deck.findSet(sets, member, deck.isInPart || keyword.has("INSTANCE"), line.number);
        if (other === set) continue;
        deck.countMembers(other.items.length, line.number);
        for (const item of other.items.values()) set.items.push(item);
      }
    }
  };
}
