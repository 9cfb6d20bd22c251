/* The solver gives float64 values at a few probed nodes, so that no whole field need be kept for them. */

import type { Probes } from "../../engine/types.js";
import type { LoadedEnds, LoadedFace } from "./response.js";

/** The loaded surface and the base, and how to find them in a solver's probes. */
export interface ProbedEnds {
  readonly topNodes: Uint32Array;
  readonly probeNodes: Uint32Array;
  readonly probeElements?: Uint32Array;
  read(probes: Probes): LoadedEnds;
  /** Those of the nodes and elements that were probed besides. */
  readOthers(probes: Probes): Probes;
}

/** The nodes of `last` end the probes, for whoever reads them there. */
export function probedEnds(
  { top: topNodes, bottom: bottomNodes }: Readonly<Record<"top" | "bottom", Uint32Array>>,
  besides?: Pick<ProbedEnds, "probeNodes" | "probeElements">,
  last: Uint32Array = new Uint32Array(0),
): ProbedEnds {
  const others = besides?.probeNodes ?? new Uint32Array(0);
  const probeNodes = new Uint32Array(topNodes.length + bottomNodes.length + others.length + last.length);
  probeNodes.set(topNodes);
  probeNodes.set(bottomNodes, topNodes.length);
  probeNodes.set(others, topNodes.length + bottomNodes.length);
  probeNodes.set(last, probeNodes.length - last.length);
  const face = ({ forces, displacements }: Probes, nodes: Uint32Array, first: number): LoadedFace & Probes => {
    const range = [3 * first, 3 * (first + nodes.length)];
    return { nodes, forces: forces.subarray(...range), displacements: displacements.subarray(...range) };
  };
  return {
    topNodes,
    probeNodes,
    probeElements: besides?.probeElements,
    read: (probes) => ({ top: face(probes, topNodes, 0), bottom: face(probes, bottomNodes, topNodes.length) }),
    readOthers: (probes) => ({ ...probes, ...face(probes, others, topNodes.length + bottomNodes.length) }),
  };
}
