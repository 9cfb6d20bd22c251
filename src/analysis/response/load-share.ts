/* What each label carries at the two ends of the bone. */

import { ENDS, type End } from "../../build/tests/sections.js";
import type { Probes, ShareSums } from "../../engine/types.js";
import {
  elementsAround,
  elementsTouching,
  forEachAround,
  forEachBrick,
  nodesOfElements,
} from "../../model/adjacency.js";
import { distinctIds } from "../../model/material.js";
import type { MaterialIdArray, Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { union } from "../../model/number-lists.js";
import { indicesOf, lastAtMost } from "../../model/occupancy.js";
import { type Axis, dot, type Vec3, vec3 } from "../../model/vector.js";
import { brickForces, lawFinder } from "../checker/internal-forces.js";
import { totalVector } from "./nodal.js";
import type { LabelLoad, LoadedEnds, LoadedFace, LoadResponse } from "./response.js";

/** With more labels than this, they are grey values or element numbers, and no share is given. */
const MOST_LABELS_SHARING = 256;
/** A cap passes its whole load to the bone. If the sum is further off than this, the caps touch or were mistaken. */
const MOST_IMBALANCE = 0.02;
const COMPARTMENTS = 3;

type EndNodes = Readonly<Record<End, Uint32Array>>;

export interface LabelledModel {
  readonly model: Model;
  /** One an element. Default: the material IDs. */
  readonly labels?: MaterialIdArray;
  readonly capIds?: readonly number[];
  /** One an element, from 0 to 2. Shares are then told by these too. */
  readonly compartments?: Uint8Array;
}

export interface LoadSharing {
  /** The nodes whose displacements are needed, ascending. */
  readonly probeNodes: Uint32Array;
  /** The elements whose forces a nonlinear solve must give, ascending. */
  readonly probeElements: Uint32Array;
  /** What the solver must watch for the shares to be accurate. */
  sumsAlong(direction: Vec3): ShareSums;
  /** `probes` are those of `probeNodes` and `probeElements`. */
  read(ends: LoadedEnds, probes: Probes, direction: Vec3, by?: "label" | "compartment"): LoadResponse["loadShare"];
}

/** The nodes where bone meets a cap. A cap's end is that which its material reaches, or else the nearer. */
function capContacts(mesh: Mesh, capIds: readonly number[], loaded: EndNodes, axis: Axis): EndNodes {
  const [CAP, BONE] = [1, 2];
  const ids = mesh.materialIds;
  const touched = new Uint8Array(mesh.nodes.count);
  forEachBrick(mesh, (element, corners) => {
    const kind = capIds.includes(ids[element]) ? CAP : BONE;
    for (let corner = 0; corner < 8; corner++) touched[corners[corner]] |= kind;
  });
  const capsAt = (nodes: Uint32Array): Set<number> => {
    const found = new Set<number>();
    forEachAround(mesh, nodes, (at) => capIds.includes(ids[at]) && found.add(ids[at]));
    return found;
  };
  const [topIds, bottomIds] = [capsAt(loaded.top), capsAt(loaded.bottom)];
  const contacts: Record<End, number[]> = { top: [], bottom: [] };
  for (let node = 0; node < touched.length; node++) {
    if (touched[node] !== (CAP | BONE)) continue;
    const [id] = capsAt(Uint32Array.of(node));
    const isHigh = 2 * indicesOf(mesh.nodes, node)[axis] > mesh.elements.dims[axis];
    const isTop = topIds.has(id) === bottomIds.has(id) ? isHigh : topIds.has(id);
    contacts[isTop ? "top" : "bottom"].push(node);
  }
  return { top: Uint32Array.from(contacts.top), bottom: Uint32Array.from(contacts.bottom) };
}

/** A look-up of the force that an element's stress puts on one of its corners, N. */
function cornerForceFinder(
  model: Model,
  { probeNodes, probeElements }: Pick<LoadSharing, "probeNodes" | "probeElements">,
  { displacements, elementForces }: Probes,
): (element: number, corner: number) => Vec3 {
  // A solve in load steps gives them itself.
  if (elementForces)
    return (element, corner) => vec3((i) => elementForces[24 * lastAtMost(probeElements, element) + 3 * corner + i]);
  const { mesh } = model;
  const [lawOf, u, forces] = [lawFinder(model), new Float64Array(24), new Float64Array(24)];
  const gather = (_: number, corners: Uint32Array): void =>
    corners.forEach((node, corner) => {
      const at = 3 * lastAtMost(probeNodes, node);
      u.set(displacements.subarray(at, at + 3), 3 * corner);
    });
  return (element, ownCorner) => {
    forEachBrick(mesh, gather, Uint32Array.of(element));
    brickForces(mesh.spacing, lawOf(mesh.materialIds[element]), u, forces);
    return vec3((i) => forces[3 * ownCorner + i]);
  };
}

/**
 * A node that one label holds gives it its force. Where labels meet, or bone meets a cap, each element takes the force of
 * its own stress, so a stiff label is not credited to its soft neighbour. `axis` runs from the bottom cap to the top one.
 * Undefined if there is no share to give.
 */
export function planLoadSharing(
  { model, labels = model.mesh.materialIds, capIds = [], compartments }: LabelledModel,
  loaded: EndNodes,
  axis: Axis,
): LoadSharing | undefined {
  const { mesh } = model;
  const isCap = (element: number): boolean => capIds.includes(mesh.materialIds[element]);
  const inBone = (values: MaterialIdArray): Uint32Array =>
    distinctIds(capIds.length > 0 ? values.filter((_, element) => !isCap(element)) : values);
  const boneLabels = inBone(labels);
  if (boneLabels.length > MOST_LABELS_SHARING) return undefined;
  // A group is the part of a label that lies in one compartment.
  const groups = compartments
    ? new Uint16Array(labels.length).map(
        (_, at) => COMPARTMENTS * lastAtMost(boneLabels, labels[at]) + compartments[at],
      )
    : labels;
  const boneGroups = compartments ? inBone(groups) : boneLabels;
  const keyOf = {
    label: (group: number): number => (compartments ? boneLabels[Math.floor(group / COMPARTMENTS)] : group),
    compartment: (group: number): number => (compartments ? group % COMPARTMENTS : 0),
  };
  const contacts = capIds.length > 0 ? capContacts(mesh, capIds, loaded, axis) : undefined;

  const boneAt = (node: number): number[] => elementsAround(mesh, node).flatMap((at) => (isCap(at) ? [] : groups[at]));
  /** The nodes of an end whose forces must be taken apart. */
  const sharedNodes = (end: End): Uint32Array => {
    const isShared = (node: number): boolean => boneAt(node).some((group, _, all) => group !== all[0]);
    const groupsMeet = boneGroups.length > 1 ? loaded[end].filter(isShared) : [];
    return union(groupsMeet, contacts?.[end] ?? []);
  };
  const shared: EndNodes = { top: sharedNodes("top"), bottom: sharedNodes("bottom") };
  const probeElements = elementsTouching(mesh, union(shared.top, shared.bottom)).filter((element) => !isCap(element));
  const probed = { probeNodes: nodesOfElements(mesh, probeElements), probeElements };

  const sharesOf = (
    end: End,
    face: LoadedFace,
    probes: Probes,
    direction: Vec3,
    by: keyof typeof keyOf,
  ): LabelLoad[] => {
    const carried = new Map(Array.from(boneGroups, (group) => [keyOf[by](group), 0]));
    const add = (group: number, force: Vec3): void =>
      void carried.set(keyOf[by](group), (carried.get(keyOf[by](group)) ?? 0) + dot(force, direction));
    face.nodes.forEach((node, at) => {
      if (shared[end][lastAtMost(shared[end], node)] === node) return;
      const group = boneGroups.length === 1 && !contacts ? boneGroups[0] : boneAt(node).at(0);
      if (group !== undefined) add(group, [face.forces[3 * at], face.forces[3 * at + 1], face.forces[3 * at + 2]]);
    });
    if (shared[end].length > 0) {
      const forceOf = cornerForceFinder(model, probed, probes);
      forEachAround(mesh, shared[end], (element, _, corner) => {
        if (!isCap(element)) add(groups[element], forceOf(element, corner));
      });
    }
    const total = totalOf(Array.from(carried.values(), (force) => ({ force })));
    return Array.from(carried, ([label, force]) => ({
      label,
      force,
      fraction: force === 0 || total === 0 ? 0 : force / total,
    }));
  };

  return {
    ...probed,
    sumsAlong(direction) {
      const terms: number[] = [];
      // One label that bears the whole face has the face's own resultant.
      for (const [side, end] of boneGroups.length > 1 || contacts ? ENDS.entries() : []) {
        const corners = new Map<number, number>();
        forEachAround(mesh, Uint32Array.from([...loaded[end], ...shared[end]]), (element, _, corner) => {
          if (!isCap(element)) corners.set(element, (corners.get(element) ?? 0) | (1 << corner));
        });
        for (const [element, bits] of corners)
          terms.push(element, bits, 2 * lastAtMost(boneGroups, groups[element]) + side);
      }
      return { terms: Uint32Array.from(terms), direction };
    },
    read(ends, probes, direction, by = "label") {
      const [top, bottom] = ENDS.map((end) =>
        loaded[end].length > 0 ? sharesOf(end, ends[end], probes, direction, by) : [],
      );
      const isBalanced = (shares: LabelLoad[], { forces }: LoadedFace): boolean =>
        Math.abs(totalOf(shares) / dot(totalVector(forces), direction) - 1) <= MOST_IMBALANCE;
      return contacts && !(isBalanced(top, ends.top) && isBalanced(bottom, ends.bottom)) ? null : { top, bottom };
    },
  };
}

function totalOf(loads: readonly Pick<LabelLoad, "force">[]): number {
  return loads.reduce((sum, { force }) => sum + force, 0);
}
