/* The order of a subject's visits, from their names as people type them. */

import { UsageError } from "../../model/errors.js";

/** One way to read a name: on which scale it lies, and where. */
type Reading = readonly [scale: string, place: number];

const FIRST = /^(base ?line|base|bl|pre|pre ?op|before|initial|start)$/;
const LATER = /^(follow ?up|fu|fup|post|post ?op|after)$/;
const LAST = /^(final|last|end)$/;
const ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DAYS_IN: readonly (readonly [RegExp, number])[] = [
  [/^(d|days?)$/, 1],
  [/^(w|wks?|weeks?)$/, 7],
  [/^(m|mos?|mths?|months?)$/, 365.25 / 12],
  [/^(y|yrs?|years?)$/, 365.25],
];
/** A year of two digits is of this century below this one, and otherwise of the last. */
const PIVOT_YEAR = 70;

function dateReading(scale: string, year: string, month: number, day: number): Reading[] {
  const whole = year.length > 2 ? Number(year) : Number(year) + (Number(year) < PIVOT_YEAR ? 2000 : 1900);
  const isDate = month >= 1 && month <= 12 && day >= 1 && day <= 31;
  return isDate ? [[scale, (whole * 12 + month) * 31 + day]] : [];
}

/** 3/4/2024 has two readings. The time of day is left aside. */
function dateReadings(name: string): Reading[] {
  const text = name.replace(/[ t]\d\d?:\d\d.*$/, "");
  const [, year, month, day = "1"] = /^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?$/.exec(text) ?? [];
  if (year) return dateReading("date", year, Number(month), Number(day));
  const [, first, mark, second, last] = /^(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})$/.exec(text) ?? [];
  if (last) {
    const dayFirst = dateReading("day first", last, Number(second), Number(first));
    return mark === "." ? dayFirst : [...dayFirst, ...dateReading("month first", last, Number(first), Number(second))];
  }
  const [, before, word, after, ofWord] =
    /^(?:(\d\d?)\W*)?([a-z]{3})[a-z]*\W*(?:(\d\d?)\W+)?(\d\d|\d{4})$/.exec(text) ?? [];
  return ofWord ? dateReading("date", ofWord, MONTHS.indexOf(word) + 1, Number(before ?? after ?? 1)) : [];
}

/** A number counts on the scale of the words about it: "V2" and "V10" share one, and all lengths of time do. */
function readingsOf(name: string): Reading[] {
  const dates = dateReadings(name);
  if (dates.length > 0) return dates;
  // A dash that follows a word, as in visit-2, is no minus sign.
  const [, before, digits, after] = /^(\D*?)((?:(?<![a-z])[-\u2212])?\d+(?:[.,]\d+)?)(\D*)$/.exec(name) ?? [];
  if (digits === undefined) {
    if (LATER.test(words(name))) return [["followup", 1]];
    if (ORDINALS.includes(name)) return [["ordinal", ORDINALS.indexOf(name) + 1]];
    return /^[a-z]$/.test(name) ? [["letter", name.charCodeAt(0)]] : [];
  }
  const number = Number(digits.replace("\u2212", "-").replace(",", "."));
  const about = words(`${before} ${after.replace(/^(st|nd|rd|th)\b/, "")}`).split(" ");
  const days = DAYS_IN.find(([unit]) => about.some((word) => unit.test(word)))?.[1];
  if (days) return [["days", number * days * (about.some((word) => FIRST.test(word)) ? -1 : 1)]];
  return [[LATER.test(about.join(" ")) ? "followup" : `words: ${about}`, number]];
}

function words(text: string): string {
  return text.replace(/[^\p{L}]+/gu, " ").trim();
}

/** The places of all names on each scale that they share. */
function sharedPlaces(names: readonly string[]): number[][] {
  const readings = names.map((name) => new Map(readingsOf(name)));
  const scales = [...readings[0].keys()].filter((scale) => readings.every((own) => own.has(scale)));
  return scales.map((scale) => readings.map((own) => own.get(scale) as number));
}

/**
 * The indices of a subject's visits from the earliest on. Numbers, lengths of time, dates and words such as baseline
 * and follow-up are understood. Throws a `UsageError` where two readers could order them otherwise.
 */
export function orderOfVisits(typed: readonly string[]): number[] {
  const names = typed.map((name) => name.toLowerCase());
  const unclear = (reason: string): UsageError =>
    new UsageError(
      `the order of the visits ${typed.map((name) => JSON.stringify(name)).join(", ")} is not clear, as ${reason}. ` +
        "Number them, or give dates as YYYY-MM-DD.",
    );
  const [first, last] = [FIRST, LAST].map((pattern) =>
    [...names.keys()].filter((at) => !/\d/.test(names[at]) && pattern.test(words(names[at]))),
  );
  if (first.length > 1 || last.length > 1) throw unclear("two of them mean the same");
  const between = [...names.keys()].filter((at) => !first.includes(at) && !last.includes(at));
  if (between.length === 0) return [...first, ...last];

  const scales = sharedPlaces(between.map((at) => names[at]));
  if (scales.length === 0) throw unclear("they are not numbers, times or dates of one kind");
  const orders = scales.map((places) => {
    if (new Set(places).size < places.length) throw unclear("two of them mean the same");
    if (first.length > 0 && Math.min(...places) <= 0) throw unclear("more than one could be the first");
    return [...places.keys()].sort((a, b) => places[a] - places[b]).map((at) => between[at]);
  });
  if (orders.some((order) => String(order) !== String(orders[0]))) throw unclear("day and month could be swapped");
  return [...first, ...orders[0], ...last];
}
