import { spareAddresses } from "../platform/address-limit.js";
/** An address or a size in bytes, as a solver module passes it. */
export type Pointer = number | bigint;

/** All that differs between the solver's 32-bit and 64-bit modules. */
export interface AddressSpace {
  readonly module: "solver" | "solver64";
  readonly mostGiB: number;
  readonly address: "i32" | "i64";
  toPointer(value: number): Pointer;
  toNumber(pointer: Pointer): number;
}

// From 2 GiB on, 32-bit pointers arrive as negative numbers.
const unsigned = (pointer: Pointer): number => Number(pointer) >>> 0;

export const NARROW: AddressSpace = {
  module: "solver",
  mostGiB: 4,
  address: "i32",
  toPointer: Number,
  toNumber: unsigned,
};
/** V8 allows no more than 16 GiB. */
export const WIDE: AddressSpace = {
  module: "solver64",
  mostGiB: 16,
  address: "i64",
  toPointer: BigInt,
  toNumber: Number,
};

const [PAGE_BYTES, FIRST_BYTES, LEAST_MAXIMUM_BYTES] = [2 ** 16, 2 ** 21, 2 ** 27];
/** Of a limited address space. The rest is for the results. */
const SOLVER_SHARE = 0.75;

/** A shared memory reserves its maximum at once. iOS may refuse even 2 GiB, so it is halved until it is given. */
export function createMemory({ address, mostGiB, toPointer }: AddressSpace): WebAssembly.Memory {
  const wanted = Math.min(mostGiB * 2 ** 30, Math.max(FIRST_BYTES, SOLVER_SHARE * spareAddresses()));
  for (let mostBytes = wanted; ; mostBytes /= 2) {
    const [initial, maximum] = [FIRST_BYTES, mostBytes].map((bytes) => toPointer(Math.floor(bytes / PAGE_BYTES)));
    try {
      return new WebAssembly.Memory({ address, initial, maximum, shared: true } as never);
    } catch (error) {
      if (!(error instanceof RangeError) || mostBytes <= LEAST_MAXIMUM_BYTES) throw error;
    }
  }
}
