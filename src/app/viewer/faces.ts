/* Exposed faces, packed for the graphics card. */
import { blocksOf } from "../../model/cells.js";
import type { Mesh } from "../../model/mesh.js";
import { forEachPoint, numberAt, type Occupancy } from "../../model/occupancy.js";
import type { Field } from "../../model/solution.js";
import type { Colouring } from "./colouring.js";
import { axisOfSide, FACE_CORNERS, SIDES } from "./corners.js";
import { coarseCells, exposedCells } from "./exposure.js";
import type { Marking } from "./overlays.js";
import {
  BATCH_FACES,
  CUT_FLAG,
  type FaceBatch,
  type FaceSet,
  FULL_DISPLACEMENT,
  type Range,
  ROW_FACES,
} from "./types.js";

/** A draft has no more faces than this, and a surface needs one only if it has. */
export const DRAFT_FACES = 60_000;

export interface FaceData {
  readonly mesh: Mesh;
  readonly shown: Occupancy;
  /** For each side, the shown cells that lie open there. */
  readonly exposed: readonly Occupancy[];
  readonly clip: readonly Range[];
  readonly colouring: Colouring;
  readonly marking: Marking | undefined;
  readonly deformation: { readonly field: Field; readonly largest: number } | undefined;
}

type FaceWriter = (face: number, x: number, y: number, z: number) => void;

/** An empty batch, and what fills in a face from the element at these grid indices. Its cell is left to the caller. */
function startBatch(data: FaceData, side: number, count: number): [FaceBatch, FaceWriter] {
  const { mesh, colouring, marking, deformation } = data;
  const { valueAt } = colouring;
  const room = ROW_FACES * Math.ceil(count / ROW_FACES);
  const isByNode = colouring.place === "node";
  const cells = new Uint16Array(4 * room);
  const values = new Float32Array((isByNode ? 4 : 1) * room);
  const displacements = deformation && new Int16Array(16 * room);
  const moves = deformation?.field.values;
  const perMm = deformation ? FULL_DISPLACEMENT / deformation.largest : 0;
  const nodeMarks = marking?.place === "node" ? marking.marks : undefined;
  const elementMarks = marking?.place === "element" ? marking.marks : undefined;
  const corners = FACE_CORNERS[side];
  const axis = axisOfSide(side);
  const plane = data.clip[axis][side & 1];
  const cutLayer = plane > 0 && plane < mesh.elements.dims[axis] ? plane - (side & 1) : -1;

  const write: FaceWriter = (face, x, y, z) => {
    const element = numberAt(mesh.elements, x, y, z);
    let flags = (axis === 0 ? x : axis === 1 ? y : z) === cutLayer ? CUT_FLAG : 0;
    if (!isByNode) values[face] = valueAt(element);
    if (elementMarks) flags |= elementMarks[element] * 0o1111;
    for (let corner = 0; corner < 4 && (isByNode || nodeMarks || moves); corner++) {
      const offset = corners[corner];
      const node = numberAt(mesh.nodes, x + offset[0], y + offset[1], z + offset[2]);
      if (isByNode) values[4 * face + corner] = valueAt(node);
      if (nodeMarks) flags |= nodeMarks[node] << (3 * corner);
      if (!(moves && displacements)) continue;
      for (let part = 0; part < 3; part++) {
        displacements[16 * face + 4 * corner + part] = Math.round(perMm * moves[3 * node + part]);
      }
    }
    cells[4 * face + 3] = flags;
  };
  return [{ side, count, cells, values, displacements }, write];
}

/** Writes a block's face from the shown element that lies furthest out on that side. */
function writeBlock(shown: Occupancy, side: number, step: number, write: FaceWriter): FaceWriter {
  const axis = axisOfSide(side);
  const [across, along] = [(axis + 1) % 3, (axis + 2) % 3];
  const offset = [0, 0, 0];
  return (face, blockX, blockY, blockZ) => {
    for (let depth = 0; depth < step; depth++) {
      offset[axis] = side & 1 ? step - 1 - depth : depth;
      for (let cell = 0; cell < step * step; cell++) {
        offset[across] = cell % step;
        offset[along] = (cell / step) | 0;
        const x = step * blockX + offset[0];
        const y = step * blockY + offset[1];
        const z = step * blockZ + offset[2];
        if (numberAt(shown, x, y, z) < 0) continue;
        write(face, x, y, z);
        return;
      }
    }
  };
}

/** `exposed` holds, for each side, the open cells of a grid whose cells are `step` elements an edge. */
export function packFaces(data: FaceData, exposed = data.exposed, step = 1): FaceSet {
  const batches = SIDES.flatMap((side) =>
    Array.from(blocksOf(exposed[side].count, BATCH_FACES), ([first, end]) => {
      const [batch, writeElement] = startBatch(data, side, end - first);
      const write = step === 1 ? writeElement : writeBlock(data.shown, side, step, writeElement);
      const visit = (number: number, x: number, y: number, z: number): void => {
        const face = number - first;
        batch.cells[4 * face] = x;
        batch.cells[4 * face + 1] = y;
        batch.cells[4 * face + 2] = z;
        write(face, x, y, z);
      };
      forEachPoint(exposed[side], visit, first, end);
      return batch;
    }),
  );
  return { step, batches };
}

export function draftFaces(data: FaceData): FaceSet | undefined {
  let [step, sides] = [1, data.exposed];
  for (;;) {
    const count = sides.reduce((sum, side) => sum + side.count, 0);
    if (count <= DRAFT_FACES) return step === 1 ? undefined : packFaces(data, sides, step);
    // Faces fall off with the square of the step, or faster where pores close.
    step = Math.max(step + 1, Math.floor(step * (count / DRAFT_FACES) ** 0.45));
    const cells = coarseCells(data.shown, step);
    sides = SIDES.map((side) => exposedCells(cells, side));
  }
}
