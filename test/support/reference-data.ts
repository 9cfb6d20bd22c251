import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";

const folder = process.env.TRABECULA_REFERENCE_DATA;
if (folder && !existsSync(folder)) throw new Error(`TRABECULA_REFERENCE_DATA names ${folder}, which does not exist`);

/** A test on real scans or Faim's outputs. It is reported as skipped when TRABECULA_REFERENCE_DATA is not set. */
export const referenceTest = test.skipIf(!folder);

export function referencePath(...parts) {
  return join(folder, ...parts);
}

/** Inputs that once gave wrong numbers lie in `cases`, beside the reference data. */
export function casePath(...parts) {
  return join(folder, "..", "cases", ...parts);
}

export const caseTest = test.skipIf(!folder || !existsSync(casePath()));
