import { TrabeculaError } from "../model/errors.js";
import type { ElementFieldName, Field, Solution } from "../model/solution.js";
import { valuesAtRanks } from "./ranks.js";

/** Unweighted, in float64. With no values, or a NaN among them, all but `count` are NaN; the total of none is 0. */
export interface Statistics {
  readonly count: number;
  readonly total: number;
  readonly average: number;
  readonly rms: number;
  /** Of the population: the squared deviations are divided by `count`. */
  readonly standardDeviation: number;
  readonly minimum: number;
  readonly maximum: number;
  /** NaN if the values are all equal. */
  readonly skewness: number;
  /** The excess, which is 0 for a normal distribution. NaN if the values are all equal. */
  readonly kurtosis: number;
  /** Percentile p is entry ⌊count p / 100⌋ of the sorted values, from 0. None is interpolated, nor is the median. */
  readonly median: number;
  readonly percentile5: number;
  readonly percentile25: number;
  readonly percentile75: number;
  readonly percentile95: number;
}

const PERCENTS = [5, 25, 50, 75, 95];

function totalAndRange(values: Field["values"]): { total: number; minimum: number; maximum: number } {
  let total = 0;
  let minimum = Number.POSITIVE_INFINITY;
  let maximum = Number.NEGATIVE_INFINITY;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    total += value;
    if (value < minimum) minimum = value;
    if (value > maximum) maximum = value;
  }
  return { total, minimum, maximum };
}

/** The means of the second, third and fourth powers of the deviations. */
function centralMoments(values: Field["values"], average: number): number[] {
  let second = 0;
  let third = 0;
  let fourth = 0;
  for (let at = 0; at < values.length; at++) {
    const deviation = values[at] - average;
    const square = deviation * deviation;
    second += square;
    third += square * deviation;
    fourth += square * square;
  }
  return [second / values.length, third / values.length, fourth / values.length];
}

/** The statistics of a list of numbers, in time proportional to its length. The list is left as it is. */
export function statisticsOf(numbers: ArrayLike<number>): Statistics {
  const values =
    numbers instanceof Float64Array || numbers instanceof Float32Array ? numbers : new Float64Array(numbers);
  const count = values.length;
  const { total, minimum, maximum } = totalAndRange(values);
  const hasOrder = count > 0 && !(Number.isNaN(total) && values.includes(Number.NaN));
  // Equal values have no spread, though their rounded total might suggest one.
  const average = hasOrder && minimum === maximum ? minimum + 0 : total / count;
  const [variance, third, fourth] = centralMoments(values, average);
  const ranks = PERCENTS.map((percent) => Math.floor((count * percent) / 100));
  const percentiles = hasOrder ? valuesAtRanks(values, ranks) : ranks.map(() => Number.NaN);
  return {
    count,
    total,
    average,
    rms: Math.sqrt(variance + average ** 2),
    standardDeviation: Math.sqrt(variance),
    minimum: hasOrder ? minimum : Number.NaN,
    maximum: hasOrder ? maximum : Number.NaN,
    skewness: third / variance ** 1.5,
    kurtosis: fourth / variance ** 2 - 3,
    median: percentiles[2],
    percentile5: percentiles[0],
    percentile25: percentiles[1],
    percentile75: percentiles[3],
    percentile95: percentiles[4],
  };
}

/** Copies one component of a field into `column`, and returns that. */
export function copyComponent<T extends Field["values"]>(
  { components, values }: Field,
  component: number,
  column: T,
): T {
  for (let row = 0; row < column.length; row++) column[row] = values[components * row + component];
  return column;
}

/** The statistics of each component of a field. */
export function fieldStatistics(field: Field): Statistics[] {
  const column = new Float64Array(field.values.length / field.components);
  return Array.from({ length: field.components }, (_, component) =>
    statisticsOf(copyComponent(field, component, column)),
  );
}

export function elementField({ elementFields }: Solution, name: ElementFieldName): Field {
  const field = elementFields.get(name);
  if (field) return field;
  throw new TrabeculaError(`The solution has no ${name}. Ask for that field when solving.`);
}

/** The unweighted mean of one component, summed in float64. */
export function fieldMean({ components, values }: Field, component = 0): number {
  if (!(Number.isInteger(component) && component >= 0 && component < components)) {
    throw new RangeError(`There is no component ${component} among ${components}`);
  }
  let sum = 0;
  for (let at = component; at < values.length; at += components) sum += values[at];
  return sum / (values.length / components);
}
