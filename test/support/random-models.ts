import fc from "fast-check";
import { isMaterialArray, MATERIAL_PARAMETERS, packedIndex } from "../../src/model/material.js";
import { meshFromCells } from "../../src/model/voxel-grid.js";
import { shuffledCells } from "./cells.js";
import { range } from "./porous.js";
import { ANISOTROPIC } from "./text-models.js";

export const ALL_TYPES = Object.keys(MATERIAL_PARAMETERS);

/** A float32, which every format keeps. */
const between = (low, high) => fc.nat(1000).map((step) => Math.fround(low + ((high - low) * step) / 1000));
const three = (arbitrary) => fc.tuple(arbitrary, arbitrary, arbitrary);

const oddName = fc.oneof(
  fc.constantFrom("top", "TOP", "007", "1e5", "__proto__", "*STEP", "Part", "NumberOfNodes", "a;b", " x ", "..", "#"),
  fc.string({ unit: fc.constantFrom(..."aB1 _-.;=*#'\"\\%é骨🦴"), minLength: 2, maxLength: 8 }),
);
const byName = (arbitrary) =>
  fc
    .uniqueArray(fc.tuple(oddName, arbitrary), { selector: ([name]) => name, maxLength: 3 })
    .map((entries) => new Map(entries));

function cellsAt(voxels, spacing, origin) {
  const numbers = new Map();
  const cornerKey = (voxel, k) => voxel + (k & 1) + 8 * ((k >> 1) & 1) + 64 * (k >> 2);
  const keys = voxels.flatMap((voxel) => range(8).map((k) => cornerKey(voxel, k)));
  for (const key of keys.toSorted((a, b) => a - b)) if (!numbers.has(key)) numbers.set(key, numbers.size);
  const position = (key) => range(3).map((axis) => origin[axis] + ((key >> (3 * axis)) & 7) * spacing[axis]);
  return { coordinates: [...numbers.keys()].flatMap(position), corners: keys.map((key) => numbers.get(key)) };
}

const gridFrom = ({ coordinates, corners }, ids) =>
  meshFromCells({
    nodeCount: coordinates.length / 3,
    elementCount: ids.length,
    coordinates: (first, end) => coordinates.slice(3 * first, 3 * end),
    corners: (first, end) => corners.slice(8 * first, 8 * end),
    materialIds: Uint32Array.from(ids),
  });

/** Porous, often in pieces, and in raster order or out of it. */
function meshes(ids) {
  const voxel = three(fc.nat(2)).map(([x, y, z]) => x + 8 * y + 64 * z);
  const elements = fc.uniqueArray(fc.tuple(voxel, fc.constantFrom(...ids)), {
    selector: ([place]) => place,
    minLength: 1,
  });
  const [spacing, origin] = [three(fc.constantFrom(0.0607, 0.082, 0.5, 3)), three(between(-20, 20))];
  return fc.tuple(elements, spacing, origin, fc.boolean()).map(([listed, edges, corner, isShuffled]) => {
    const sorted = listed.toSorted(([a], [b]) => a - b);
    const [voxels, materialIds] = [0, 1].map((column) => sorted.map((row) => row[column]));
    const mesh = gridFrom(cellsAt(voxels, edges, corner), materialIds);
    const shuffled = shuffledCells(mesh);
    return isShuffled ? gridFrom(shuffled, shuffled.materialIds) : mesh;
  });
}

const [modulus, ratio] = [between(1000, 2000), between(0.01, 0.3)];
const CONSTANTS = {
  LinearIsotropic: { E: modulus, nu: ratio },
  LinearOrthotropic: { E: three(modulus), nu: three(ratio), G: three(modulus) },
  LinearAnisotropic: {
    StressStrainMatrix: fc.integer({ min: 1, max: 9 }).map((n) => ANISOTROPIC.StressStrainMatrix.map((c) => n * c)),
  },
  VonMisesIsotropic: { E: modulus, nu: ratio, Y: between(1, 99) },
  MohrCoulombIsotropic: { E: modulus, nu: ratio, c: between(1, 99), phi: ratio, psi: ratio },
  MaximumPrincipalStrainIsotropic: { E: modulus, nu: ratio, epsilon_YT: ratio, epsilon_YC: ratio },
  QuadricIsotropic: { E: modulus, nu: ratio, YT: between(1, 99), YC: between(1, 99), zeta: ratio },
};

export const materialsOf = (type) =>
  fc.record({ type: fc.constant(type), name: oddName, ...CONSTANTS[type] }).map((material) => ({ ...material }));

function arrayOf(items) {
  const packed = (matrix) =>
    range(21).map((at) => matrix[range(36).find((entry) => packedIndex(entry % 6, Math.floor(entry / 6)) === at)]);
  const column = ([parameter, width]) => [
    parameter,
    Float32Array.from(items.flatMap((item) => (width === 21 ? packed(item[parameter]) : item[parameter]))),
  ];
  const [{ type, name }] = items;
  const columns = Object.fromEntries(Object.entries(MATERIAL_PARAMETERS[type]).map(column));
  return { type, name, length: items.length, ...columns };
}

function tables(types) {
  const definition = fc
    .constantFrom(...types)
    .chain((type) =>
      fc.oneof(materialsOf(type), fc.array(materialsOf(type), { minLength: 1, maxLength: 3 }).map(arrayOf)),
    );
  const entry = fc.tuple(fc.constantFrom(1, 127, 255, 65535, 2 ** 31 - 3), definition);
  return fc
    .uniqueArray(entry, { selector: ([id]) => id, minLength: 1, maxLength: 3 })
    .map((entries) => new Map(entries.map(([id, each], at) => [id, { ...each, name: `${each.name}${at}` }])));
}

function problems(mesh) {
  const [node, element] = [mesh.nodes, mesh.elements].map(({ count }) => fc.nat(count - 1));
  const entries = fc.array(fc.tuple(node, fc.nat(2), fc.oneof(fc.constant(0), between(-2, 3))), { maxLength: 6 });
  const constraint = fc.tuple(fc.constantFrom("force", "displacement"), entries).map(([type, rows]) => ({
    type,
    nodes: Uint32Array.from(rows, (row) => row[0]),
    senses: Uint8Array.from(rows, (row) => row[1]),
    values: Float64Array.from(rows, (row) => row[2]),
  }));
  const sets = (member) => byName(fc.uniqueArray(member).map((members) => Uint32Array.from(members)));
  const fields = (rows) =>
    byName(
      fc.tuple(fc.constantFrom(1, 2, 3, 6), fc.constantFrom(Float32Array, Float64Array)).chain(([components, Type]) =>
        fc.array(fc.double(), { minLength: 1 }).map((values) => ({
          components,
          values: Type.from(range(rows * components), (at) => values[at % values.length]),
        })),
      ),
    );
  const solution = fc.record({ nodeFields: fields(mesh.nodes.count), elementFields: fields(mesh.elements.count) });
  return fc.record({
    constraints: byName(constraint),
    nodeSets: sets(node),
    elementSets: sets(element),
    solution: fc.option(solution, { nil: undefined }),
    log: fc.string({ unit: fc.constantFrom("a", " ", "\n", "\r", "*STEP", "é", "Name: "), minLength: 1 }),
  });
}

/** Small models with materials of these types, single and in arrays. */
export function randomModels(types = ALL_TYPES) {
  const idsOf = (table) => [...table].flatMap(([id, d]) => range(isMaterialArray(d) ? d.length : 1).map((n) => id + n));
  return tables(types).chain((materials) =>
    meshes(idsOf(materials)).chain((mesh) =>
      problems(mesh).map((rest) => ({ mesh, materials, ...rest, postProcessingNodeSets: [...rest.nodeSets.keys()] })),
    ),
  );
}
