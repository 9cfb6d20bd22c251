import type { OptionTable } from "../options/table.js";

/** `mt` and `nv` are Faim's names: the CPU, and a GPU if the machine has one. */
export const ENGINE_NAMES = ["cpu", "webgpu", "mt", "nv"] as const;

export const MOST_STEPS = 10_000;

/** Where and on what to solve. The numbers do not depend on these. */
export const ENGINE_OPTIONS = {
  threads: {
    type: "integer",
    from: 1,
    to: 1024,
    help: "Solver threads (default: one a core, fewer for a small model)",
  },
  engine: {
    type: "choice",
    choices: ENGINE_NAMES,
    help: "Where to solve: mt is cpu, and nv is a GPU if there is one (default: cpu, or nv if a device is given)",
  },
  device: {
    type: "list",
    of: "integer",
    from: 0,
    help: "The GPU's number in trabecula info; of a list, the first is used (default: 0)",
  },
} as const satisfies OptionTable;
