// The first specimens of the sweep that `npm run verify` runs whole: every load and every kind of material, twice.
import { expect, test } from "vitest";
import { KINDS } from "../../bench/verification/result-errors.mjs";
import { specimenErrors } from "../../bench/verification/sweep.mjs";

test.each(Array.from({ length: 18 }, (_, index) => index))(
  "specimen %i has every number within its bound",
  { timeout: 600_000 },
  async (index) => {
    const { name, errors } = await specimenErrors({ seed: 1, index });
    expect(errors, `${name} reached the iteration limit`).toBeDefined();
    expect(
      errors.filter(([kind, error]) => !(error <= KINDS[kind][1])),
      name,
    ).toEqual([]);
  },
);
