/* The viewer's half in the worker: it holds the model, and gives surfaces to draw and values to read out. */
import { centreValues } from "../../analysis/element-values.js";
import { TrabeculaError } from "../../model/errors.js";
import { entryFinder } from "../../model/material.js";
import { nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { indicesOf } from "../../model/occupancy.js";
import type { Solution } from "../../model/solution.js";
import { AXES, vec3 } from "../../model/vector.js";
import { type Colouring, fieldColouring, idColouring } from "./colouring.js";
import { SIDES } from "./corners.js";
import { type ElementFilter, exposedCells, shownCells } from "./exposure.js";
import { draftFaces, type FaceData, packFaces } from "./faces.js";
import { type Marking, type Overlay, overlaysOf } from "./overlays.js";
import { type Quantity, quantitiesOf } from "./quantities.js";
import { firstHit } from "./ray.js";
import { type Subset, subsetsOf } from "./subsets.js";
import {
  type Choice,
  MARKS,
  type MarkKey,
  type Probe,
  type ProbeRequest,
  type Range,
  type SceneDescription,
  type SceneExtras,
  type Surface,
  type SurfaceRequest,
} from "./types.js";

/** Faces hold their grid indices in 16 bits. */
const LONGEST_EDGE = 2 ** 16;
const FIRST_COLOURINGS = ["element:StrainEnergyDensity", "element:VonMisesStress", "node:Displacement:magnitude"];

/** Keeps the last result, since most requests differ from the one before in one respect. */
class Latest<Value> {
  private kept: { readonly key: string; readonly value: Value } | undefined;

  get(inputs: unknown, make: () => Value): Value {
    const key = JSON.stringify(inputs);
    if (this.kept?.key === key) return this.kept.value;
    this.kept = undefined;
    this.kept = { key, value: make() };
    return this.kept.value;
  }
}

function chosen<Item extends Choice>(items: readonly Item[], id: string): Item {
  const item = items.find((candidate) => candidate.id === id);
  if (!item) throw new TrabeculaError(`The model has no "${id}" to show.`);
  return item;
}

const plainChoices = (items: readonly Choice[]): Choice[] =>
  items.map(({ id, title, group }) => ({ id, title, group }));

function deformationOf(solution: Solution | undefined): FaceData["deformation"] {
  const field = solution?.nodeFields.get("Displacement");
  if (field?.components !== 3) return undefined;
  const { values } = field;
  let squared = 0;
  for (let at = 0; at < values.length; at += 3) {
    squared = Math.max(squared, values[at] ** 2 + values[at + 1] ** 2 + values[at + 2] ** 2);
  }
  return squared > 0 && squared < Infinity ? { field, largest: Math.sqrt(squared) } : undefined;
}

export class Scene {
  private readonly quantities: readonly Quantity[];
  private readonly subsets: readonly Subset[];
  private readonly overlays: readonly Overlay[];
  private readonly deformation: FaceData["deformation"];
  private readonly colouring = new Latest<Colouring>();
  private readonly members = new Latest<Uint8Array>();
  private readonly marking = new Latest<Marking>();
  private readonly cells = new Latest<Pick<FaceData, "shown" | "exposed">>();

  /** Without a `solution`, it shows the model's own, if there is one. */
  constructor(
    private readonly model: Model,
    private readonly solution: Solution | undefined = model.solution,
    private readonly extras: SceneExtras = {},
  ) {
    this.quantities = quantitiesOf(model, solution);
    this.subsets = subsetsOf(model, solution, extras);
    this.overlays = overlaysOf(model, this.subsets);
    this.deformation = deformationOf(solution);
  }

  describe(): SceneDescription {
    const { elements, spacing, origin } = this.model.mesh;
    if (elements.dims.some((count) => count > LONGEST_EDGE)) {
      throw new TrabeculaError(`A model over ${LONGEST_EDGE} elements long cannot be drawn. Convert it for ParaView.`);
    }
    const field = FIRST_COLOURINGS.find((first) => this.quantities.some(({ id }) => id === first));
    const byId = [
      { id: "material", title: "Material" },
      ...(this.extras.labels ? [{ id: "label", title: "Label" }] : []),
    ];
    return {
      dims: elements.dims,
      spacing,
      origin,
      elements: elements.count,
      colourings: plainChoices([...byId, ...this.quantities]),
      subsets: plainChoices(this.subsets),
      overlays: plainChoices(this.overlays),
      initial: field
        ? { colouring: field }
        : { colouring: byId[byId.length - 1].id, overlay: this.overlays.find(({ id }) => id === "constraints")?.id },
      largestDisplacement: this.deformation?.largest ?? 0,
      warning: this.solution?.unconverged ? "Not converged: these values are not a result" : undefined,
    };
  }

  surface(request: SurfaceRequest): Surface {
    const data = this.faceData(request);
    const { mesh, marking, clip } = data;
    const markNames = Object.keys(MARKS) as MarkKey["mark"][];
    const isInClip = (node: number): boolean =>
      indicesOf(mesh.nodes, node).every((index, axis) => index >= clip[axis][0] && index <= clip[axis][1]);
    return {
      faces: packFaces(data),
      draft: draftFaces(data),
      shownElements: data.shown.count,
      scale: data.colouring.scale,
      marks: marking?.keys ?? [],
      dots: (marking?.dottedNodes ?? []).filter(isInClip).map((node) => ({
        mark: markNames.find((name) => MARKS[name] === marking?.marks[node]) ?? "set",
        position: nodePosition(mesh, node),
        displacement: vec3((axis) => data.deformation?.field.values[3 * node + axis] ?? 0),
      })),
    };
  }

  probe(request: ProbeRequest): Probe | null {
    const data = this.faceData(request.surface);
    const { mesh, colouring, marking } = data;
    const hit = firstHit(data, request);
    if (!hit) return null;
    const { place, scale } = colouring;
    const cell = indicesOf(mesh.elements, hit.element);
    const centre = vec3((axis) => mesh.origin[axis] + (cell[axis] + 0.5) * mesh.spacing[axis]);
    const label = this.extras.labels?.[hit.element];
    return {
      element: 1 + (mesh.stored?.elements?.toFile[hit.element] ?? hit.element),
      node: 1 + (mesh.stored?.nodes?.toFile[hit.node] ?? hit.node),
      place,
      position: place === "node" ? nodePosition(mesh, hit.node) : centre,
      material: this.materialName(mesh.materialIds[hit.element]) + (label === undefined ? "" : `, label ${label}`),
      value: scale.kind === "field" ? colouring.valueAt(hit[place]) : undefined,
      notes: marking?.notesOn(hit[marking.place]) ?? [],
    };
  }

  private materialName(id: number): string {
    const { materials } = this.model;
    const name = this.extras.capIds?.includes(id) ? "end cap" : materials.get(entryFinder(materials)(id))?.name;
    return name ? `${id} (${name})` : String(id);
  }

  private membersOf(subset: string | undefined): Uint8Array | undefined {
    return subset ? this.members.get(subset, () => chosen(this.subsets, subset).members()) : undefined;
  }

  /** An element field's usual range is that of the subset, or else of the bone. */
  private colouringBy({ colouring: id, subset }: SurfaceRequest): Colouring {
    const { nodes, elements, materialIds } = this.model.mesh;
    const { labels, capIds = [] } = this.extras;
    if (id === "material") return idColouring("Material", materialIds, (material) => this.materialName(material));
    if (id === "label" && labels) return idColouring("Label", labels, String);
    const quantity = chosen(this.quantities, id);
    if (quantity.place === "node") return fieldColouring(quantity, nodes.count);
    const members = this.membersOf(subset);
    if (members) return fieldColouring(quantity, elements.count, (element) => members[element] === 1);
    const isBone = (element: number): boolean => !capIds.includes(materialIds[element]);
    return fieldColouring(quantity, elements.count, capIds.length > 0 ? isBone : undefined);
  }

  /** A node field is judged at the element's centre. */
  private filter({ subset, between }: SurfaceRequest, colouring: Colouring): ElementFilter | undefined {
    const { mesh } = this.model;
    const members = this.membersOf(subset);
    if (!between) return members && ((element) => members[element] === 1);
    let { valueAt } = colouring;
    if (colouring.place === "node") {
      const values = new Float64Array(mesh.nodes.count).map((_, node) => colouring.valueAt(node));
      const centres = centreValues(mesh, { components: 1, values }, 0);
      valueAt = (element) => centres[element];
    }
    // In single precision, so that an end typed as 0.1 takes in a value stored as 0.1.
    const [low, high] = between.map(Math.fround);
    return (element) => {
      const value = Math.fround(valueAt(element));
      return members?.[element] !== 0 && value >= low && value <= high;
    };
  }

  private faceData(request: SurfaceRequest): FaceData {
    const { mesh } = this.model;
    const { overlay, subset, between } = request;
    const clip = AXES.map((axis): Range => {
      const [low, high] = request.clip?.[axis] ?? [0, Infinity];
      return [Math.max(Math.round(low), 0), Math.min(Math.round(high), mesh.elements.dims[axis])];
    });
    const colouring = this.colouring.get([request.colouring, subset], () => this.colouringBy(request));
    const cells = this.cells.get([clip, subset, between && [request.colouring, between.join()]], () => {
      const shown = shownCells(mesh.elements, clip, this.filter(request, colouring));
      return { shown, exposed: SIDES.map((side) => exposedCells(shown, side)) };
    });
    const marking = overlay ? this.marking.get(overlay, () => chosen(this.overlays, overlay).load()) : undefined;
    return { mesh, clip, colouring, marking, deformation: request.isDeformed ? this.deformation : undefined, ...cells };
  }
}
