import { expect, test } from "vitest";
import { orderOfVisits } from "../../src/formats/settings/manifest-visits.js";
import { UsageError } from "../../src/model/errors.js";

test.each([
  "0 | 0.5 | 2 | 10",
  "0 | 0,5 | 1",
  "V1 | v2 | V10",
  "visit-1 | Visit 2 | visit_10",
  "ses-01 | ses-02",
  "1st | 2nd | 3rd | 4th",
  "first | second | third",
  "A | B | C",
  "day -7 | day 0 | day 14",
  "3 months before | 1 week before | 2 days after",
  "6 weeks | 3 months | 1y | M18",
  "Baseline | 6 months | 12-month follow-up",
  "baseline | follow-up",
  "BL | FU | FU2 | Follow up 10",
  "pre | post",
  "pre-op | 1 | 2 | final",
  "baseline | end",
  "2023-12-31 | 2024-01-02 | 2024-1-10T08:30:00",
  "20231231 | 20240102",
  "2024-09 | 2024-10",
  "02.01.2024 | 01.02.2024",
  "13/01/2024 | 01/02/2024",
  "02/01/2024 | 01/13/2025",
  "03/04/2023 | 02/01/2024",
  "30-Dec-99 | 1 Feb 2024 | March 3, 2024 | Apr 2024",
  "baseline | 2024-03-01",
])("%s", (text) => {
  const names = text.split(" | ");
  for (const typed of [names, names.toReversed(), [...names.slice(1), names[0]]]) {
    expect(orderOfVisits(typed).map((at) => typed[at])).toEqual(names);
  }
});

test.each([
  ["01/02/2024 | 02/01/2024", /day and month could be swapped/],
  ["13/01/2024 | 01/14/2024", /of one kind/],
  ["spring | autumn", /of one kind/],
  ["baseline | screening", /of one kind/],
  ["2 | 2024-03-01", /of one kind/],
  ["V1 | 6 months", /of one kind/],
  ["1 | ", /of one kind/],
  ["1 | 01", /mean the same/],
  ["12 months | 1 year", /mean the same/],
  ["baseline | pre", /mean the same/],
  ["baseline | 0 | 1", /could be the first/],
])("%s is refused", (text, reason) => {
  expect(() => orderOfVisits(text.split(" | "))).toThrow(UsageError);
  expect(() => orderOfVisits(text.split(" | "))).toThrow(reason);
});
