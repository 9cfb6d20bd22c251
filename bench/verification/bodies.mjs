// The bodies and materials that the cases share, and the sums taken from their solutions. Units are mm, N and MPa.
import * as fe from "trabecula";

/** @typedef {import("trabecula").Model} Model */

/** Unequal, so that swapped axes show. */
export const UNEVEN = [0.1, 0.17, 0.23];

export const BONE = { type: "LinearIsotropic", name: "bone", E: 6829, nu: 0.3 };

export const ORTHOTROPIC = {
  type: "LinearOrthotropic",
  name: "orthotropic",
  E: [7000, 9000, 15000],
  nu: [0.22, 0.35, 0.3],
  G: [4500, 3800, 3000],
};

/** All 21 constants differ. Its diagonal dominates, so it is positive definite. */
export const ANISOTROPIC = {
  type: "LinearAnisotropic",
  name: "anisotropic",
  StressStrainMatrix: [
    [11000, 4100, 3700, 310, -420, 530],
    [4100, 13000, 4600, -240, 350, 160],
    [3700, 4600, 17000, 470, 280, -190],
    [310, -240, 470, 4500, 210, -130],
    [-420, 350, 280, 210, 3800, 170],
    [530, 160, -190, -130, 170, 3000],
  ].flat(),
};

export const shearModulus = ({ E, nu }) => E / (2 * (1 + nu));

/** Stress over strain where the sides cannot move, λ + 2μ. */
export const confinedModulus = ({ E, nu }) => (E * (1 - nu)) / ((1 + nu) * (1 - 2 * nu));

/** A table in which the materials have the IDs 1, 2, ... */
export const tableOf = (...materials) => new Map(materials.map((material, at) => [at + 1, material]));

/**
 * A box with its low corner at the origin.
 * @param {number[]} dims
 * @param {number[]} spacing
 * @param {(i: number, j: number, k: number) => number} idAt A voxel's material ID, or 0 for a pore.
 */
export async function meshOf(dims, spacing, idAt = () => 1) {
  const [nx, ny, nz] = dims;
  const data = Uint8Array.from({ length: nx * ny * nz }, (_, at) =>
    idAt(at % nx, Math.floor(at / nx) % ny, Math.floor(at / (nx * ny))),
  );
  return (await fe.meshImage({ dims, spacing, origin: [0, 0, 0], data })).mesh;
}

/** Two voxels in seven are pores, in no regular pattern. */
export const porous = (i, j, k) => ((i * i + 3 * j + 5 * k + i * k) % 7 < 5 ? 1 : 0);

/** @param {Model} model The nodes on the faces of its bounding box. */
export const outerNodes = (model) => fe.union(...fe.addFaceSets(model).nodeSets.values());

/** @param {Model} model The nodes of both ends along z. */
export const endNodes = ({ mesh }) =>
  fe.union(...[0, fe.meshExtent(mesh)[2]].map((z) => fe.nodesOnPlanes(mesh, { z })));

/**
 * @param {Model} model
 * @param {import("trabecula").SolveOptions} [options]
 * @returns {Promise<Model>}
 */
export async function solved(model, options) {
  return { ...model, solution: await fe.solve(model, options) };
}

/** @param {Pick<Model, "solution">} model */
export const fieldOf = ({ solution }, name) =>
  (solution.nodeFields.get(name) ?? fe.elementField(solution, name)).values;

/** @param {Model} model The sum of force times displacement over all nodes: u·Ku, if the body is elastic. */
export function workOn(model) {
  const forces = fieldOf(model, "ReactionForce");
  return fieldOf(model, "Displacement").reduce((sum, u, at) => sum + u * forces[at], 0);
}

/** Solves a standard test, and returns the force on its top along its axis. */
export async function reactionOf(mesh, materials, test, options) {
  const model = await solved(fe.standardTest(mesh, materials, test), options);
  return fe.totalForce(model, "face_z1")["xyz".indexOf(test.test_axis ?? "z")];
}
