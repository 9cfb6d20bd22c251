import { meshImage } from "../../src/image/mesh.js";
import { nodePosition } from "../../src/model/mesh.js";
import { imageOf } from "./shapes.js";

export const TURN = 0.25;

/**
 * Three bricks of 1 x 2 x 3 mm in a row along x, with IDs 2, 1 and 7, and fields that can be summed by hand. The body
 * has turned about the z axis, each node carries the force (0, 0, -1), and component c of element e is 10 c + e + 1.
 */
export async function reportedModel() {
  const { mesh } = await meshImage(imageOf([3, 1, 1], [1, 2, 3], (x) => [2, 1, 7][x]));
  const atNodes = (vectorAt) => ({
    components: 3,
    values: Float64Array.from(Array.from({ length: 16 }, (_, node) => vectorAt(nodePosition(mesh, node))).flat()),
  });
  const atElements = (components, scale = 1) => ({
    components,
    values: Float32Array.from(
      { length: 3 * components },
      (_, at) => scale * (10 * (at % components) + Math.floor(at / components) + 1),
    ),
  });
  const [cos, sin] = [Math.cos(TURN), Math.sin(TURN)];
  return {
    mesh,
    materials: new Map([
      [
        1,
        { type: "LinearIsotropic", name: "graded", length: 2, E: Float32Array.of(1, 2), nu: Float32Array.of(0.3, 0.3) },
      ],
      [7, { type: "LinearOrthotropic", name: "cortical bone 2", E: [10, 30, 20], nu: [0.1, 0.1, 0.1], G: [5, 5, 5] }],
      [9, { type: "LinearIsotropic", name: "unused", E: 500, nu: 0.3 }],
    ]),
    constraints: new Map(),
    nodeSets: new Map([
      ["top", Uint32Array.of(8, 9, 10, 11, 12, 13, 14, 15)],
      ["corner", Uint32Array.of(3)],
    ]),
    elementSets: new Map([["top", Uint32Array.of(0, 1, 2)]]),
    postProcessingNodeSets: ["top"],
    postProcessingElementSets: ["top"],
    solution: {
      nodeFields: new Map([
        ["Displacement", atNodes(([x, y]) => [x * cos - y * sin - x, x * sin + y * cos - y, 0])],
        ["ReactionForce", atNodes(() => [0, 0, -1])],
        ["Residual", atNodes(() => [-4, 2, 2])],
      ]),
      elementFields: new Map([
        ["Strain", atElements(6)],
        ["PlasticStrain", atElements(6, 0.5)],
        ["Stress", atElements(6, -2)],
        ["StrainEnergyDensity", atElements(1)],
        ["VonMisesStress", atElements(1, 4)],
      ]),
    },
  };
}
