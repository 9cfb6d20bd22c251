/* From a request to its answer. */
import { optionsOf, type SentScan, type Values, withMasks } from "./arguments.js";
import { type Call, JOB_CALLS } from "./jobs.js";
import type { Controls } from "./messages.js";
import { MODEL_CALLS } from "./models.js";
import { PYTHON_TABLES } from "./options.js";

const CALLS: Readonly<Record<string, Call<never>>> = { ...JOB_CALLS, ...MODEL_CALLS };

export async function answer(call: string, given: Values, controls: Controls): Promise<unknown> {
  const table = PYTHON_TABLES[call] ?? {};
  const options = optionsOf(table, (given.options ?? {}) as Values);
  const scans = (given.scans ?? [given.scan]) as SentScan[];
  const laid = scans[0] === undefined ? options : await withMasks(table, options, scans, controls.onWarning);
  return CALLS[call](given as never, laid, controls);
}
