import { loadedBone } from "../../analysis/failure/islands.js";
import { FAILURE_OPTIONS, type FailureOptions } from "../../analysis/failure/options.js";
import { checkSelection, requireCriterionApplies } from "../../analysis/failure/pistoia.js";
import { elementField } from "../../analysis/statistics.js";
import { storedDoubts } from "../../build/tests/doubts.js";
import { namingFile } from "../../formats/files.js";
import { readSolvedModel } from "../../jobs/solved-model.js";
import { unitWarnings } from "../../jobs/specimen/unit-warnings.js";
import { boneOf, NOT_BONE } from "../../model/bone.js";
import { doubtText } from "../../model/doubts.js";
import { collectWarnings, TrabeculaError, type Warn } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import { counted } from "../../model/numbers.js";
import type { FieldName, Solution } from "../../model/solution.js";
import { resolveOptions } from "../../options/table.js";
import type { FileInput } from "../../platform/files.js";
import { withDerivedFields } from "../missing-fields.js";
import { type FailureAnalysis, failureAnalysis, faimElements, surfaceNodes } from "./failure.js";

/** Plain data: this is the object that `n88pistoia --json` prints. */
export interface PistoiaReport extends FailureAnalysis {
  readonly schema: 1;
  /** False for a solution that Faim's solver left out of balance. */
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

const FIELDS: readonly FieldName[] = ["Displacement", "ReactionForce", "StrainEnergyDensity"];

function absentIds({ mesh }: Model, { include, exclude }: FailureOptions): number[] {
  return (include ?? exclude ?? []).filter((id) => !mesh.materialIds.includes(id));
}

/** Of what Faim's criterion counts as bone, and `trabecula analyze` does not. */
function tissueWarnings(model: Model, solution: Solution, given: FailureOptions): string[] {
  const counting = faimElements(model, given);
  const { labels, elements } = boneOf(model).excluded;
  const isChosen = given.include || given.exclude || model.elementSets.has(NOT_BONE);
  const { islandElements } = loadedBone(model, [elementField(solution, "StrainEnergyDensity")], counting);
  const ids = labels.length === 0 ? "its material IDs" : labels.join(",");
  return [
    elements > 0 &&
      !isChosen &&
      `An implant of over 40 GPa counts as bone here, as in Faim. To leave it out, set exclude to ${ids}.`,
    islandElements > 0 &&
      `Islands that carry no load count as bone here, as in Faim: ${counted(islandElements, "element")}. trabecula analyze leaves them out.`,
  ].filter((warning) => warning !== false);
}

/** What `n88pistoia` finds in a solved model's file. Only the fields that it needs are read. */
export async function pistoiaReport(
  input: FileInput,
  options: FailureOptions & { readonly onWarning?: Warn } = {},
): Promise<PistoiaReport> {
  const { onWarning, ...given } = options;
  const settings = resolveOptions(FAILURE_OPTIONS, given);
  checkSelection(settings);
  const { warnings, warn } = collectWarnings(onWarning);
  return namingFile(input, async () => {
    const model = await readSolvedModel(input, { fields: FIELDS, onWarning: warn });
    // Both fail before the cost of deriving any field.
    requireCriterionApplies(model);
    surfaceNodes(model, settings.constraint);
    const solution = await withDerivedFields(model, FIELDS);
    const analysis = failureAnalysis(model, solution, given);
    if (!Number.isFinite(analysis.factor)) {
      throw new TrabeculaError(
        "less than the critical volume is strained, so there is no failure load. Check the load.",
      );
    }
    const absent = absentIds(model, given);
    if (absent.length > 0) warn(`No element has material ID ${absent.join(", ")}.`);
    [
      ...storedDoubts(model).map(doubtText),
      ...tissueWarnings(model, solution, given),
      ...unitWarnings(settings),
    ].forEach(warn);
    return { schema: 1, converged: !model.isOutOfBalance, ...analysis, warnings };
  });
}
