// The processes that an MPI launcher has started. Rank 0 runs the command, and the others solve what it sends them.

import { TrabeculaError } from "../../model/errors.js";
import { type Mpi, startMpi } from "../../platform/mpi.js";
import { availableCores } from "../../platform/resources.js";
import { nodeModule } from "../../platform/runtime.js";
import { runTeam } from "../team.js";
import { type PartitionJob, useCluster } from "./cluster.js";
import { reportFault } from "./mpi-transport.js";
import { receiveParcel, sendParcel } from "./parcels.js";
import type { Link } from "./transport.js";

interface Place {
  readonly host: string;
  /** All that the machine has, and those that the rank may use. */
  readonly machineCores: number;
  readonly cores: number;
}

async function ownPlace(): Promise<Place> {
  const os = await nodeModule("os");
  return { host: os.hostname(), machineCores: os.cpus().length || Infinity, cores: await availableCores() };
}

async function lead(mpi: Mpi, link: Link): Promise<void> {
  const others = Array.from({ length: link.ranks - 1 }, (_, index) => index + 1);
  const atWork = new Set(others);
  process.once("exit", (code) => {
    // A rank that is in the middle of a solve would wait for ever.
    if (atWork.size > 0) return mpi.abort(code || 1);
    for (const rank of others) sendParcel(mpi, rank, null);
    mpi.finalize();
  });
  const results = async <Content>(rank: number): Promise<Content> => {
    const content = await receiveParcel<Content>(mpi, rank);
    atWork.delete(rank);
    return content;
  };
  const places = [await ownPlace()];
  for (const rank of others) places.push(await results<Place>(rank));
  const ranksOn = (host: string): number[] => places.flatMap((place, rank) => (place.host === host ? rank : []));
  const shares = places.map(({ host, machineCores, cores }) => Math.min(cores, machineCores / ranksOn(host).length));
  useCluster({
    link,
    cores: Math.max(1, Math.floor(Math.min(...shares))),
    neighbours: ranksOn(places[0].host),
    start(rank, job) {
      atWork.add(rank);
      sendParcel(mpi, rank, job);
    },
    results,
  });
}

async function serve(mpi: Mpi, link: Link): Promise<void> {
  // A scheduler signals every rank. Rank 0 then has them all hand back their state, for a checkpoint.
  process.on("SIGTERM", () => {});
  const place = await ownPlace();
  try {
    sendParcel(mpi, 0, place);
    for (;;) {
      const job = await receiveParcel<PartitionJob | null>(mpi, 0);
      if (!job) return mpi.finalize();
      sendParcel(mpi, 0, await runTeam(job.entry, job.cases, { threads: job.threads, link, ownsInputs: true }));
    }
  } catch (error) {
    reportFault(mpi, `Rank ${link.rank} on ${place.host} failed. ${error instanceof Error ? error.message : error}`);
    // Rank 0 prints that and ends the job, unless it is the one that has died.
    await (await nodeModule("timers/promises")).setTimeout(60_000);
    process.once("exit", () => mpi.abort(1));
    throw new TrabeculaError(`Rank ${link.rank} failed, and rank 0 does not answer.`, { cause: error });
  }
}

/** Returns true on rank 0, which is then to run the command. On any other it returns false, once the job is over. */
export async function joinMpiJob(): Promise<boolean> {
  const { mpi, ...link } = await startMpi();
  await (link.rank === 0 ? lead : serve)(mpi, link);
  return link.rank === 0;
}
