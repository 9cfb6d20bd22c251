import { TrabeculaError } from "../../model/errors.js";
import { type Mesh, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { millimetres } from "../../model/numbers.js";
import { forEachPoint, numberAt } from "../../model/occupancy.js";
import { AXES, type Axis } from "../../model/vector.js";

/** Coordinates have often been through float32. The spacings' ratio may be off by this share. */
const SPACING_TOLERANCE = 1e-4;
/** Planes this close, in fine voxels, are the same plane. */
const PLANE_TOLERANCE = 0.01;

const ADVICE = "Give the fine model first, then a solved model that was coarsened from it.";

/** Where the fine mesh's first plane lies on the coarse grid, in fine voxels. */
function offsetAlong(axis: Axis, fine: Mesh, coarse: Mesh): number {
  if (!(Math.abs(coarse.spacing[axis] / (2 * fine.spacing[axis]) - 1) <= SPACING_TOLERANCE)) {
    throw new TrabeculaError(
      `The coarse model's spacing, ${millimetres(coarse.spacing)}, is not twice the fine one's, ${millimetres(fine.spacing)}. ${ADVICE}`,
    );
  }
  const exact = (fine.origin[axis] - coarse.origin[axis]) / fine.spacing[axis];
  const offset = Math.abs(exact - Math.round(exact)) <= PLANE_TOLERANCE ? Math.round(exact) : exact;
  if (!(offset >= 0 && offset + fine.elements.dims[axis] <= 2 * coarse.elements.dims[axis])) {
    throw new TrabeculaError(`The fine model reaches outside the coarse one along ${"xyz"[axis]}. ${ADVICE}`);
  }
  return offset;
}

function interpolateVectors(fine: Mesh, coarse: Mesh, vectors: Float32Array | Float64Array): Float32Array {
  const [offsetX, offsetY, offsetZ] = AXES.map((axis) => offsetAlong(axis, fine, coarse));
  const result = new Float32Array(3 * fine.nodes.count);
  forEachPoint(fine.nodes, (node, fineX, fineY, fineZ) => {
    // In coarse voxels. A node on a coarse plane needs nothing from the next one, which may not exist.
    const x = (offsetX + fineX) / 2;
    const y = (offsetY + fineY) / 2;
    const z = (offsetZ + fineZ) / 2;
    let [u, v, w] = [0, 0, 0];
    for (let k = z | 0; k < z + 1; k++) {
      for (let j = y | 0; j < y + 1; j++) {
        for (let i = x | 0; i < x + 1; i++) {
          const from = numberAt(coarse.nodes, i, j, k);
          if (from < 0) {
            const place = millimetres(nodePosition(fine, node));
            throw new TrabeculaError(`The coarse model has no element around the fine node at ${place}. ${ADVICE}`);
          }
          const weight = (1 - Math.abs(x - i)) * (1 - Math.abs(y - j)) * (1 - Math.abs(z - k));
          u += weight * vectors[3 * from];
          v += weight * vectors[3 * from + 1];
          w += weight * vectors[3 * from + 2];
        }
      }
    }
    result[3 * node] = u;
    result[3 * node + 1] = v;
    result[3 * node + 2] = w;
  });
  return result;
}

/**
 * The fine model with the coarse one's displacement, interpolated trilinearly, in place of all its fields.
 * That is only a guess to start a solve from, so it is marked `unconverged`. Prescribed displacements are not imposed.
 */
export function interpolateSolution(fine: Model, coarse: Model): Model {
  const field = coarse.solution?.nodeFields.get("Displacement");
  if (!field) throw new TrabeculaError(`The coarse model has no Displacement to interpolate. ${ADVICE}`);
  if (field.components !== 3 || field.values.length !== 3 * coarse.mesh.nodes.count) {
    throw new TrabeculaError(
      "The coarse model's Displacement does not have three values for each node. Solve it again.",
    );
  }
  const values = interpolateVectors(fine.mesh, coarse.mesh, field.values);
  const nodeFields = new Map([["Displacement", { components: 3, values }]]);
  return { ...fine, solution: { nodeFields, elementFields: new Map(), unconverged: true } };
}
