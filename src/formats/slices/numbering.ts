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

const spelledAlike = (name: string): string => name.toLowerCase().replace(/\.tiff$/, ".tif");

export const extensionOf = ({ name }: Named): string => name.slice(name.lastIndexOf(".")).toLowerCase();

/** What the names of one scan's slices have in common. */
export function namePattern({ name }: Named): string {
  return spelledAlike(name).replace(NUMBER, "0");
}

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

const stepsOf = (numbers: readonly number[]): number[] => numbers.slice(1).map((next, at) => next - numbers[at]);
const smallestStep = (numbers: readonly number[]): number =>
  stepsOf(numbers).reduce((a, b) => Math.min(a, b), Infinity);

/** The first place after which the numbers do not count on evenly, or -1. */
function gapIn(numbers: readonly number[]): number {
  const [steps, smallest] = [stepsOf(numbers), smallestStep(numbers)];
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
  // The same name as .tif and as .tiff is of two scans.
  const hasTwins = (family: File[]): boolean =>
    new Set(family.map(({ name }) => spelledAlike(name))).size < family.length;
  return groupsOf(files, namePattern)
    .flatMap((family) => (hasTwins(family) ? groupsOf(family, extensionOf) : [family]))
    .flatMap(splitFamily);
}

/** Cuts a series where its numbers jump and `isCut` agrees. That is given the first file of each side. */
export function cutAtJumps<File extends Named>(
  { files, numbers }: NumberedSeries<File>,
  isCut: (before: File, after: File) => boolean,
): NumberedSeries<File>[] {
  const [step, starts] = [smallestStep(numbers), [0]];
  for (let at = 1; at < numbers.length; at++) {
    const isJump = numbers[at] - numbers[at - 1] > step + ROUND_OFF;
    if (isJump && isCut(files[starts[starts.length - 1]], files[at])) starts.push(at);
  }
  return starts.map((start, at) => ({
    files: files.slice(start, starts[at + 1]),
    numbers: numbers.slice(start, starts[at + 1]),
  }));
}

/** The text before a number, without what parts the two and the word that marks a copy. */
const stemOf = (text: string): string => text.toLowerCase().replace(/( - copy| copy)?[-+_ (]{0,4}$/, "");
const bareName = ({ name }: Named): string => name.replace(/\.[a-z]+$/i, "");

/** What the names of a slice and of all its fellows contain, even if some were renamed. */
export const leadOf = (file: Named): string => stemOf(bareName(file).split(/\d/)[0]);

/** Whether the other numbers lie next to or between these. If most are the same, they are of a copy of the scan. */
function countOn(numbers: readonly number[], others: readonly number[]): boolean {
  const own = new Set(numbers);
  if (own.size < numbers.length || new Set(others).size < others.length) return false;
  const sorted = numbers.toSorted((a, b) => a - b);
  const reach = smallestStep(sorted) + ROUND_OFF;
  const isNear = others.some((other) => other >= sorted[0] - reach && other <= sorted[sorted.length - 1] + reach);
  return isNear && 2 * others.filter((other) => own.has(other)).length <= Math.min(numbers.length, others.length);
}

/**
 * Tells files that are named otherwise than a series, but go on with its numbers: s13.png or s13_fixed.bmp after
 * s12.bmp, z-1.png before z0.png, and bone.png before bone (2).png.
 */
export function continuationTest({ files, numbers }: NumberedSeries<Named>): (others: readonly Named[]) => boolean {
  if (numbers.length < 2) return () => false;
  const [first, last] = [files[0], files[files.length - 1]].map(({ name }) => [...name.matchAll(NUMBER)]);
  const counter = first.find(([text], at) => Number(text) === numbers[0] && Number(last[at][0]) !== numbers[0]);
  if (!counter) return () => false;
  const stem = stemOf(files[0].name.slice(0, counter.index));
  const start = stem ? `(?<![a-z\\d])${stem.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}` : "^";
  const numbered = new RegExp(`${start}[-+_ (]{0,4}?(-?(?<!\\d)${NUMBER.source})`);
  const numberOf = ({ name }: Named): number => Number(numbered.exec(name.toLowerCase())?.[1]);
  const signed = files.map(numberOf);
  return (others) => {
    if (stemOf(bareName(others[0])) === stem) return ["1", "2"].includes(counter[0]);
    if (Number.isNaN(numberOf(others[0]))) return false;
    // A dash may be a minus sign.
    const theirs = others.map(numberOf);
    return countOn(numbers, theirs.map(Math.abs)) || countOn(signed, theirs);
  };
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
