import { spareAddresses } from "../platform/address-limit.js";

/** What one WebAssembly memory can address, and so one partition. */
export const MOST_GIB = 4;

const [PAGE_BYTES, FIRST_BYTES, LEAST_MAXIMUM_BYTES] = [2 ** 16, 2 ** 21, 2 ** 27];
/** Of a limited address space. The rest is for the results. */
const SOLVER_SHARE = 0.75;

/** A shared memory reserves its maximum at once. iOS may refuse even 2 GiB, so it is halved until it is given. */
export function createMemory(mostGiB: number = MOST_GIB): WebAssembly.Memory {
  const wanted = Math.min(mostGiB * 2 ** 30, Math.max(FIRST_BYTES, SOLVER_SHARE * spareAddresses()));
  for (let mostBytes = wanted; ; mostBytes /= 2) {
    const [initial, maximum] = [FIRST_BYTES, mostBytes].map((bytes) => Math.floor(bytes / PAGE_BYTES));
    try {
      return new WebAssembly.Memory({ initial, maximum, shared: true });
    } catch (error) {
      if (!(error instanceof RangeError) || mostBytes <= LEAST_MAXIMUM_BYTES) throw error;
    }
  }
}
