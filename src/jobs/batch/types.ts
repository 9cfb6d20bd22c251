/*
 * A batch is planned once, and its scans are then run in any order, here or by cluster jobs:
 *   trabecula batch --plan PLAN.path --scan SCAN.number   runs one scan unless it is up to date; exits with 1 if it fails
 *   trabecula batch --plan PLAN.path --gather             writes results.csv and index.html; exits with 1 if any failed
 * A visit is run with all of its subject's, so one job is enough for those.
 * The first also takes --threads, and both take --quiet. Neither depends on the working folder.
 */
import type { OptionValues } from "../../options/table.js";
import type { SCAN_OPTIONS } from "./options.js";

export type ScanOptions = OptionValues<typeof SCAN_OPTIONS>;

export interface PlannedScan {
  /** Its row of the table, from 1. */
  readonly number: number;
  /** The name of its folder in DIR/scans and of its record. It holds only ASCII letters, digits, `_` and `-`. */
  readonly id: string;
  /** As the table shows it. */
  readonly file: string;
  /** The absolute path of a file or a folder of slices, or those of the slices. */
  readonly input: string | readonly string[];
  /** The batch's options under the scan's own, with absolute paths. */
  readonly options: ScanOptions;
  /** The manifest's cells that are no options, by heading. */
  readonly columns: Readonly<Record<string, string>>;
  /** If it is compared with other visits of its subject: the numbers of all their rows, from the baseline on. */
  readonly visits?: readonly number[];
  /** Why it fails without being run, such as a bad cell in its row. */
  readonly error?: string;
}

export interface Skipped {
  readonly file: string;
  readonly reason: string;
}

/** Plain data, stored as JSON. */
export interface BatchPlan {
  readonly format: 1;
  /** Of the program that made it. */
  readonly version: string;
  /** DIR, absolute. */
  readonly out: string;
  /** Where it is stored, absolute. The name follows from the content, so a later plan leaves waiting jobs theirs. */
  readonly path: string;
  readonly scans: readonly PlannedScan[];
  /** The headings of the scans' `columns`, in order. */
  readonly columns: readonly string[];
  /** What was found among the inputs and is no scan. */
  readonly skipped: readonly Skipped[];
  readonly warnings: readonly string[];
}

export interface ScanEstimate {
  /** The peak of the process that analyses it, with no margin. */
  readonly bytes: number;
  /** Those that its options ask for, or else as many as it has use for, up to `mostThreads`. */
  readonly threads: number;
}
