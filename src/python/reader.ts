/* The thread that reads Python's requests. It sees Python go even while the main thread is busy for minutes. */
import { parentPort } from "node:worker_threads";
import { die, readRequest } from "./messages.js";

try {
  for (;;) parentPort?.postMessage(...readRequest());
} catch (error) {
  // Windows tells of a closed pipe by an error.
  die(error);
}
