/* The slices' half in the worker. Each cell takes the voxel that holds its centre, so nothing is interpolated. */
import { centreValues } from "../../analysis/element-values.js";
import { STRUCTURE_MEASURES } from "../../analysis/morphometry/measures.js";
import type { MapName } from "../../analysis/morphometry/structure.js";
import { VIEW_AXES } from "../../analysis/views.js";
import { indexMap, positionOf } from "../../image/pose/index-map.js";
import type { Image } from "../../model/image.js";
import { numberAt, wordsPerRow } from "../../model/occupancy.js";
import { composed, type Grid, IDENTITY, type Rigid } from "../../model/rigid.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import { fieldColouring } from "../viewer/colouring.js";
import { Latest } from "../viewer/newest.js";
import type { Scene } from "../viewer/scene.js";
import type { Choice } from "../viewer/types.js";
import { framesOf, gridOfMesh } from "./frames.js";
import { REGIONS, type Slice, type SliceRequest, type SlicesDescription } from "./types.js";

type VoxelValue = (x: number, y: number, z: number) => number;

interface Layer {
  readonly grid: Grid;
  /** Absent if that grid is in the model's frame. */
  readonly fromModel?: Rigid;
  readonly valueAt: VoxelValue;
  readonly scale: Slice["scale"];
}

export interface SlicedVisit {
  /** The bone that was formed and that was resorbed, on the baseline's scan. There are none without a threshold. */
  readonly maps: readonly Image[];
  /** From the visits' common grid to that scan. */
  readonly toBaseline: Rigid;
}

/** A model, with what else is known on its grid. */
export interface SlicedModel extends Partial<Pick<AnalysisDetail, "grid" | "pose" | "contours" | "measured">> {
  readonly scene: Scene;
  readonly visit?: SlicedVisit;
}

const PARTS = ["failed", "yielded"];

function sample(request: SliceRequest, grid: Grid, toGrid: Rigid, valueAt: VoxelValue): Float32Array {
  const { frame, along, layer, first, size, stride } = request;
  const [right, up] = VIEW_AXES[along];
  const map = indexMap(grid, { grid: frame.grid, toScan: toGrid });
  const [dx, dy, dz] = map.steps[right].map((step) => step * stride);
  const [nx, ny, nz] = grid.dims;
  const values = new Float32Array(size[0] * size[1]).fill(Number.NaN);
  for (let row = 0, cell = 0; row < size[1]; row++) {
    const start = vec3((axis) => (axis === along ? layer : axis === up ? first[1] + row * stride : first[0]));
    const [x0, y0, z0] = positionOf(map, start);
    for (let column = 0; column < size[0]; column++, cell++) {
      const x = Math.round(x0 + column * dx);
      const y = Math.round(y0 + column * dy);
      const z = Math.round(z0 + column * dz);
      if (x >= 0 && y >= 0 && z >= 0 && x < nx && y < ny && z < nz) values[cell] = valueAt(x, y, z);
    }
  }
  return values;
}

function bitReader(dims: Vec3, bits: Uint32Array): VoxelValue {
  const words = wordsPerRow(dims);
  return (x, y, z) => (bits[(z * dims[1] + y) * words + (x >>> 5)] >>> x) & 1;
}

function voxelReader({ dims: [nx, ny], data }: Image): VoxelValue {
  return (x, y, z) => data[(z * ny + y) * nx + x];
}

export function greySlice(image: Image, request: SliceRequest): Float32Array | undefined {
  const { scan } = request.frame;
  return scan && sample(request, scan.grid, scan.toScan, voxelReader(image));
}

export class ModelSlicer {
  private readonly layer = new Latest<Layer>();

  constructor(private readonly subject: SlicedModel) {}

  describe(): SlicesDescription {
    const { scene, grid, pose, contours, measured, visit } = this.subject;
    const remodelling = Boolean(visit?.maps.length);
    const { colourings, subsets, initial, isSolved } = scene.describe();
    const maps = Object.keys(measured?.maps ?? {}).map((name): Choice => {
      return { id: `map:${name}`, title: STRUCTURE_MEASURES[name as MapName].label, group: "Morphometry" };
    });
    const tissue = colourings.findLast(({ id }) => id === "material" || id === "label") as Choice;
    return {
      frames: framesOf(grid, scene.model.mesh, pose, visit !== undefined),
      overlays: [
        { id: tissue.id, title: "Segmentation" },
        ...(remodelling ? [{ id: "remodelling", title: "Bone formed and resorbed" }] : []),
        ...subsets.filter(({ id }) => PARTS.includes(id)),
        ...colourings.filter(({ id }) => id !== "material" && id !== "label"),
        ...maps,
      ],
      initial: remodelling ? "remodelling" : initial.colouring,
      isSolved,
      hasContours: contours !== undefined,
    };
  }

  slice(request: SliceRequest): Omit<Slice, "grey"> {
    const { overlay, frame } = request;
    const regions = request.hasContours ? this.regions(request) : undefined;
    if (!overlay) return { regions };
    const { grid, fromModel = IDENTITY, valueAt, scale } = this.layer.get(overlay, () => this.layerOf(overlay));
    return { regions, scale, values: sample(request, grid, composed(fromModel, frame.toModel), valueAt) };
  }

  private regions(request: SliceRequest): Uint8Array | undefined {
    const { contours, scene } = this.subject;
    if (!contours) return undefined;
    const { dims, origin, outer, trabecular } = contours;
    const [isInside, isTrabecular] = [outer, trabecular].map((bits) => bitReader(dims, bits));
    const regionAt: VoxelValue = (x, y, z) =>
      isTrabecular(x, y, z) ? REGIONS.trabecular : isInside(x, y, z) * REGIONS.cortical;
    const grid = { dims, origin, spacing: scene.model.mesh.spacing };
    return new Uint8Array(sample(request, grid, request.frame.toModel, regionAt));
  }

  private layerOf(id: string): Layer {
    if (id === "remodelling") return this.remodellingLayer();
    if (id.startsWith("map:")) return this.mapLayer(id.slice(4) as MapName);
    const { scene } = this.subject;
    const { mesh } = scene.model;
    const ofElements = (ofElement: (element: number) => number, scale: Layer["scale"]): Layer => {
      const valueAt: VoxelValue = (x, y, z) => {
        const element = numberAt(mesh.elements, x, y, z);
        return element < 0 ? Number.NaN : ofElement(element);
      };
      return { grid: gridOfMesh(mesh), valueAt, scale };
    };
    if (PARTS.includes(id)) {
      const members = scene.membersOf(id) as Uint8Array;
      const { title } = scene.describe().subsets.find((subset) => subset.id === id) as Choice;
      return ofElements((element) => (members[element] ? 0 : Number.NaN), {
        kind: "categories",
        title,
        names: [title],
      });
    }
    const { place, valueAt, scale } = scene.colouringOf({ colouring: id });
    if (place === "element") return ofElements(valueAt, scale);
    const values = new Float64Array(mesh.nodes.count).map((_, node) => valueAt(node));
    const centres = centreValues(mesh, { components: 1, values }, 0);
    return ofElements((element) => centres[element], scale);
  }

  private mapLayer(name: MapName): Layer {
    const { specimen, maps } = this.subject.measured as NonNullable<SlicedModel["measured"]>;
    const { voxels, diameters, edge } = maps[name] as NonNullable<(typeof maps)[MapName]>;
    const thickness = (voxel: number): number => edge * diameters[voxel] || Number.NaN;
    const title = STRUCTURE_MEASURES[name].label;
    const { scale } = fieldColouring(
      { id: name, title, unit: "mm", place: "element", load: () => thickness },
      voxels.count,
    );
    const grid = { dims: voxels.dims, spacing: specimen.spacing, origin: specimen.origin };
    return { grid, scale, valueAt: (x, y, z) => thickness(numberAt(voxels, x, y, z)) };
  }

  private remodellingLayer(): Layer {
    const { maps, toBaseline } = this.subject.visit as SlicedVisit;
    const [isFormed, isResorbed] = maps.map(voxelReader);
    return {
      grid: maps[0],
      fromModel: toBaseline,
      scale: { kind: "categories", title: "Remodelling", names: ["Formed", "Resorbed"] },
      valueAt: (x, y, z) => (isFormed(x, y, z) ? 0 : isResorbed(x, y, z) ? 1 : Number.NaN),
    };
  }
}
