// HDF5 lets a few bytes declare any amount: unwritten variables, chunks, and groups that are linked many times over.
// So all that a reader takes is counted against the most that a file of its size could truly hold.
import { TrabeculaError } from "../../model/errors.js";

/** The most bytes that deflate makes of one. It is below the limit for images, since netCDF has no LZW. */
const EXPANSION = 1032;
/** For any file, so that small variables may be left unwritten. */
const BASE_BYTES = 2 ** 24;

/** What each counts for: the fewest bytes that it takes in a file, expanded. */
export const COST = { item: 32 * EXPANSION, chunk: 8 * EXPANSION, string: 16 * EXPANSION } as const;

export class Allowance {
  readonly #fileBytes: number;
  #left: number;

  constructor(fileBytes: number) {
    this.#fileBytes = fileBytes;
    this.#left = BASE_BYTES + EXPANSION * fileBytes;
  }

  /** Fails unless there is room for so many bytes. `claim` says what the file asks for. */
  require(bytes: number, claim: string): void {
    if (bytes >= 0 && bytes <= this.#left) return;
    throw new TrabeculaError(
      `${claim}, more than a file of ${this.#fileBytes} bytes can hold. It is damaged or unfinished: write it again.`,
    );
  }

  spend(bytes: number, claim: string): void {
    this.require(bytes, claim);
    this.#left -= bytes;
  }
}
