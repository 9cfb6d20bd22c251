/* Grey HR-pQCT scans of made bones, whose compartments are known. */
import { smoothImage } from "../../src/image/smooth.js";
import type { Image } from "../../src/model/image.js";

export const CALIBRATION = {
  muScaling: 8192,
  muWater: 0.2402,
  densitySlope: 1619.07703,
  densityIntercept: -394.095001,
  densityUnit: "mg HA/ccm",
};

export const [OUTSIDE, TRABECULAR, CORTICAL] = [0, 1, 2];

/** The compartment of a point, in mm from the middle of the first slice, and its density in mg HA/cm³. */
export type Specimen = (x: number, y: number, z: number) => readonly [compartment: number, density: number];

const SOFT_TISSUE = [OUTSIDE, 20] as const;

export function isStrut(x: number, y: number, z: number): boolean {
  const [a, b, c] = [x, y, z].map((length) => (2 * Math.PI * length) / 1.3);
  return Math.sin(a) * Math.cos(b) + Math.sin(b) * Math.cos(c) + Math.sin(c) * Math.cos(a) > 0.8;
}

/** A flared, three-sided bone with canals in its cortex. `gap` is the width of a break in its wall. */
export function madeBone({ centre = [0, 0], radius = 4, wall = 1, gap = 0, hollow = false } = {}): Specimen {
  return (x, y, z) => {
    const [u, v] = [x - centre[0], y - centre[1]];
    const [angle, distance] = [Math.atan2(v, u), Math.hypot(u, v)];
    const depth = radius * (1 + 0.06 * Math.cos(3 * angle)) - 0.08 * z - distance;
    if (depth < 0) return SOFT_TISSUE;
    if (depth > wall * (1 + 0.15 * Math.sin(2 * angle))) return [TRABECULAR, !hollow && isStrut(x, y, z) ? 700 : 0];
    const fromCanal = Math.hypot(depth - wall / 2, distance * (((angle + 7 + 0.02 * z) % 0.4) - 0.2));
    return [CORTICAL, fromCanal < 0.09 * wall || (u > 0 && Math.abs(v) < gap / 2) ? 0 : 900];
  };
}

/** The first has the points that lie in both. */
export function together(first: Specimen, second: Specimen): Specimen {
  return (x, y, z) => {
    const found = first(x, y, z);
    return found[0] === OUTSIDE ? [OUTSIDE, second(x, y, z)[1]] : found;
  };
}

/** Blurred by 0.05 mm, with noise of 80 mg HA/cm³ and in native values. `truth` holds the compartments. */
export function rawScan(
  specimen: Specimen,
  { size = [9.6, 9.6, 2], edge = 0.0607 } = {},
): { scan: Image; truth: Uint8Array } {
  const [nx, ny, nz] = size.map((length) => Math.round(length / edge));
  const [truth, sharp] = [new Uint8Array(nx * ny * nz), new Float32Array(nx * ny * nz)];
  for (let at = 0; at < truth.length; at++) {
    const [x, y, z] = [at % nx, Math.floor(at / nx) % ny, Math.floor(at / (nx * ny))];
    [truth[at], sharp[at]] = specimen((x + 0.5 - nx / 2) * edge, (y + 0.5 - ny / 2) * edge, z * edge);
  }
  const grid = { dims: [nx, ny, nz], spacing: [edge, edge, edge], origin: [100 * edge, 200 * edge, 0] } as const;
  const blurred = smoothImage({ ...grid, data: sharp }, { sigma: 0.05, unit: "mm" }).data;
  let state = 1;
  const uniform = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647 - 0.5;
  };
  const data = Int16Array.from(blurred, (density) => {
    const noisy = density + 160 * (uniform() + uniform() + uniform());
    return Math.round(((noisy - CALIBRATION.densityIntercept) / CALIBRATION.densitySlope) * CALIBRATION.muScaling);
  });
  return { scan: { ...grid, data, calibration: CALIBRATION }, truth };
}

export function dice(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [both, each] = [0, 0];
  for (let at = 0; at < a.length; at++) {
    each += (a[at] ? 1 : 0) + (b[at] ? 1 : 0);
    if (a[at] && b[at]) both++;
  }
  return (2 * both) / each;
}
