/* Pieces of a model that carry no load. They hold no stress, so they would only dilute a mean or a critical volume. */

import { forEachAround } from "../../model/adjacency.js";
import { modulusFinder, roughModulus } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { piecesOf } from "../../model/pieces.js";
import type { Field } from "../../model/solution.js";
import { findLoading } from "../response/find-loading.js";
import { constrainedNodes } from "../response/loading.js";

/** A piece carries nothing if its rms strain is below this share of the whole model's. */
const IDLE_STRAIN = 0.01;

/** Elements that count in field means and in Pistoia's criterion. */
export interface LoadedBone {
  /** 1 for each that counts. Absent if all do. */
  readonly elements?: Uint8Array;
  /** Elements of bone that were left out. */
  readonly islandElements: number;
}

/** Small-strain theory reads a finite twist as a strain of 1 − cos θ, even in a piece that only hangs on the top. */
function twistArtefact(model: Model, pieceOf: Uint32Array): (piece: number) => number {
  const loading = findLoading(model);
  if (loading?.kind !== "torsion") return () => 0;
  const onBase = new Set<number>();
  forEachAround(model.mesh, constrainedNodes(model, ["bottom_fixed"]), (element) => onBase.add(pieceOf[element]));
  return (piece) => (onBase.size === 0 || onBase.has(piece) ? 0 : 2 * (1 - Math.cos(loading.angle)));
}

/** The bone's elements, less its islands. `energies` has the strain energy density of each load case. */
export function loadedBone(model: Model, energies: readonly Field[], bone: Uint8Array | undefined): LoadedBone {
  const { pieceOf, count } = piecesOf(model.mesh.elements);
  if (count === 1) return { elements: bone, islandElements: 0 };
  const ids = model.mesh.materialIds;
  const modulusOf = modulusFinder(model.materials, roughModulus);
  const artefactIn = twistArtefact(model, pieceOf);
  const sizes = new Uint32Array(count);
  for (const piece of pieceOf) sizes[piece]++;
  const isLoaded = new Uint8Array(count);
  for (const { values } of energies) {
    const squares = new Float64Array(count);
    for (let at = 0; at < ids.length; at++) squares[pieceOf[at]] += (2 * values[at]) / modulusOf(ids[at]);
    const least = IDLE_STRAIN * Math.sqrt(squares.reduce((sum, square) => sum + square) / ids.length);
    squares.forEach((sum, piece) => {
      if (Math.sqrt(sum / sizes[piece]) > Math.max(least, artefactIn(piece))) isLoaded[piece] = 1;
    });
  }
  const elements = new Uint8Array(ids.length);
  let islandElements = 0;
  for (let at = 0; at < ids.length; at++) {
    if (bone && !bone[at]) continue;
    elements[at] = isLoaded[pieceOf[at]];
    islandElements += 1 - elements[at];
  }
  return islandElements > 0 && elements.includes(1)
    ? { elements, islandElements }
    : { elements: bone, islandElements: 0 };
}
