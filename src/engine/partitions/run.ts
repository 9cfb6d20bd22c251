// Runs one entry point of the solver on a model, in as many partitions as it takes.

import type { Mesh } from "../../model/mesh.js";
import { spareAddresses } from "../../platform/address-limit.js";
import { canShareMemory } from "../../platform/runtime.js";
import { AddressSpaceError } from "../errors.js";
import type { Entry, Inputs } from "../instance.js";
import { MOST_PARTITIONS } from "../options.js";
import { explainFailure, runTeam, type TeamOptions } from "../team.js";
import type { LeaderResult } from "../worker.js";
import { Assembly } from "./assemble.js";
import { type Cluster, currentCluster } from "./cluster.js";
import { newRings } from "./rings.js";
import { mostSlabs, slabsOf } from "./slabs.js";
import { inputsOf } from "./split.js";

export interface RunOptions extends TeamOptions {
  readonly partitions: number;
  /** Whether a job that outgrows them may start again in more. */
  readonly mayGrow: boolean;
}

export interface Run {
  readonly results: LeaderResult[];
  readonly partitions: number;
  /** In all partitions together. */
  readonly threads: number;
}

/** A job that outgrows its estimate starts again so many times at most. */
const MOST_DOUBLINGS = 2;

async function onWorkers(entry: Entry, mesh: Mesh, cases: readonly Inputs[], options: RunOptions): Promise<Run> {
  const { partitions: ranks, onIteration, signal } = options;
  const [assembly, rings, failed] = [new Assembly(mesh, cases), newRings(ranks), new AbortController()];
  const threads = Math.max(options.threads, ranks);
  const common = { ...options, signal: signal ? AbortSignal.any([signal, failed.signal]) : failed.signal };
  const runs = slabsOf(mesh, ranks).map(async (slab) => {
    const { rank } = slab;
    const own = {
      link: { rank, ranks, rings },
      threads: Math.floor((threads + rank) / ranks),
      onIteration: rank === 0 ? onIteration : undefined,
    };
    const inputs = cases.map((whole) => inputsOf(slab, mesh, whole));
    assembly.add(slab, await runTeam(entry, inputs, { ...common, ...own }));
  });
  // The first failure ends the other partitions, which would wait for ever.
  await Promise.all(runs.map((run) => run.catch((error: unknown) => failed.abort(error))));
  failed.signal.throwIfAborted();
  return { results: assembly.results, partitions: ranks, threads };
}

async function onCluster(
  entry: Entry,
  mesh: Mesh,
  cases: readonly Inputs[],
  options: RunOptions,
  cluster: Cluster,
): Promise<Run> {
  const [{ link }, { threads }, assembly] = [cluster, options, new Assembly(mesh, cases)];
  const [own, ...others] = slabsOf(mesh, link.ranks);
  const casesOf = (slab: typeof own): Inputs[] => cases.map((whole) => inputsOf(slab, mesh, whole));
  for (const slab of others) cluster.start(slab.rank, { entry, threads, cases: casesOf(slab) });
  assembly.add(own, await runTeam(entry, casesOf(own), { ...options, link }));
  try {
    for (const slab of others) assembly.add(slab, await cluster.results(slab.rank));
  } catch (cause) {
    throw explainFailure(cause, link);
  }
  return { results: assembly.results, partitions: link.ranks, threads: link.ranks * threads };
}

export async function runPartitioned(
  entry: Entry,
  mesh: Mesh,
  cases: readonly Inputs[],
  options: RunOptions,
): Promise<Run> {
  const cluster = currentCluster();
  if (cluster && cluster.link.ranks > 1) return onCluster(entry, mesh, cases, options, cluster);
  const mayGrow = options.mayGrow && canShareMemory() && !Number.isFinite(spareAddresses());
  const most = Math.min(MOST_PARTITIONS, mostSlabs(mesh), options.partitions * 2 ** MOST_DOUBLINGS);
  for (let { partitions } = options; ; partitions *= 2) {
    try {
      if (partitions > 1) return await onWorkers(entry, mesh, cases, { ...options, partitions });
      return { results: await runTeam(entry, cases, options), partitions, threads: options.threads };
    } catch (error) {
      if (!(error instanceof AddressSpaceError && mayGrow && 2 * partitions <= most)) throw error;
    }
  }
}
