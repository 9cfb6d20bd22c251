// The site's own MPI library, called through the optional package koffi. One thread at a time may use it.
import { TrabeculaError } from "./errors.js";
import { type Koffi, type Library, loadKoffi, returnFreedMemory } from "./koffi.js";

export interface MpiRequest {
  isDone(): boolean;
}

/** Calls on all the job's ranks. None of those that give a request waits. */
export interface Mpi {
  readonly anyRank: number;
  send(bytes: Uint8Array, rank: number, tag: number): MpiRequest;
  receive(bytes: Uint8Array, rank: number, tag: number): MpiRequest;
  allGather(own: Uint8Array, all: Uint8Array): MpiRequest;
  hasMessage(rank: number, tag: number): boolean;
  initialise(): [rank: number, ranks: number];
  finalize(): void;
  abort(code: number): void;
}

/** Each family's handles, as the C type and the values of its `mpi.h`. Intel's and Cray's are MPICH's. */
interface Family {
  readonly handle: "void *" | "int";
  readonly world: unknown;
  readonly byte: unknown;
  readonly anyRank: number;
  readonly noStatus: number;
}

const MPICH: Family = { handle: "int", world: 0x4400_0000, byte: 0x4c00_010d, anyRank: -2, noStatus: 1 };
const THREAD_SERIALIZED = 2;

const OPEN_MPI_FILES = ["libmpi.so.40", "libmpi.40.dylib"];
const MPICH_FILES = ["libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"];
const NAME_IT = "name its file in TRABECULA_MPI_LIBRARY";

function requireKoffi(): Koffi {
  try {
    return loadKoffi();
  } catch (cause) {
    const remedy = 'Run "npm install koffi" where Trabecula is installed (with -g if it is global)';
    throw new TrabeculaError(`--mpi needs the package koffi, which does not load. ${remedy}.`, { cause });
  }
}

function familyOf(library: Library): Family {
  try {
    const [world, byte] = ["ompi_mpi_comm_world", "ompi_mpi_byte"].map((name) => library.symbol(name));
    return { handle: "void *", world, byte, anyRank: -1, noStatus: 0 };
  } catch {
    return MPICH;
  }
}

/** A failed call ends the job inside MPI, which says why. */
export function openMpi(file: string): Mpi {
  // MPI's own plugins look for its symbols.
  const library = requireKoffi().load(file, { global: true });
  const { handle, world, byte, anyRank, noStatus } = familyOf(library);
  const call = (name: string, ...parameters: string[]) => library.func(`MPI_${name}`, "int", parameters);
  const [message, out] = [["void *", "int", handle], "void *"];
  const [send, receive] = ["Isend", "Irecv"].map((name) => call(name, ...message, "int", "int", handle, out));
  const allGather = call("Iallgather", ...message, ...message, handle, out);
  const [test, probe] = [call("Test", out, out, "uintptr_t"), call("Iprobe", "int", "int", handle, out, "uintptr_t")];

  const answer = new Int32Array(1);
  const answered = (_code: number): number => answer[0];
  const spares: Uint8Array[] = [];
  /** The request holds the buffers, which must outlive it. */
  const begin = (start: (request: Uint8Array) => void, ...buffers: Uint8Array[]): MpiRequest => {
    const request = spares.pop() ?? new Uint8Array(8);
    start(request);
    const isDone = (): boolean => {
      if (answered(test(request, answer, noStatus)) === 0) return false;
      buffers.length = 0;
      spares.push(request);
      return true;
    };
    return { isDone };
  };
  return {
    anyRank,
    send: (bytes, rank, tag) => begin((request) => send(bytes, bytes.length, byte, rank, tag, world, request), bytes),
    receive: (bytes, rank, tag) =>
      begin((request) => receive(bytes, bytes.length, byte, rank, tag, world, request), bytes),
    allGather: (own, all) =>
      begin((request) => allGather(own, own.length, byte, all, own.length, byte, world, request), own, all),
    hasMessage: (rank, tag) => answered(probe(rank, tag, world, answer, noStatus)) !== 0,
    initialise() {
      if (
        answered(call("Init_thread", out, out, "int", out)(null, null, THREAD_SERIALIZED, answer)) < THREAD_SERIALIZED
      ) {
        throw new TrabeculaError(`${file} was built without threads. Load an MPI that has MPI_THREAD_SERIALIZED.`);
      }
      return [
        answered(call("Comm_rank", handle, out)(world, answer)),
        answered(call("Comm_size", handle, out)(world, answer)),
      ];
    },
    finalize: () => void call("Finalize")(),
    abort: (code) => void call("Abort", handle, "int")(world, code),
  };
}

/** The launcher's own family comes first. MPICH's launcher and `srun --mpi=pmi2` both set PMI_RANK. */
function findLibrary(): [file: string, mpi: Mpi] {
  const { TRABECULA_MPI_LIBRARY: named, PMI_RANK, OMPI_COMM_WORLD_SIZE } = process.env;
  const families = PMI_RANK && !OMPI_COMM_WORLD_SIZE ? [MPICH_FILES, OPEN_MPI_FILES] : [OPEN_MPI_FILES, MPICH_FILES];
  let reason = "";
  for (const file of named ? [named] : families.flat()) {
    try {
      return [file, openMpi(file)];
    } catch (error) {
      if (error instanceof TrabeculaError) throw error;
      reason = (error as Error).message;
    }
  }
  throw new TrabeculaError(
    `--mpi finds no MPI library${named ? ` at ${named} (${reason})` : ""}. Load your site's MPI module, or install Open MPI ` +
      `or MPICH (on Debian, the package openmpi-bin or mpich), or ${NAME_IT}.`,
  );
}

/** Once in a process. Other threads then call `openMpi(mpiLibrary)`. */
export async function startMpi(): Promise<{ mpi: Mpi; mpiLibrary: string; rank: number; ranks: number }> {
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, SLURM_STEP_NUM_TASKS } = process.env;
  const launched = Number(OMPI_COMM_WORLD_SIZE ?? PMI_SIZE ?? SLURM_STEP_NUM_TASKS ?? 1);
  const [mpiLibrary, mpi] = findLibrary();
  const [rank, ranks] = mpi.initialise();
  // Not before: as it starts, UCX moves the end of the heap without malloc's lock.
  returnFreedMemory();
  if (ranks === 1 && launched > 1) {
    mpi.finalize();
    throw new TrabeculaError(
      `${launched} processes were started, but ${mpiLibrary} does not join them, as it is not the launcher's own MPI. ` +
        `Give srun the --mpi that this library needs, or load the launcher's library, or ${NAME_IT}.`,
    );
  }
  return { mpi, mpiLibrary, rank, ranks };
}
