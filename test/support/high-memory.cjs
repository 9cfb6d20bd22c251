// Preloaded into every thread. The solver's memory then starts SKIPPED_BYTES large, and as the allocator takes only
// what it grows, the data lie above that. The skipped pages are never touched, so they cost nothing.
const { Memory } = WebAssembly;

WebAssembly.Memory = new Proxy(Memory, {
  construct(_, [settings]) {
    if (!settings.shared) return new Memory(settings);
    return new Memory({ ...settings, initial: Number(process.env.SKIPPED_BYTES) / 2 ** 16 });
  },
});
