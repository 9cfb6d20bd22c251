// Preloaded into every thread. Each partition adds a line to MESSAGES_FILE with what its solve sent.
const { appendFileSync } = require("node:fs");

const { instantiate } = WebAssembly;

WebAssembly.instantiate = async (module, imports) => {
  if (!imports?.host?.all_gather) return instantiate(module, imports);
  const [counts, { host }] = [{ swaps: 0, gathers: 0, bytes: 0 }, imports];
  const counted =
    (call, name, amount) =>
    (...values) => {
      counts[name] += amount(...values);
      return call(...values);
    };
  host.send = counted(host.send, "bytes", (_rank, _from, size) => size);
  host.finish_messages = counted(host.finish_messages, "swaps", () => 1);
  host.all_gather = counted(host.all_gather, "gathers", () => 1);
  const { exports } = await instantiate(module, imports);
  const solve = (threads) => {
    exports.solve(threads);
    appendFileSync(process.env.MESSAGES_FILE, `${JSON.stringify(counts)}\n`);
  };
  return { exports: { ...exports, solve } };
};
