/* Whether the surfaces of a test hold the specimen as a testing machine's platens would. */

import { elementsTouching } from "../../model/adjacency.js";
import { capIdsOf } from "../../model/bone.js";
import type { Doubt } from "../../model/doubts.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { boxOf, forEachListed, union } from "../../model/number-lists.js";
import { roughPercent } from "../../model/numbers.js";
import { forEachPoint } from "../../model/occupancy.js";
import { AXES, type Axis } from "../../model/vector.js";
import { alongAxis, TEST_FRAMES } from "./frame.js";
import type { TestSettings } from "./options.js";
import { ENDS, type End, endSurface, MOST_OVERHANG, median, overhangOf, sectionsFrom } from "./sections.js";

/** Of the sections just behind a face. Cut specimens have 0.46 or more, and stray voxels and round ends under 0.1. */
const LEAST_CONTACT = 1 / 3;
/** Of all sections. It catches a spur so long that the sections behind its tip are its own. */
const LEAST_OF_WHOLE = 0.05;
/** A face with less than this only grazes the bone, whatever else speaks for it. */
const GRAZING = 0.1;

/** A face's bone, over the median of the sections in the tenth of the height behind it, and over that of all. */
function contactOf(sections: Uint32Array): { ofNear: number; ofWhole: number } {
  const near = sections.subarray(1, 1 + Math.ceil(sections.length / 10));
  return { ofNear: near.length > 0 ? sections[0] / median(near) : 1, ofWhole: sections[0] / median(sections) };
}

/** Whether a face is all of one material, which is a lesser part of the model. */
function isOfImplant(mesh: Mesh, axis: Axis, end: End): boolean {
  const { elements, materialIds } = mesh;
  const bound = end === "top" ? elements.dims[axis] - 1 : 0;
  const ids = new Set<number>();
  forEachPoint(elements, (element, x, y, z) => alongAxis(axis, x, y, z) === bound && ids.add(materialIds[element]));
  return ids.size === 1 && 2 * materialIds.filter((id) => ids.has(id)).length < elements.count;
}

/** Says how little an end's face holds, if that is too little to load the bone through. */
function narrowFace(mesh: Mesh, axis: Axis, end: End, unfiltered?: Uint32Array): string | undefined {
  const sections = sectionsFrom(mesh, axis, end);
  const [[voxels], { ofNear, ofWhole }] = [sections, contactOf(sections)];
  // A true cut through sparse bone also leaves loose stubs on the face, which the connectivity filter removes.
  const cut = contactOf(unfiltered && end === "top" ? unfiltered.toReversed() : (unfiltered ?? sections));
  const touches = `The ${end} face barely touches bone: it holds ${voxels} voxel${voxels === 1 ? "" : "s"}`;
  if (ofNear < (cut.ofNear >= LEAST_CONTACT ? GRAZING : LEAST_CONTACT)) {
    return `${touches}, ${roughPercent(ofNear)} of the sections just behind it.`;
  }
  // Where stubs were filtered away, only a loss that the image's own slices show is the cut's.
  const overhang = unfiltered && cut.ofNear > 0.9 ? 0 : overhangOf(mesh, axis, end);
  if (overhang > MOST_OVERHANG) {
    return `The ${end} face touches only one side of the bone: ${roughPercent(overhang)} of a section just behind it overhangs it.`;
  }
  // A pin or a screw that stands out of the bone is there to be loaded.
  if (cut.ofWhole >= LEAST_OF_WHOLE || (voxels > 4 && isOfImplant(mesh, axis, end))) return undefined;
  return `${touches}, ${roughPercent(ofWhole)} of a typical section.`;
}

/** The layers between an end's bound and the deepest of these nodes. */
function deepestLayer({ nodes: grid }: Mesh, nodes: Uint32Array, axis: Axis, end: End): number {
  const { low, dims } = boxOf(grid, nodes);
  return end === "top" ? grid.dims[axis] - 1 - low[axis] : low[axis] + dims[axis] - 1;
}

const millimetres = (layers: number, edge: number): number => Number((layers * edge).toPrecision(6));

/** How far a visible surface reaches from its bound unless a depth is given, mm. */
export function visibleDepth(mesh: Mesh, settings: TestSettings, end: End): number {
  const axis = TEST_FRAMES[settings.test_axis].z;
  const { nearestLayers } = endSurface(mesh, axis, end, settings[`${end}_constraint_material_id`]);
  return millimetres(nearestLayers, mesh.spacing[axis]);
}

/** The faces across these axes, which a test holds or shears. They hold a block, but only graze anything else. */
export function sideDoubts(mesh: Mesh, axes: readonly Axis[], test: string): Doubt[] {
  const contacts = axes.flatMap((axis) =>
    ENDS.map((end) => ({ axis, end, ...contactOf(sectionsFrom(mesh, axis, end)) })),
  );
  const { axis, end, ofNear, ofWhole } = contacts.reduce((a, b) =>
    Math.min(b.ofNear, b.ofWhole) < Math.min(a.ofNear, a.ofWhole) ? b : a,
  );
  const share = Math.min(ofNear, ofWhole);
  if (share >= LEAST_CONTACT) return [];
  const face = `The face at the ${end === "top" ? "high" : "low"} bound of ${"xyz"[axis]}`;
  const finding = `${face} barely touches bone: it holds ${roughPercent(share)} of a section, and ${test} needs flat sides.`;
  return [{ finding, remedy: "Crop the image to a block, or set test to another.", isGrave: share < GRAZING }];
}

function endDoubts({ mesh, nodeSets }: Model, settings: TestSettings, end: End, unfiltered?: Uint32Array): Doubt[] {
  const axis = TEST_FRAMES[settings.test_axis].z;
  if (settings[`${end}_surface`] === "visible") {
    if (settings[`${end}_surface_maximum_depth`] !== null) return [];
    const nodes = nodeSets.get(end === "top" ? "face_z1" : "face_z0") as Uint32Array;
    const deepest = millimetres(deepestLayer(mesh, nodes, axis, end), mesh.spacing[axis]);
    const depth = visibleDepth(mesh, settings, end);
    if (deepest <= depth) return [];
    const finding = `The visible ${end} surface reaches ${deepest} mm deep, beyond the bone's end, which stiffens it.`;
    return [{ finding, remedy: `Set ${end}_surface_maximum_depth to about ${depth}.` }];
  }
  // To load one material alone is a choice.
  const finding = settings[`${end}_constraint_material_id`] === null && narrowFace(mesh, axis, end, unfiltered);
  const remedy =
    `Crop the image to a flat end, set end_cap_thickness, or set ${end}_surface: ` +
    "to visible to load the whole end, or to intersection to load that face alone.";
  return finding ? [{ finding, remedy, option: `${end}_surface`, isGrave: true }] : [];
}

/**
 * Of the model that `standardTest` made from these settings. `unfiltered` has the bone in each of its layers, from the
 * bottom, before the connectivity filter.
 */
export function testDoubts(model: Model, settings: TestSettings, unfiltered?: Uint32Array): Doubt[] {
  const { test } = settings;
  const frame = TEST_FRAMES[settings.test_axis];
  const sides = test === "symshear" || test === "confined" ? sideDoubts(model.mesh, [frame.x, frame.y], test) : [];
  if (test === "symshear" || capIdsOf(model).length > 0) return sides;
  return [...ENDS.flatMap((end) => endDoubts(model, settings, end, unfiltered)), ...sides];
}

/** Of a model whose test is not known: its two ends are told by Faim's names, and its axis by where they lie. */
export function storedDoubts(model: Model): Doubt[] {
  const { mesh, constraints } = model;
  const [top, bottom] = ["top_displacement", "bottom_fixed"].map((name) => union(constraints.get(name)?.nodes ?? []));
  if (top.length === 0 || bottom.length === 0 || capIdsOf(model).length > 0) return [];
  const depthsAlong = (axis: Axis): number[] =>
    ENDS.map((end) => deepestLayer(mesh, end === "top" ? top : bottom, axis, end) / mesh.elements.dims[axis]);
  const meanPlane = (nodes: Uint32Array, axis: Axis): number => {
    let sum = 0;
    forEachListed(mesh.nodes, nodes, (_, x, y, z) => {
      sum += alongAxis(axis, x, y, z);
    });
    return sum / nodes.length / mesh.elements.dims[axis];
  };
  const gaps = AXES.map((axis) => meanPlane(top, axis) - meanPlane(bottom, axis));
  const axis = gaps.indexOf(Math.max(...gaps)) as Axis;
  if (gaps[axis] < 0.25) return [];
  const remedy = "Make the model again from its image, with other surfaces.";
  return ENDS.flatMap((end, at): Doubt[] => {
    const depth = depthsAlong(axis)[at];
    if (depth > 0.5)
      return [{ finding: `The ${end} surface reaches past the middle of the bone, which stiffens it.`, remedy }];
    const isWholeFace =
      depth === 0 && elementsTouching(mesh, end === "top" ? top : bottom).length === sectionsFrom(mesh, axis, end)[0];
    const finding = isWholeFace && narrowFace(mesh, axis, end);
    return finding ? [{ finding, remedy }] : [];
  });
}
