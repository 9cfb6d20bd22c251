// Seeded specimens for the accuracy sweep: a shape, materials, a voxel and a load. Lengths are in voxels.
import * as fe from "trabecula";
import { BONE, ORTHOTROPIC, tableOf } from "./bodies.mjs";

/** The solver takes a model of up to this many nodes to round-off, whatever its stopping rule says. */
export const SMALL_MODEL = 30_000;

/** The ends are loaded where they are cut, however little bone lies there. */
export const CUT_ENDS = { top_surface: "intersection", bottom_surface: "intersection" };

/** A linear congruential generator with a mixed output, so that neighbouring seeds are unrelated. */
function randomNumbers(seed) {
  let state = seed;
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32;
  };
  const between = (low, high) => low + (high - low) * next();
  return {
    between,
    logBetween: (low, high) => low * (high / low) ** next(),
    oneOf: (list) => list[Math.floor(list.length * next())],
  };
}

/** A smooth random field with mean 0 and variance 1. */
function randomField({ between }, wavelength) {
  const waves = Array.from({ length: 12 }, () => {
    const [up, around, k] = [between(-0.9, 0.9), between(0, 2 * Math.PI), (2 * Math.PI) / wavelength];
    const across = k * Math.sqrt(1 - up * up);
    return [across * Math.cos(around), across * Math.sin(around), k * up, between(0, 2 * Math.PI)];
  });
  return (x, y, z) => {
    let sum = 0;
    for (const wave of waves) sum += Math.sin(wave[0] * x + wave[1] * y + wave[2] * z + wave[3]);
    return sum / Math.sqrt(waves.length / 2);
  };
}

/** Struts and plates that fill from about a quarter to a half of the space, by default. */
function trabeculae(random, [lowest, highest] = [0, 0.6]) {
  const [field, level] = [randomField(random, random.between(7, 13)), random.between(lowest, highest)];
  return (x, y, z) => field(x, y, z) > level;
}

/** 1 on the ellipse that fills the section, and 0 at its centre. */
const radiusIn = ([nx, ny], x, y) => Math.hypot((2 * x + 1) / nx - 1, (2 * y + 1) / ny - 1);

/** Each gives the proportions of its box, and for a box of `dims` the label of a voxel: 1 or 2, or 0 for a pore. */
const SHAPES = {
  cube(random) {
    const isBone = trabeculae(random);
    return [[1, 1, 1], (dims, x, y, z) => isBone(x, y, z) && (radiusIn(dims, x, y) > 0.8 ? 1 : 2)];
  },
  "sparse cube"(random) {
    const isBone = trabeculae(random, [0.6, 0.85]);
    return [[1, 1, 0.8], (dims, x, y, z) => isBone(x, y, z) && (2 * x < dims[0] ? 1 : 2)];
  },
  section(random) {
    const [isBone, inner] = [trabeculae(random), random.between(0.8, 0.92)];
    const labelAt = (dims, x, y, z) => {
      const radius = radiusIn(dims, x, y);
      return radius <= 1 && (radius > inner ? 1 : isBone(x, y, z) && 2);
    };
    return [[1, random.between(0.6, 1), random.between(0.3, 1.2)], labelAt];
  },
  core(random) {
    const isBone = trabeculae(random, [-0.4, 0.3]);
    const labelAt = (dims, x, y, z) => radiusIn(dims, x, y) <= 1 && isBone(x, y, z) && (2 * y < dims[1] ? 1 : 2);
    return [[1, 1, random.between(2, 6)], labelAt];
  },
  tube(random) {
    const inner = random.between(0.4, 0.7);
    const labelAt = (dims, x, y) => {
      const radius = radiusIn(dims, x, y);
      return radius <= 1 && radius > inner && (2 * radius > 1 + inner ? 1 : 2);
    };
    return [[1, random.between(0.8, 1), random.logBetween(3, 30)], labelAt];
  },
  "bowed shaft"(random) {
    const bow = random.between(0.2, 0.45);
    const labelAt = ([nx, ny, nz], x, y, z) => {
      const shifted = x - bow * nx * Math.sin((Math.PI * z) / nz);
      const radius = radiusIn([(1 - bow) * nx, ny], shifted, y);
      return radius <= 1 && radius > 0.5 && (2 * y < ny ? 1 : 2);
    };
    return [[1, 1 - bow, random.logBetween(3, 12)], labelAt];
  },
  strip: (random) => [
    [random.between(0.1, 0.3), 1, random.logBetween(3, 25)],
    (dims, _, y) => (3 * y < dims[1] ? 1 : 2),
  ],
  block: (random) => [
    [1, random.between(0.6, 1), random.logBetween(0.2, 3)],
    (dims, x, y) => (radiusIn(dims, x, y) > 0.6 ? 1 : 2),
  ],
};

const withModulus = (E, nu = 0.3) => ({ ...BONE, name: `E = ${E}`, E, nu });
const asLabelled = (label) => label;

/** Each gives a table, a voxel's ID from its label, and any end caps. */
const MATERIALS = {
  "one material"({ between }) {
    const bone = withModulus(BONE.E, between(0.15, 0.42));
    return { table: tableOf(bone, bone), idAt: asLabelled };
  },
  orthotropic: () => ({ table: tableOf(ORTHOTROPIC, ORTHOTROPIC), idAt: asLabelled }),
  "two tissues": ({ logBetween }) => ({
    table: tableOf(BONE, withModulus(BONE.E * logBetween(0.01, 3))),
    idAt: asLabelled,
  }),
  marrow: ({ logBetween }) => ({
    table: tableOf(BONE, BONE, withModulus(logBetween(0.05, 50))),
    idAt: (label) => label || 3,
  }),
  "density law"(random) {
    const [field, decades] = [randomField(random, random.between(5, 16)), random.between(1, 4)];
    const levels = Array.from({ length: 100 }, (_, level) => withModulus(BONE.E * 10 ** (-(decades * level) / 99)));
    const idAt = (label, _, x, y, z) => label && Math.max(1, Math.min(100, Math.round(40 + 30 * field(x, y, z))));
    return { table: tableOf(...levels), idAt };
  },
  "soft layer"({ between, logBetween }) {
    const [middle, half] = [between(0.2, 0.8), logBetween(0.005, 0.1)];
    const idAt = (label, dims, _x, _y, z) =>
      label && (Math.abs(z - middle * dims[2]) <= 0.5 + half * dims[2] ? 3 : label);
    return { table: tableOf(BONE, BONE, withModulus(logBetween(0.5, 200))), idAt };
  },
  "stiff inclusion"({ between, logBetween }) {
    const [radius, from, to] = [between(0.2, 0.5), between(0.1, 0.5), between(0.7, 1.3)];
    const idAt = (label, dims, x, y, z) =>
      radiusIn(dims, x - 0.1 * dims[0], y) < radius && z > from * dims[2] && z < to * dims[2] ? 3 : label;
    return { table: tableOf(BONE, BONE, withModulus(logBetween(1e5, 1e6))), idAt };
  },
  "end caps": ({ logBetween }) => ({
    table: tableOf(BONE, BONE),
    idAt: asLabelled,
    caps: { thickness: 0.5, modulus: logBetween(20, 2e5) },
  }),
};

const VOXELS = {
  cubic: [0.08, 0.08, 0.08],
  uneven: [0.07, 0.1, 0.12],
  long: [0.06, 0.06, 0.18],
  flat: [0.12, 0.12, 0.05],
};

/** Each gives the options of a standard test, or a force on the top of a body that is fixed below. */
const LOADS = {
  axial: () => ({ test: "axial" }),
  uniaxial: ({ oneOf }) => ({ test: "uniaxial", pin: oneOf(["off", "on"]) }),
  confined: () => ({ test: "confined" }),
  dshear: ({ oneOf }) => ({ test: "dshear", shear_vector: [0.01, oneOf([0, 0.004])] }),
  symshear: () => ({ test: "symshear" }),
  bending: ({ oneOf }) => ({ test: "bending", neutral_axis_angle: oneOf([90, 0, 30]) }),
  torsion: ({ oneOf }) => ({ test: "torsion", twist_angle: oneOf([1, 10]) }),
  "nodal forces": ({ oneOf }) => ({ total: oneOf([{ x: 0.1 }, { z: -10 }, { y: 0.3, z: -2 }]) }),
  pressure: ({ oneOf }) => ({ total: oneOf([{ x: 0.1 }, { z: -10 }]), on: "z1" }),
};

/** The image grows until its mesh has `leastNodes`. */
async function imageOf([proportions, labelAt], idAt, spacing, { leastNodes, connectivityFilter }) {
  for (let voxels = leastNodes; ; ) {
    const edge = Math.cbrt(voxels / (proportions[0] * proportions[1] * proportions[2]));
    const dims = proportions.map((part) => Math.max(2, Math.round(edge * part)));
    const [nx, ny, nz] = dims;
    const data = new Uint8Array(nx * ny * nz).map((_, at) => {
      const [x, y, z] = [at % nx, Math.floor(at / nx) % ny, Math.floor(at / (nx * ny))];
      return idAt(labelAt(dims, x, y, z) || 0, dims, x, y, z);
    });
    const image = { dims, spacing, origin: [0, 0, 0], data };
    const { mesh } = await fe.meshImage(image, { connectivityFilter });
    if (mesh.nodes.count > leastNodes) return { image, mesh };
    voxels *= Math.min(2, (1.15 * leastNodes) / mesh.nodes.count);
  }
}

function pushed({ mesh, materials }, load) {
  const fixed = fe.addFixedNodes(fe.addFaceSets(fe.createModel(mesh, materials)), "bottom_fixed", "face_z0");
  return (load.on ? fe.addElementLoad : fe.addNodalLoad)(fixed, "push", "face_z1", load);
}

/**
 * Specimen `index` of a seed's series. Any 72 in a row have every pair of a load and a kind of material.
 * @returns {Promise<{ name: string, image: import("trabecula").Image, input: object, options: object }>}
 * `input` and `options` are the arguments of `analyze`.
 */
export async function randomSpecimen(seed, index) {
  const random = randomNumbers(100_003 * seed + index);
  const inTurn = (table) => Object.keys(table)[index % Object.keys(table).length];
  const [shape, material, load] = [random.oneOf(Object.keys(SHAPES)), inTurn(MATERIALS), inTurn(LOADS)];
  const voxel = random.oneOf(["cubic", "cubic", ...Object.keys(VOXELS)]);
  const [{ table, idAt, caps }, loading] = [MATERIALS[material](random), LOADS[load](random)];
  // A force on a loose piece has no equilibrium.
  const connectivityFilter = loading.test && !caps ? random.oneOf(["on", "off"]) : "on";
  const leastNodes = SMALL_MODEL * random.logBetween(1, 2);
  const { image, mesh } = await imageOf(SHAPES[shape](random), idAt, VOXELS[voxel], { leastNodes, connectivityFilter });

  const traits = [shape, material, `${voxel} voxels`, load, ...(connectivityFilter === "off" ? ["unfiltered"] : [])];
  const name = `${seed}.${index} (${traits.join(", ")})`;
  // Only with an image does `analyze` know caps from bone, but then it refuses to hold sides that are not flat.
  if (caps && loading.test && !["confined", "symshear"].includes(loading.test)) {
    const capped = { youngs_modulus: BONE.E, end_cap_thickness: caps.thickness, end_cap_modulus: caps.modulus };
    return { name, image, input: image, options: { ...CUT_ENDS, labels: [1, 2], ...capped, ...loading } };
  }
  const body = caps ? await fe.addEndCaps(mesh, table, caps) : { mesh, materials: table };
  const input = loading.test
    ? fe.standardTest(body.mesh, body.materials, { ...loading, onWarning() {} })
    : pushed(body, loading);
  return { name, image, input, options: {} };
}
