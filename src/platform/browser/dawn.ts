import type * as InNode from "../dawn.js";
import { NoWebGpuError } from "../errors.js";

export const dawnSources: typeof InNode.dawnSources = async () => {
  throw new NoWebGpuError("This browser offers no WebGPU. It needs a recent version, and HTTPS or localhost.");
};
