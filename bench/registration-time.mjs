// Compares two scans, and prints as JSON how long the steps before the solves took. Usage: BASELINE FOLLOWUP THREADS
import { library } from "./specimens.mjs";

const [baseline, followup, threads] = process.argv.slice(2);
const { compare } = await library();
const firstAt = {};
const { visits } = await compare([baseline, followup], {
  threads: Number(threads),
  onProgress({ stage }) {
    firstAt[stage] ??= performance.now() / 1000;
  },
});
const { transform, change } = visits[1];
const times = { seconds: firstAt.remodelling, searchSeconds: firstAt.remodelling - firstAt.register };
console.log(JSON.stringify({ ...times, transform, change }));
