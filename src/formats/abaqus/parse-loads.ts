import { quoted } from "../shared/damage.js";
import { List } from "../text/lists.js";
import type { Line } from "../text/scanner.js";
import type { Deck, LoadBlock } from "./deck.js";
import { type DataReader, type Keyword, keyOf } from "./keyword.js";

/** The axes that each named support holds. Bricks have no rotations to hold. */
const SUPPORTS: Readonly<Record<string, readonly number[]>> = {
  ENCASTRE: [0, 1, 2],
  PINNED: [0, 1, 2],
  XSYMM: [0],
  YSYMM: [1],
  ZSYMM: [2],
  XASYMM: [1, 2],
  YASYMM: [0, 2],
  ZASYMM: [0, 1],
};

function openBlock(deck: Deck, keyword: Keyword, type: LoadBlock["type"]): LoadBlock {
  if (deck.singles.has("STEP") && !deck.open.has("STEP"))
    throw keyword.error("comes after *END STEP. Move it into the step.");
  // OP=NEW lifts what was applied before the step.
  if (deck.open.has("STEP") && keyOf(keyword.get("OP") ?? "") === "NEW") {
    deck.loads = deck.loads.filter((block) => block.isInStep || block.type !== type);
  }
  const name = keyword.get("NAME") || deck.commentedName;
  const block = { type, name, isInStep: deck.open.has("STEP"), entries: new List(Float64Array), setNames: [] };
  deck.loads.push(block);
  return block;
}

function readTarget(deck: Deck, block: LoadBlock, line: Line): number {
  const target = deck.labelOrName(line, "a node number");
  return typeof target === "number" ? target : -block.setNames.push(target);
}

function addEntry({ entries }: LoadBlock, line: Line, target: number, axis: number, value: number): void {
  if (axis > 2) {
    if (value === 0) return;
    throw line.error(`freedom ${axis + 1} is a rotation, which the nodes of bricks do not have. Use 1, 2 or 3.`);
  }
  entries.push(line.number);
  entries.push(target);
  entries.push(axis);
  entries.push(value);
}

export function parseBoundary(deck: Deck, keyword: Keyword): DataReader {
  keyword.allow("TYPE=DISPLACEMENT", "OP=NEW", "OP=MOD", "NAME");
  const block = openBlock(deck, keyword, "displacement");
  return (line) => {
    const target = readTarget(deck, block, line);
    const first = line.tryReal();
    if (Number.isNaN(first)) {
      const support = line.name();
      const axes = SUPPORTS[keyOf(support)];
      if (!axes)
        throw line.error(`a freedom or a support such as ENCASTRE is expected, but there is ${quoted(support)}.`);
      for (const axis of axes) addEntry(block, line, target, axis, 0);
    } else {
      line.checked(first, "a freedom", 1, 6);
      const last = line.skipEmpty() ? first : line.whole("the last freedom", first, 6);
      const value = line.skipEmpty() ? 0 : line.real("a displacement");
      for (let freedom = first; freedom <= last; freedom++) addEntry(block, line, target, freedom - 1, value);
    }
    line.finish("a boundary condition");
  };
}

export function parseLoad(deck: Deck, keyword: Keyword): DataReader {
  keyword.allow("OP=NEW", "OP=MOD", "NAME");
  const block = openBlock(deck, keyword, "force");
  return (line) => {
    const target = readTarget(deck, block, line);
    const axis = line.whole("a freedom", 1, 6) - 1;
    addEntry(block, line, target, axis, line.real("a force"));
    line.finish("a load");
  };
}
