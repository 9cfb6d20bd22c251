/* Which files are the slices of one scan, and in what order, by the numbers in their names. */
import { TrabeculaError } from "../../model/errors.js";

interface Named {
  readonly name: string;
}

export interface NumberedSeries<File extends Named> {
  readonly files: readonly File[];
  /** Of each file. Empty for a file that has no fellows. */
  readonly numbers: readonly number[];
}

/** A name may give a slice's height, as in z0.25.tif. */
const NUMBER = /\d+(?:\.\d+)?/g;
/** A last number with no more values than this may count channels, as in z001_c1.tif. */
const MOST_CHANNELS = 4;
const ROUND_OFF = 1e-6;

/** What the names of one scan's slices have in common. */
export function namePattern({ name }: Named): string {
  return name.toLowerCase().replace(NUMBER, "0");
}

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** The first place after which the numbers do not count on evenly, or -1. */
function gapIn(numbers: readonly number[]): number {
  const steps = numbers.slice(1).map((next, at) => next - numbers[at]);
  const smallest = steps.reduce((a, b) => Math.min(a, b), Infinity);
  return smallest <= 0 ? steps.indexOf(smallest) : steps.findIndex((step) => step > smallest + ROUND_OFF);
}

/** One of a name's numbers counts the slices. The others tell scans apart, as in mouse2_rec0040.bmp. */
function splitFamily<File extends Named>(files: readonly File[]): NumberedSeries<File>[] {
  const rows = files.map((file) => ({ file, fields: (file.name.match(NUMBER) ?? []).map(Number) }));
  const counts = rows[0].fields.map((_, field) => new Set(rows.map(({ fields }) => fields[field])).size);
  const varying = [...counts.keys()].filter((field) => counts[field] > 1);
  if (varying.length === 0) return [{ files, numbers: [] }];
  const along = (group: typeof rows, field: number): NumberedSeries<File> => {
    const sorted = group.toSorted((a, b) => a.fields[field] - b.fields[field]);
    return { files: sorted.map(({ file }) => file), numbers: sorted.map(({ fields }) => fields[field]) };
  };
  const counter = varying.findLast((field) => counts[field] > MOST_CHANNELS) ?? counts.lastIndexOf(Math.max(...counts));
  const scans = groupsOf(rows, ({ fields }) => String(fields.toSpliced(counter, 1)));
  if (scans.length < rows.length) return scans.map((scan) => along(scan, counter));
  // The numbers all change together, as an index does with a time.
  const orders = varying.map((field) => along(rows, field));
  return [orders.find(({ numbers }) => gapIn(numbers) < 0) ?? orders[0]];
}

export function seriesByName<File extends Named>(files: readonly File[]): NumberedSeries<File>[] {
  return groupsOf(files, namePattern).flatMap(splitFamily);
}

/** By how much the numbers of one scan's slices count on, which they must do evenly. 1 if they have none. */
export function numberingStep(slices: readonly Named[]): number {
  const [{ files, numbers }, other] = seriesByName(slices);
  if (other || numbers.length < 2) return 1;
  const gap = gapIn(numbers);
  if (gap < 0) return numbers[1] - numbers[0];
  const pair = `${files[gap].name} and ${files[gap + 1].name}`;
  throw new TrabeculaError(
    numbers[gap] === numbers[gap + 1]
      ? `${pair} have the same number. Remove the copy, or the other scan.`
      : `a slice is missing between ${pair}. Copy the whole series.`,
  );
}
