// Loaded before a command: as on Windows, renaming onto a file named in HELD_FILE fails, HELD_TIMES times over.
const fs = require("node:fs/promises");
const timers = require("node:timers/promises");
const [{ rename }, { setTimeout }] = [fs, timers];
let left = Number(process.env.HELD_TIMES);
timers.setTimeout = () => setTimeout(0);
fs.rename = async (from, to) => {
  if (!to.endsWith(process.env.HELD_FILE) || left-- <= 0) return rename(from, to);
  throw Object.assign(new Error("EPERM: operation not permitted, rename"), { code: "EPERM" });
};
