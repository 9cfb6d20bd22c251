/* Apart from the kernels, since the published declarations must not reach those of the WebAssembly module. */

export interface KernelOptions {
  /** The most to use (default: one a core). */
  readonly threads?: number | null;
  readonly signal?: AbortSignal;
}
