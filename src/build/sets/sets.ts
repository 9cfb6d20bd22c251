// A model's named sets, and what reports say about them. None of this changes the problem or its solution.

import { checkVector } from "../../image/arguments.js";
import { elementsTouching } from "../../model/adjacency.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import { checkName, itemNamed, sameValues, without } from "../../model/named.js";
import { checkedNumbers, type NumberList, type PointKind, union } from "../../model/number-lists.js";
import type { Vec3 } from "../../model/vector.js";
import type { AxisName } from "../tests/frame.js";
import { faceSets } from "../tests/surfaces.js";

/** The name of one of the model's sets, or the numbers themselves. */
export type SetOrNumbers = string | NumberList;

export function nodeSet({ nodeSets }: Pick<Model, "nodeSets">, name: string): Uint32Array {
  return itemNamed(nodeSets, "node set", name);
}

export function elementSet({ elementSets }: Pick<Model, "elementSets">, name: string): Uint32Array {
  return itemNamed(elementSets, "element set", name);
}

/** A checked copy, in the order given. A repeated number would be counted twice in every sum over the set. */
function distinctNumbers(model: Model, kind: PointKind, owner: string, list: NumberList): Uint32Array {
  const numbers = checkedNumbers(model.mesh, kind, list).slice();
  if (union(numbers).length === numbers.length) return numbers;
  throw new UsageError(`The ${kind}s of ${owner} list some twice. Pass them through union() first.`);
}

/** The members of a named set, or a checked copy of the numbers. `owner` names them in errors. */
export function membersOf(model: Model, kind: PointKind, owner: string, where: SetOrNumbers): Uint32Array {
  if (typeof where !== "string") return distinctNumbers(model, kind, owner, where);
  return (kind === "node" ? nodeSet : elementSet)(model, where);
}

/** What the constraint `name` acts on, which must be something. */
export function targetsOf(model: Model, kind: PointKind, name: string, where: SetOrNumbers): Uint32Array {
  const isSet = typeof where === "string";
  const numbers = membersOf(model, kind, name, where);
  if (numbers.length > 0) return numbers;
  throw new TrabeculaError(
    `Constraint ${name} has no ${kind}s${isSet ? `: set ${where} is empty` : ""}. Check the selection.`,
  );
}

/**
 * A set of the same name is replaced, and the new one goes last. Constraints made from the old one stay as they are.
 * If reports cover it with an element set of the same name, that follows.
 */
export function addNodeSet(model: Model, name: string, nodes: NumberList): Model {
  checkName("set", name);
  const numbers = distinctNumbers(model, "node", name, nodes);
  const changed = { ...model, nodeSets: without(model.nodeSets, name).set(name, numbers) };
  const isPaired = model.postProcessingNodeSets?.includes(name) && model.postProcessingElementSets?.includes(name);
  return isPaired ? addElementSet(changed, name, elementsTouching(model.mesh, numbers)) : changed;
}

/** A set of the same name is replaced, and the new one goes last. */
export function addElementSet(model: Model, name: string, elements: NumberList): Model {
  checkName("set", name);
  const numbers = distinctNumbers(model, "element", name, elements);
  return { ...model, elementSets: without(model.elementSets, name).set(name, numbers) };
}

/** Adds the nodes, and under the same name the elements that touch them. */
export function addNodeAndElementSets(model: Model, name: string, nodes: NumberList): Model {
  return addElementSet(addNodeSet(model, name, nodes), name, elementsTouching(model.mesh, nodes));
}

/** Adds the six node sets and six element sets of `faceSets`, from `face_z0` to `face_y1`. */
export function addFaceSets(model: Model, testAxis: AxisName = "z"): Model {
  if (!["x", "y", "z"].includes(testAxis)) throw new UsageError(`The test axis must be x, y or z, not ${testAxis}.`);
  const { nodeSets, elementSets } = faceSets(model.mesh, testAxis);
  let changed = model;
  for (const [name, nodes] of nodeSets) changed = addNodeSet(changed, name, nodes);
  for (const [name, elements] of elementSets) changed = addElementSet(changed, name, elements);
  return changed;
}

function refuseReported(reported: readonly string[] | undefined, name: string): void {
  if (!reported?.includes(name)) return;
  throw new TrabeculaError(`${name} is a post-processing set. Call setPostProcessingSets without it, then remove it.`);
}

export function removeNodeSet(model: Model, name: string): Model {
  nodeSet(model, name);
  refuseReported(model.postProcessingNodeSets, name);
  return { ...model, nodeSets: without(model.nodeSets, name) };
}

export function removeElementSet(model: Model, name: string): Model {
  elementSet(model, name);
  refuseReported(model.postProcessingElementSets, name);
  return { ...model, elementSets: without(model.elementSets, name) };
}

/**
 * Names the node sets that reports cover, the moved or loaded one first. Each is paired with an element set, by
 * default of the same name, that holds just the elements touching it. One that is missing is made.
 */
export function setPostProcessingSets(model: Model, nodeSets: readonly string[], elementSets = nodeSets): Model {
  if (!Array.isArray(nodeSets) || !Array.isArray(elementSets) || nodeSets.length !== elementSets.length) {
    throw new UsageError("Give the post-processing sets as an array of names, with an element set for each node set.");
  }
  let changed = model;
  for (const [index, name] of elementSets.entries()) {
    const touching = elementsTouching(model.mesh, nodeSet(model, nodeSets[index]));
    const existing = changed.elementSets.get(name);
    if (!existing) changed = addElementSet(changed, name, touching);
    else if (!sameValues(union(existing), touching)) {
      throw new TrabeculaError(
        `Element set ${name} is not the elements that touch node set ${nodeSets[index]}, so reports cannot pair them. ` +
          "Remove it, or give the element set another name.",
      );
    }
  }
  return { ...changed, postProcessingNodeSets: [...nodeSets], postProcessingElementSets: [...elementSets] };
}

/** The point, mm, about which torques and twists are reported; undefined removes it. */
export function setRotationCenter({ rotationCenter, ...model }: Model, center: Vec3 | undefined): Model {
  return center === undefined ? model : { ...model, rotationCenter: checkVector("The rotation centre", center) };
}
