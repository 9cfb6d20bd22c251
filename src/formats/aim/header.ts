import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims, type StatedHeader } from "../raster/reader.js";
import { viewOf } from "../shared/bytes.js";
import { damaged, readRange } from "../shared/damage.js";
import { LAYOUTS, type Layout, V020, V030, V030_SIGNATURE } from "./layout.js";
import { calibrationFromLog, decodeLog } from "./log.js";
import { fromVaxFloat } from "./vax-float.js";

export interface AimHeader {
  readonly image: StatedHeader;
  readonly storage: number;
  /** The thickness of invalid voxels on both sides of each axis. The dimensions include it. */
  readonly rim: Vec3;
  readonly integerBytes: number;
  readonly dataOffset: number;
  readonly dataBytes: number;
}

/** Real logs are a few kilobytes; whatever lies beyond this is not read. */
const LONGEST_LOG = 2 ** 22;

function hasV030Signature(start: Uint8Array): boolean {
  return String.fromCharCode(...start.subarray(0, 12)) === V030_SIGNATURE.slice(0, 12);
}

export function isAim(start: Uint8Array): boolean {
  if (hasV030Signature(start)) return true;
  if (start.length < 4) return false;
  // Older versions have no signature, only the sizes of the pre-header and of the structure.
  const view = viewOf(start);
  if (![16, 20].includes(view.getInt32(0, true))) return false;
  return start.length < 8 || LAYOUTS.some(({ size }) => size === view.getInt32(4, true));
}

function integerAt(view: DataView, offset: number, bytes: number): number {
  return bytes === 8 ? Number(view.getBigInt64(offset, true)) : view.getInt32(offset, true);
}

function tripleAt(structure: DataView, offset: number, { integerBytes }: Layout): Vec3 {
  return vec3((axis) => integerAt(structure, offset + axis * integerBytes, integerBytes));
}

/** Version 030 has nanometres, 020 has three VAX floats, and earlier ones have a single VAX float. */
function spacingIn(structure: DataView, layout: Layout): Vec3 {
  if (layout === V030) return vec3((axis) => Math.fround(tripleAt(structure, layout.spacing, layout)[axis] / 1e6));
  return vec3((axis) => fromVaxFloat(structure.getUint32(layout.spacing + (layout === V020 ? 4 * axis : 0), true)));
}

export async function readAimHeader(source: ByteSource): Promise<AimHeader> {
  const isV030 = hasV030Signature(await readRange("AIM", source, 0, V030_SIGNATURE.length));
  const [start, integerBytes] = isV030 ? [V030_SIGNATURE.length, 8] : [0, 4];
  const preHeader = viewOf(await readRange("AIM", source, start, 4 * integerBytes));
  const sizes = [0, 1, 2, 3].map((index) => integerAt(preHeader, index * integerBytes, integerBytes));
  const [preHeaderBytes, structureBytes, logBytes] = sizes;
  // Read as unsigned, an old header can describe up to 4 GiB of voxels.
  const dataBytes = isV030 ? sizes[3] : sizes[3] >>> 0;
  const layout = LAYOUTS.find((known) => known.size === structureBytes && known.integerBytes === integerBytes);
  if (!layout || preHeaderBytes < 4 * integerBytes || logBytes < 0 || dataBytes < 0) {
    throw damaged("AIM", `its block sizes (${sizes.join(", ")}) fit no known version`);
  }

  const logOffset = start + preHeaderBytes + structureBytes;
  const structure = viewOf(await readRange("AIM", source, start + preHeaderBytes, structureBytes));
  const [dims, rim, position] = [layout.dims, layout.rim, layout.position].map((at) => tripleAt(structure, at, layout));
  const edges = spacingIn(structure, layout);
  checkDims("AIM", dims);
  if (AXES.some((axis) => rim[axis] < 0 || 2 * rim[axis] > dims[axis])) {
    throw damaged("AIM", `an offset of ${rim.join(", ")} does not fit dimensions of ${dims.join(" x ")}`);
  }

  const log = decodeLog(await readRange("AIM", source, logOffset, Math.min(logBytes, LONGEST_LOG)));
  const calibration = calibrationFromLog(log);
  const origin = vec3((axis) => position[axis] * edges[axis]);
  return {
    image: { dims, edges, origin, originInItk: "centre", log, ...(calibration && { calibration }) },
    storage: structure.getUint32(layout.storage, true),
    rim,
    integerBytes,
    dataOffset: logOffset + logBytes,
    dataBytes,
  };
}
