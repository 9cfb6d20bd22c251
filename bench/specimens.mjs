// Images made from the radius, for the cases that are harder or larger than it.

/** @typedef {import("../src/index.js").Image} Image */

/** @returns {Promise<typeof import("../src/index.js")>} */
export const library = () => import(new URL("../dist/node/index.js", import.meta.url).href);

/**
 * An image of `dims` voxels, each taken from the source voxel that `from(index, axis)` names.
 * @param {Image} image
 * @param {readonly number[]} dims
 * @param {(index: number, axis: number) => number} from
 * @returns {Image}
 */
function resampled(image, dims, from) {
  const [xs, ys, zs] = dims.map((length, axis) => Int32Array.from({ length }, (_, index) => from(index, axis)));
  const data = new Int8Array(dims[0] * dims[1] * dims[2]);
  let voxel = 0;
  for (const z of zs) {
    for (const y of ys) {
      const row = (z * image.dims[1] + y) * image.dims[0];
      for (const x of xs) data[voxel++] = image.data[row + x];
    }
  }
  return { dims, spacing: image.spacing, origin: [0, 0, 0], data };
}

/**
 * @param {Image} image
 * @param {readonly number[]} low
 * @param {readonly number[]} dims
 */
export function cropped(image, low, dims) {
  return resampled(image, dims, (index, axis) => low[axis] + index);
}

/**
 * Copies of the image, each the mirror image of its neighbour, so that struts run on across the joins.
 * @param {Image} image
 * @param {readonly number[]} copies Along each axis.
 */
export function mirrored(image, copies) {
  const dims = image.dims.map((length, axis) => length * copies[axis]);
  return resampled(image, dims, (index, axis) => {
    const within = index % (2 * image.dims[axis]);
    return Math.min(within, 2 * image.dims[axis] - 1 - within);
  });
}

/**
 * Each voxel cut into eight.
 * @param {Image} image
 * @returns {Image}
 */
export function refined(image, times = 2) {
  const [dims, spacing] = [image.dims.map((length) => times * length), image.spacing.map((edge) => edge / times)];
  return { ...resampled(image, dims, (index) => Math.floor(index / times)), spacing };
}

/**
 * The image blurred, and cut at the lowest threshold at which its largest region fills at most `fraction` of it.
 * @param {Image} image Its labels are at most 127.
 * @param {number} fraction
 * @returns {Promise<Image>}
 */
export async function thinned(image, fraction) {
  const { meshImage, thresholdImage } = await library();
  const cutAt = (min) => thresholdImage(image, { min }, { smoothing: { sigma: 0.8 } });
  let [tooLow, enough] = [0, 127];
  while (enough - tooLow > 1) {
    const min = (tooLow + enough) >> 1;
    const { mesh } = await meshImage(cutAt(min));
    if (mesh.elements.count <= fraction * image.data.length) enough = min;
    else tooLow = min;
  }
  return cutAt(enough);
}

/**
 * A box of the radius that holds only trabecular bone.
 * @param {Image} radius
 */
export function trabecularCore(radius, dims = [160, 80, 123]) {
  return cropped(radius, [130, 55, 0], dims);
}

/**
 * The image with a threaded screw, label 1, driven along z from the top. By default it passes through the radius's core.
 * @param {Image} radius
 * @param {{ centre?: readonly number[], shank?: number }} screw In voxels; `shank` is a radius, and sets the other sizes.
 * @returns {Image}
 */
export function withScrew(radius, { centre: [centreX, centreY] = [230, 100], shank = 16 } = {}) {
  const [nx, ny] = radius.dims;
  const [thread, pitch] = [shank / 2, 1.25 * shank];
  const data = new Int8Array(radius.data).map((label, voxel) => {
    const [x, y, z] = [(voxel % nx) - centreX, (Math.floor(voxel / nx) % ny) - centreY, Math.floor(voxel / (nx * ny))];
    if (z < pitch || Math.abs(x) > shank + thread || Math.abs(y) > shank + thread) return label;
    const turn = (z / pitch + Math.atan2(y, x) / (2 * Math.PI) + 1) % 1;
    return Math.hypot(x, y) <= shank + thread * Math.max(0, 1 - 4 * Math.abs(turn - 0.5)) ? 1 : label;
  });
  return { ...radius, data };
}

/**
 * The radius blurred, as a scanner would see it: labels from 2 to 127, which a Homminga table spreads over three decades.
 * @param {Image} radius
 * @returns {Promise<Image>}
 */
export async function greyScale(radius) {
  const { data } = (await library()).smoothImage(radius, { sigma: 1 });
  // Partial-volume voxels keep their place, and the range of densities in them is stretched to the table's.
  const labels = new Int8Array(radius.data).map((label, voxel) => (label ? Math.max(2, 2 * data[voxel] - 127) : 0));
  return { ...radius, data: labels };
}

/**
 * The largest modulus over the smallest, in a Homminga table with the default exponent.
 * @param {Image} image
 */
export function hommingaSpan({ data }) {
  const isUsed = new Uint8Array(128);
  for (let voxel = 0; voxel < data.length; voxel++) isUsed[data[voxel]] = 1;
  return (isUsed.lastIndexOf(1) / isUsed.indexOf(1, 1)) ** 1.7;
}

/** A definitions file for `withScrew`. Moduli are in MPa. */
export const SCREW_MATERIALS = `MaterialDefinitions:
  Steel: { Type: LinearIsotropic, E: 200000, nu: 0.3 }
  Bone: { Type: LinearIsotropic, E: 6829, nu: 0.3 }
MaterialTable:
  1: Steel
  100: Bone
  127: Bone
`;

/**
 * The image's bone as label 1, and label 2 wherever `isSoft(x, y, z, isBone)` says.
 * @param {Image} image
 * @param {(x: number, y: number, z: number, isBone: boolean) => boolean} isSoft
 * @returns {Image}
 */
function inTwoPhases(image, isSoft) {
  const [nx, ny] = image.dims;
  const data = Int8Array.from(image.data, (label, voxel) => {
    const isBone = label > 0;
    return isSoft(voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / (nx * ny)), isBone) ? 2 : Number(isBone);
  });
  return { ...image, data };
}

/**
 * With every pore filled. Loose specks of bone stay, and so do those that hang on an edge.
 * @param {Image} image
 */
export const inMarrow = (image) => inTwoPhases(image, (_x, _y, _z, isBone) => !isBone);

/**
 * With three slices of the bone soft, just below the middle.
 * @param {Image} image
 */
export function withSoftLayer(image) {
  const top = image.dims[2] >> 1;
  return inTwoPhases(image, (_x, _y, z, isBone) => isBone && z >= top - 3 && z < top);
}

/**
 * A soft cube with stiff spheres of 2 to 6 voxels' radius, some of which touch each other or a face.
 * @param {number} size In voxels.
 */
export function withInclusions(size) {
  const spread = (index, step) => (0.5 + index * step) % 1;
  const spheres = Array.from({ length: Math.round(size ** 3 / 4400) }, (_, index) => ({
    centre: [Math.SQRT2, Math.PI, Math.E].map((step) => size * spread(index * index, step)),
    radius: 2 + 4 * spread(index, Math.LN2),
  }));
  const cube = { dims: [size, size, size], spacing: [0.1, 0.1, 0.1], origin: [0, 0, 0] };
  return inTwoPhases({ ...cube, data: new Int8Array(size ** 3).fill(1) }, (x, y, z) =>
    spheres.every(({ centre, radius }) => Math.hypot(x - centre[0], y - centre[1], z - centre[2]) >= radius),
  );
}

/**
 * A definitions file for those three.
 * @param {number} contrast The modulus of label 1 over that of label 2.
 */
export const twoPhaseMaterials = (contrast) => `MaterialDefinitions:
  Stiff: { Type: LinearIsotropic, E: 6829, nu: 0.3 }
  Soft: { Type: LinearIsotropic, E: ${6829 / contrast}, nu: 0.3 }
MaterialTable:
  1: Stiff
  2: Soft
`;

/**
 * A spring of wire one voxel thick, whose voxels are joined through their faces.
 * @param {{ radius?: number, pitch?: number, height?: number }} sizes In voxels.
 * @returns {Image}
 */
export function helix({ radius = 35, pitch = 10, height = 300 } = {}) {
  const width = 2 * radius + 1;
  const data = new Int8Array(width * width * height);
  const at = [2 * radius, radius, 0];
  for (let angle = 0; at[2] < height - 1; angle += 0.5 / radius) {
    const next = [radius * (1 + Math.cos(angle)), radius * (1 + Math.sin(angle)), (pitch * angle) / (2 * Math.PI)];
    for (const axis of [0, 1, 2]) {
      at[axis] = Math.round(next[axis]);
      data[at[0] + width * (at[1] + width * at[2])] = 1;
    }
  }
  return { dims: [width, width, height], spacing: [0.1, 0.1, 0.1], origin: [0, 0, 0], data };
}
