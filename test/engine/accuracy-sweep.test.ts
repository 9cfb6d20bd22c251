// The first specimens of the sweep that `npm run verify` runs whole: every load and every kind of material, twice.
import { expect, test } from "vitest";
import { KINDS } from "../../bench/verification/result-errors.mjs";
import { specimenErrors } from "../../bench/verification/sweep.mjs";

const FIRST = Array.from({ length: 18 }, (_, index) => [1, index]);
/** The load shares under a soft cap in shear, and the small axial force beside a stiff cap that a finite twist strains. */
const HARDEST = [
  [3, 183],
  [3, 159],
];

test.each([...FIRST, ...HARDEST])(
  "specimen %i.%i has every number within its bound",
  { timeout: 600_000 },
  async (seed, index) => {
    const { name, errors } = await specimenErrors({ seed, index });
    expect(errors, `${name} did not converge`).toBeDefined();
    expect(
      errors.filter(([kind, error]) => !(error <= KINDS[kind][1])),
      name,
    ).toEqual([]);
  },
);
