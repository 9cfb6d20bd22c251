import { UsageError } from "../errors.js";
import type * as InNode from "../mpi.js";

function needsNode(): never {
  throw new UsageError("A browser has no MPI. Run this in Node.");
}

export const openMpi: typeof InNode.openMpi = needsNode;

export const startMpi: typeof InNode.startMpi = needsNode;
