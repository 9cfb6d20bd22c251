// Preloaded into every thread. The process sends itself SIGNAL as its solver reports the fifth iteration.
const { instantiate } = WebAssembly;
let reports = 0;

WebAssembly.instantiate = (module, imports) => {
  const progress = imports?.host?.progress;
  if (progress) {
    imports.host.progress = (...values) => {
      if (++reports === 6) process.kill(process.pid, process.env.SIGNAL);
      return progress(...values);
    };
  }
  return instantiate(module, imports);
};
