/* The viewer's half in the worker: it holds the model, and gives surfaces to draw and values to read out. */
import { centreValues } from "../../analysis/element-values.js";
import { TrabeculaError } from "../../model/errors.js";
import { nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { indicesOf } from "../../model/occupancy.js";
import type { Solution } from "../../model/solution.js";
import { AXES, vec3 } from "../../model/vector.js";
import { type Colouring, fieldColouring, idColouring } from "./colouring.js";
import { SIDES } from "./corners.js";
import { type ElementFilter, exposedCells, shownCells } from "./exposure.js";
import { draftFaces, type FaceData, packFaces } from "./faces.js";
import { tissueName } from "./names.js";
import { Latest } from "./newest.js";
import { type Marking, markNamed, type Overlay, overlaysOf } from "./overlays.js";
import { type Quantity, quantitiesOf } from "./quantities.js";
import { firstHit } from "./ray.js";
import { type Subset, subsetsOf } from "./subsets.js";
import type {
  Choice,
  Probe,
  ProbeRequest,
  Range,
  SceneDescription,
  SceneExtras,
  Surface,
  SurfaceRequest,
} from "./types.js";

/** Faces hold their grid indices in 16 bits. */
const LONGEST_EDGE = 2 ** 16;
const FIRST_COLOURINGS = ["element:StrainEnergyDensity", "element:VonMisesStress", "node:Displacement:magnitude"];

function chosen<Item extends Choice>(items: readonly Item[], id: string): Item {
  const item = items.find((candidate) => candidate.id === id);
  if (!item) throw new TrabeculaError(`The model has no "${id}" to show.`);
  return item;
}

const plainChoices = (items: readonly Choice[]): Choice[] =>
  items.map(({ id, title, group }) => ({ id, title, group }));

/** mm. It is 0 if there is none, or not all are numbers. */
export function largestDisplacement(solution: Solution | undefined): number {
  const field = solution?.nodeFields.get("Displacement");
  if (field?.components !== 3) return 0;
  const { values } = field;
  let squared = 0;
  for (let at = 0; at < values.length; at += 3) {
    squared = Math.max(squared, values[at] ** 2 + values[at + 1] ** 2 + values[at + 2] ** 2);
  }
  return squared < Infinity ? Math.sqrt(squared) : 0;
}

export class Scene {
  private readonly quantities: readonly Quantity[];
  private readonly subsets: readonly Subset[];
  private readonly overlays: readonly Overlay[];
  private readonly deformation: FaceData["deformation"];
  private readonly colouring = new Latest<Colouring>();
  private readonly count = new Latest<number>();
  private readonly members = new Latest<Uint8Array>();
  private readonly marking = new Latest<Marking>();
  private readonly cells = new Latest<Pick<FaceData, "shown" | "exposed">>();

  /** Without a `solution`, it shows the model's own, if there is one. */
  constructor(
    readonly model: Model,
    private readonly solution: Solution | undefined = model.solution,
    private readonly extras: SceneExtras = {},
  ) {
    this.quantities = quantitiesOf(model, solution);
    this.subsets = subsetsOf(model, solution, extras);
    this.overlays = overlaysOf(model, this.subsets);
    const field = solution?.nodeFields.get("Displacement");
    const largest = extras.largestDisplacement ?? largestDisplacement(solution);
    this.deformation = field && largest > 0 ? { field, largest } : undefined;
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
      isTrueScale: this.model.largeDeformation,
      isSolved: field !== undefined,
      warning: this.solution?.unconverged ? "Not converged: these values are not a result" : this.extras.warning,
    };
  }

  surface(request: SurfaceRequest): Surface {
    const data = this.faceData(request);
    const { mesh, marking, clip } = data;
    const isInClip = (node: number): boolean =>
      indicesOf(mesh.nodes, node).every((index, axis) => index >= clip[axis][0] && index <= clip[axis][1]);
    return {
      faces: packFaces(data),
      draft: draftFaces(data),
      shownElements: data.shown.count,
      chosenElements: this.chosenCount(request, data.colouring),
      boneElements: request.subset && !request.between ? chosen(this.subsets, request.subset).boneCount?.() : undefined,
      scale: data.colouring.scale,
      marks: marking?.keys ?? [],
      dots: (marking?.dottedNodes ?? []).filter(isInClip).map((node) => ({
        mark: markNamed(marking?.marks[node] ?? 0),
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
    const id = mesh.materialIds[hit.element];
    return {
      element: 1 + (mesh.stored?.elements?.toFile[hit.element] ?? hit.element),
      node: 1 + (mesh.stored?.nodes?.toFile[hit.node] ?? hit.node),
      place,
      position: place === "node" ? nodePosition(mesh, hit.node) : centre,
      material: tissueName(this.model, this.extras, this.extras.labels?.[hit.element] ?? id, id),
      value: scale.kind === "field" ? colouring.valueAt(hit[place]) : undefined,
      notes: marking?.notesOn(hit[marking.place]) ?? [],
    };
  }

  offers({ colouring, subset }: SurfaceRequest): boolean {
    const has = (choices: readonly Choice[], id: string): boolean => choices.some((choice) => choice.id === id);
    const { colourings, subsets } = this.describe();
    return has(colourings, colouring) && (!subset || has(subsets, subset));
  }

  colouringOf(request: SurfaceRequest): Colouring {
    return this.colouring.get([request.colouring, request.subset], () => this.colouringBy(request));
  }

  private chosenCount(request: SurfaceRequest, colouring: Colouring): number {
    const { subset, between } = request;
    return this.count.get([subset, between && [request.colouring, between.join()]], () => {
      const keeps = this.filter(request, colouring);
      const { count } = this.model.mesh.elements;
      let kept = keeps ? 0 : count;
      for (let element = 0; keeps && element < count; element++) if (keeps(element)) kept++;
      return kept;
    });
  }

  /** 1 for each element of the subset. */
  membersOf(subset: string | undefined): Uint8Array | undefined {
    return subset ? this.members.get(subset, () => chosen(this.subsets, subset).members()) : undefined;
  }

  /** An element field's usual range is that of the subset, or else of the bone. */
  private colouringBy({ colouring: id, subset }: SurfaceRequest): Colouring {
    const { nodes, elements, materialIds } = this.model.mesh;
    const { labels, capIds = [] } = this.extras;
    const nameOf = (label: number, ofElements = materialIds): string =>
      tissueName(this.model, this.extras, label, materialIds[ofElements.indexOf(label)]);
    if (id === "material") return idColouring("Material", materialIds, nameOf);
    if (id === "label" && labels) return idColouring("Label", labels, (label) => nameOf(label, labels));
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
    const colouring = this.colouringOf(request);
    const cells = this.cells.get([clip, subset, between && [request.colouring, between.join()]], () => {
      const shown = shownCells(mesh.elements, clip, this.filter(request, colouring));
      return { shown, exposed: SIDES.map((side) => exposedCells(shown, side)) };
    });
    const marking = overlay ? this.marking.get(overlay, () => chosen(this.overlays, overlay).load()) : undefined;
    return { mesh, clip, colouring, marking, deformation: request.isDeformed ? this.deformation : undefined, ...cells };
  }
}
