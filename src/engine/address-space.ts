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

export function createMemory({ address, mostGiB, toPointer }: AddressSpace): WebAssembly.Memory {
  const [initial, maximum] = [2 ** 21, mostGiB * 2 ** 30].map((bytes) => toPointer(bytes / 2 ** 16));
  return new WebAssembly.Memory({ address, initial, maximum, shared: true } as never);
}
