import type { ImageInput } from "../../formats/image.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { counted } from "../../model/numbers.js";
import { VERSION } from "../../model/version.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { nameOf } from "../../platform/files.js";
import { type Comparison, visitTitle } from "../../reports/comparison.js";
import { ANALYZE_OPTIONS, type AnalyzeOptionValues } from "../analyze/options.js";
import { planOutput } from "../analyze/output.js";
import { MASK_OPTIONS } from "../specimen/image-options.js";
import { type COMPARE_OPTIONS, MATCH_OPTIONS } from "./options.js";
import { comparisonFolder } from "./output.js";
import { type CompareControls, compareVisits, type VisitTask } from "./visits.js";

type MaskName = (typeof MASK_OPTIONS)[number];
type Mask = NonNullable<AnalyzeOptionValues[MaskName]>;

export type CompareOptions = Omit<OptionValues<typeof COMPARE_OPTIONS>, MaskName> & {
  readonly [Name in MaskName]?: readonly Mask[] | null;
} & CompareControls;

function masksOfVisit(options: CompareOptions, visit: number, count: number): Pick<AnalyzeOptionValues, MaskName> {
  const entries = MASK_OPTIONS.map((name) => {
    const masks = options[name];
    if (masks == null || (Array.isArray(masks) && masks.length === count)) return [name, masks?.[visit]];
    const given = Array.isArray(masks) ? `has ${counted(masks.length, "image")}` : "is no list";
    throw new UsageError(`${name} ${given}, and there are ${count} visits. List one for each, in their order.`);
  });
  return Object.fromEntries(entries);
}

/**
 * Registers scans of one bone to the first, its baseline, and analyses each over the region that all of them show.
 * The options are those of `analyze`, but each mask is a list with an image for every visit. With `out`, that folder
 * gets the comparison, and a folder for each visit. Rejects with a `WrongModelError` if a scan shows another bone.
 */
export async function compare(
  inputs: readonly (ImageInput | Image)[],
  options: CompareOptions = {},
): Promise<Comparison> {
  if (!Array.isArray(inputs) || inputs.length < 2) {
    throw new UsageError("A comparison needs a baseline and at least one follow-up. List their scans in that order.");
  }
  const { signal, interrupt, onProgress, onWarning, onDetail, ...values } = options;
  const { out, fields, field_format, minimum_correlation, ...shared } = values;
  const own = inputs.map((_, visit) => ({ ...shared, ...masksOfVisit(options, visit, inputs.length) }));
  for (const values of own) resolveOptions(ANALYZE_OPTIONS, values as AnalyzeOptionValues);
  resolveOptions(MATCH_OPTIONS, { minimum_correlation });
  await planOutput({ out, fields: onDetail && !out ? null : fields, field_format });
  const folder = out ? await comparisonFolder(out, inputs.length) : undefined;
  const tasks = inputs.map(
    (input, visit): VisitTask => ({
      input,
      name: nameOf(input) ?? visitTitle(visit),
      options: own[visit] as AnalyzeOptionValues,
      leastCorrelation: minimum_correlation,
      output: { out: folder?.visits[visit], fields, field_format },
    }),
  );
  const onRegistered = folder?.setAside;
  const visits = await compareVisits(tasks, { signal, interrupt, onProgress, onWarning, onDetail, onRegistered });
  const comparison = { schema: 1, version: VERSION, visits } as const;
  await folder?.write(comparison, tasks);
  return comparison;
}
