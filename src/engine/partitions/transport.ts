// How a partition's leading thread reaches the others. crates/solver-wasm/src/transport.rs is the other side.

/** Bytes that are sent or received must stay in place until `finish` returns. */
export interface Transport {
  send(rank: number, bytes: Uint8Array): void;
  receive(rank: number, bytes: Uint8Array): void;
  /** Blocks until all that was begun has gone and come. */
  finish(): void;
  /** Blocks until `all` has the bytes of every rank in turn. */
  allGather(own: Uint8Array, all: Uint8Array): void;
}

/** What a thread needs to open its transport. */
export type Link = { readonly rank: number; readonly ranks: number } & (
  | { readonly rings: SharedArrayBuffer }
  | { readonly mpiLibrary: string }
);
