import type { OptionTable } from "../../options/table.js";
import { ANALYZE_OPTIONS } from "../analyze/options.js";
import { MATCH_OPTIONS } from "../compare/options.js";
import { FIELD_OPTIONS } from "../fields/options.js";

/** What a manifest can set for one scan. */
export const SCAN_OPTIONS = { ...ANALYZE_OPTIONS, ...FIELD_OPTIONS, ...MATCH_OPTIONS } as const satisfies OptionTable;

export const BATCH_OPTIONS = {
  out: { type: "text", help: "The folder for results.csv, index.html and each scan's files" },
  jobs: { type: "integer", from: 1, help: "Scans at once (default: as many as cores and memory allow)" },
  compare: {
    type: "switch",
    default: true,
    help: "Register and compare the rows of a manifest that share a subject, if it has subject and visit columns",
  },
  ...SCAN_OPTIONS,
  threads: { ...SCAN_OPTIONS.threads, help: "Solver threads for each scan (default: its share of the cores)" },
} as const satisfies OptionTable;
