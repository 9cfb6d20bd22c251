// The other processes of a job, as seen by the one that reads the model and writes the result.

import type { Entry, Inputs } from "../instance.js";
import type { LeaderResult } from "../worker.js";
import type { Link } from "./transport.js";

/** One partition's share of a solve. */
export interface PartitionJob {
  readonly entry: Entry;
  readonly cases: readonly Inputs[];
  readonly threads: number;
}

export interface Cluster {
  /** Rank 0's. */
  readonly link: Link;
  /** The fewest that any rank has to itself. */
  readonly cores: number;
  /** The ranks that share this one's machine, itself included. */
  readonly neighbours: readonly number[];
  start(rank: number, job: PartitionJob): void;
  results(rank: number): Promise<LeaderResult[]>;
}

let cluster: Cluster | undefined;

/** From now on, every solve of this process spans the cluster. */
export function useCluster(joined: Cluster): void {
  cluster = joined;
}

export function currentCluster(): Cluster | undefined {
  return cluster;
}
