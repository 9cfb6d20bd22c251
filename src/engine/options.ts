import type { OptionTable } from "../options/table.js";

/** `mt` and `nv` are Faim's names: the CPU, and a GPU if the machine has one. */
export const ENGINE_NAMES = ["cpu", "webgpu", "mt", "nv"] as const;

export const MOST_STEPS = 10_000;
/** In one process. */
export const MOST_PARTITIONS = 128;

/** Where and on what to solve. The numbers depend on these only within the solver's accuracy. */
export const ENGINE_OPTIONS = {
  threads: {
    type: "integer",
    from: 1,
    to: 1024,
    help: "Solver threads (default: one a core, fewer for a small model)",
  },
  partitions: {
    type: "integer",
    from: 1,
    to: MOST_PARTITIONS,
    help: "Solve in this many memories of up to 4 GiB, which share the threads (default: as many as the model needs)",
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
