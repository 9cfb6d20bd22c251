/* The form's files under the names by which the options, the result and the command line know them. */
import type { AnalyzeOptionValues } from "../../jobs/analyze/options.js";
import { MASK_OPTIONS } from "../../jobs/specimen/image-options.js";
import { UsageError } from "../../model/errors.js";
import { commandLine } from "../command-line.js";
import { VISIT_OPTIONS } from "../form-options.js";
import { FOLDER, pathIn } from "./folder.js";
import { addToFolder, type ChosenFiles, openFiles } from "./input.js";

/** Checked values. An option that takes files has a list of them. */
export type GivenOptions = Readonly<Record<string, unknown>>;

export interface PlannedVisit {
  readonly input: ChosenFiles;
  readonly options: AnalyzeOptionValues;
}

export interface Plan {
  /** The baseline, and any follow-up. */
  readonly visits: readonly PlannedVisit[];
  readonly leastCorrelation?: number;
  readonly command: string;
  readonly commandNote: string;
}

/** For a follow-up's slices, and for files that have the names of the baseline's. */
const LATER_FOLDER = "followup";

const isFiles = (value: unknown): value is File[] => Array.isArray(value) && value[0] instanceof File;

function withPaths(given: GivenOptions, folder: string): Record<string, unknown> {
  addToFolder([...new Set(Object.values(given).filter(isFiles).flat())], folder);
  const entries = Object.entries(given).map(([name, value]) => [
    name,
    isFiles(value) ? pathIn(folder, value[0].name) : value,
  ]);
  return Object.fromEntries(entries);
}

/** The baseline's options. It leaves only the baseline's files in the folder. */
export function optionsOf({ files }: ChosenFiles, given: GivenOptions): AnalyzeOptionValues {
  FOLDER.clear();
  addToFolder(files);
  return withPaths(Object.fromEntries(Object.entries(given).filter(([name]) => !(name in VISIT_OPTIONS))), ".");
}

export async function planOf(input: ChosenFiles, given: GivenOptions, isSample: boolean): Promise<Plan> {
  const options = optionsOf(input, given);
  const { followup, minimum_correlation } = given as { followup?: File[]; minimum_correlation?: number };
  const { commandNote } = input.facts;
  if (!followup)
    return { visits: [{ input, options }], command: commandLine(input.path, options, isSample), commandNote };

  const masks = MASK_OPTIONS.filter((name) => options[name] != null);
  const lacking = masks.find((name) => !given[`followup_${name}`]);
  if (lacking)
    throw new UsageError(`followup_${lacking} is needed, since the baseline has such a mask. Give that too.`);
  const own = Object.fromEntries(masks.map((name) => [name, given[`followup_${name}`] as File[]]));
  const isApart =
    followup.length > 2 || [...followup, ...Object.values(own).flat()].some(({ name }) => FOLDER.has(name));
  const folder = isApart ? LATER_FOLDER : ".";
  const later = await openFiles(followup, folder);
  if (!later.image) throw new UsageError("followup is a model, which cannot be registered. Give its scan.");
  const paths = withPaths(own, folder);
  const lists = Object.fromEntries(masks.map((name) => [name, [options[name], paths[name]]]));
  const flags = { ...options, ...lists, ...(minimum_correlation !== undefined && { minimum_correlation }) };
  return {
    visits: [
      { input, options },
      { input: later, options: { ...options, ...paths } },
    ],
    leastCorrelation: minimum_correlation,
    command: commandLine([input.path, later.path], flags, isSample),
    commandNote: [commandNote, isApart && `The follow-up's files go into a folder named ${folder}.`]
      .filter(Boolean)
      .join(" "),
  };
}
