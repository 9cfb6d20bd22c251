import { fromFileNumbers } from "../../model/cells.js";
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { appendHistory } from "../../model/history.js";
import type { Material } from "../../model/material.js";
import type { Constraint, Model } from "../../model/model.js";
import { VERSION } from "../../model/version.js";
import type { ByteSource } from "../../platform/files.js";
import { quoted } from "../shared/damage.js";
import { ConstraintList } from "../text/lists.js";
import { errorAt, startText } from "../text/scanner.js";
import { Names } from "./conventions.js";
import type { Deck } from "./deck.js";
import { keyOf } from "./keyword.js";
import { parseDeck } from "./parse.js";
import { isGlobalOrientation, materialOf } from "./read-materials.js";
import { meshOf } from "./read-mesh.js";
import { type LabelSet, Labels, memberFinder, type Sets } from "./sets.js";

type Members = (set: LabelSet) => Uint32Array;

export function isAbaqus(start: Uint8Array): boolean {
  const text = startText(start);
  return /^\s*\*[*a-z]/i.test(text) || /^[ \t]*\* *(heading|node|part)[ \t]*(,|$)/im.test(text);
}

/** The material ID of each element, in the order of the labels. */
function assignSections(
  deck: Deck,
  materials: Map<number, Material>,
  elements: Labels,
  membersOf: Members,
): Uint32Array {
  const ids = new Uint32Array(elements.sorted.length);
  if (deck.sections.length === 0 && materials.size === 0) return ids.fill(1);
  const idOf = new Map([...materials].map(([id, { name }]) => [keyOf(name), id]));
  for (const { keyword, isInPart } of deck.sections) {
    const [name, setName] = [keyword.required("MATERIAL"), keyword.required("ELSET")];
    const id = idOf.get(keyOf(name));
    if (!id) throw keyword.error(`names the material ${quoted(name)}, which is not defined. Add it.`);
    const orientation = keyword.get("ORIENTATION");
    if (orientation && /Orthotropic|Anisotropic/.test((materials.get(id) as Material).type)) {
      const card = deck.orientations.get(keyOf(orientation));
      if (!card || !isGlobalOrientation(card)) {
        throw keyword.error(
          "has an orientation other than x, y, z, which is not supported. Give the constants in those axes.",
        );
      }
    }
    const set = deck.findSet(deck.elementSets, setName, isInPart, keyword.line);
    // An exporter made this set for the section alone.
    if (set.name.replace(/_ele(_\d+)?$/, "") === name && set.name !== name) set.isKept = false;
    for (const element of membersOf(set)) {
      if (ids[element] && ids[element] !== id) {
        throw keyword.error(`gives element ${elements.sorted[element]} a second material. Keep it in one section.`);
      }
      ids[element] = id;
    }
  }
  const bare = ids.indexOf(0);
  if (bare >= 0)
    throw new TrabeculaError(`element ${elements.sorted[bare]} has no material. Add it to a *SOLID SECTION.`);
  return ids;
}

function constraintsOf(deck: Deck, nodes: Labels, membersOf: Members, nodeOf: Int32Array): Map<string, Constraint> {
  const constraints = new Map<string, Constraint>();
  const [names, unnamed] = [new Names(), { displacement: 0, force: 0 }];
  for (const { type, name, entries: list, setNames } of deck.loads) {
    const [entries, found] = [list.values(), new ConstraintList(type)];
    for (let at = 0; at < entries.length; at += 4) {
      const [line, target, axis, value] = [entries[at], entries[at + 1], entries[at + 2], entries[at + 3]];
      const set = target < 0 && deck.findSet(deck.nodeSets, setNames[-target - 1], false, line);
      const ranks = set ? membersOf(set) : [nodes.rankOf(target)];
      if (ranks[0] < 0) throw errorAt(line, `node ${target} is not defined.`);
      let applied = 0;
      for (const rank of ranks) {
        if (nodeOf[rank] >= 0) {
          found.push(nodeOf[rank], axis, value);
          applied++;
        } else if (type === "force" && value !== 0) {
          throw errorAt(
            line,
            `node ${nodes.sorted[rank]} is loaded, but belongs to no element. Load the mesh's own nodes.`,
          );
        }
      }
      if (set && applied === 0)
        throw errorAt(line, `the set ${quoted(set.name)} has no node of any element. Check the set.`);
    }
    const constraint = found.constraint();
    if (constraint.nodes.length === 0) continue;
    constraints.set(names.claim(name ?? `${type === "force" ? "load" : "boundary"}_${++unnamed[type]}`), constraint);
  }
  return constraints;
}

function keptSets(sets: Sets, membersOf: Members): Map<string, Uint32Array> {
  const kept = [...sets.byKey.values()].filter((set) => set.isKept);
  // Where the part and the assembly share a name, the assembly's set keeps it.
  kept.sort((a, b) => Number(a.isInPart) - Number(b.isInPart));
  const names = new Names();
  return new Map(kept.map((set) => [names.claim(set.name), membersOf(set)]));
}

/** Reads one static step on a voxel mesh of C3D8 elements. What would change the answer and cannot be held is an error. */
export async function readAbaqus(source: ByteSource, warn: Warn): Promise<Model> {
  const deck = await parseDeck(source);
  const nodes = new Labels("node", deck.nodeLabels.values());
  const elements = new Labels("element", deck.elementLabels.values());
  const [nodesIn, elementsIn] = [nodes, elements].map((labels) => memberFinder(labels, deck.countMembers));
  const log = deck.heading.join("\n");
  const context = { isFromFaim: deck.heading.some((line) => /^Abaqus export from vtk(bone|n88)/.test(line)), warn };
  const materials = new Map(
    [...deck.materials.values()].map((cards, index) => [index + 1, materialOf(cards, context)]),
  );
  const { mesh, nodeOf } = meshOf(deck, nodes, elements, assignSections(deck, materials, elements, elementsIn));
  const step = deck.singles.get("STEP");
  const isLarge = !step?.has("PERTURBATION") && keyOf(step?.get("NLGEOM") ?? "NO") !== "NO";
  const model: Model = {
    mesh,
    materials,
    constraints: constraintsOf(deck, nodes, nodesIn, nodeOf),
    nodeSets: keptSets(deck.nodeSets, (set) =>
      nodesIn(set)
        .filter((rank) => nodeOf[rank] >= 0)
        .map((rank) => nodeOf[rank]),
    ),
    elementSets: keptSets(deck.elementSets, (set) => fromFileNumbers(mesh.stored?.elements, elementsIn(set))),
    ...(isLarge && { largeDeformation: true }),
    ...(log ? { log } : {}),
  };

  for (const [keyword, line] of deck.ignored)
    warn(`${keyword} (line ${line}) is left out: it has no effect on this model.`);
  if (materials.size === 0) warn("The file has no materials. Every element gets material ID 1.");
  if (!deck.singles.has("STEP")) warn("The file has no *STEP. If it should have one, it is cut short: copy it again.");
  const unused = nodeOf.length - mesh.nodes.count;
  if (unused > 0) warn(`Nodes that belong to no element are left out, with any supports on them: ${unused}.`);
  if (!nodes.isGapless || !elements.isGapless || unused > 0) {
    warn("Nodes and elements are renumbered from 1 without gaps, in the order of their numbers.");
  }
  return appendHistory(model, `Model read from Abaqus input by Trabecula version ${VERSION}`);
}
