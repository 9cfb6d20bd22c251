import { namingFile } from "../../formats/files.js";
import { imageFormatFor, writeImage } from "../../formats/image-output.js";
import { openWithSpacing } from "../../formats/input.js";
import { modelOutputFormatOf } from "../../formats/model-output.js";
import { countLabels } from "../../image/labels.js";
import { protectInput } from "../../jobs/convert/convert.js";
import { replaceModel } from "../../jobs/report-files.js";
import { readIterate } from "../../jobs/solved-model.js";
import { TrabeculaError, UsageError, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import { hasElastoplasticMaterial } from "../../model/material.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import type { FileInput } from "../../platform/files.js";
import { readToEdit, storeModel } from "../model-file.js";
import { COARSEN_FILE_OPTIONS } from "../options.js";
import { irreplaceableFields, openToSolve } from "../solver/file.js";
import { coarsenImage } from "./image.js";
import { interpolateSolution } from "./interpolate.js";
import { coarsenModel } from "./model.js";

export type CoarsenFileOptions = OptionValues<typeof COARSEN_FILE_OPTIONS> & WarningOptions;

/** Writes a model or a segmented image at half its resolution, in the format that the output's extension names. */
export async function coarsenFile(path: string, output: string, options: CoarsenFileOptions = {}): Promise<void> {
  const { onWarning = warnOnConsole, ...given } = options;
  const { material_averaging, spacing } = resolveOptions(COARSEN_FILE_OPTIONS, given);
  const coarse = await namingFile(path, async () => {
    const input = await openWithSpacing(path, spacing);
    await protectInput(await input.paths(), { output });
    if (input.kind === "image") {
      if (!imageFormatFor(output)) throw new UsageError(`this is an image, and ${output} names none. End it in .vti.`);
      const image = await input.read({ spacing, onWarning });
      if (countLabels(image.data)) return coarsenImage(image);
      throw new TrabeculaError(
        "it has grey values, and the largest of eight would overstate the density. Segment it, or coarsen its model.",
      );
    }
    if (!modelOutputFormatOf(output)) {
      throw new UsageError(`this is a model, and ${output} names none. End it in .n88model.`);
    }
    const model = await input.read({ fields: [], prefer: "problem", onWarning });
    return coarsenModel(model, { input_file: path, material_averaging, onWarning });
  });
  return "mesh" in coarse ? replaceModel(output, coarse, { onWarning }) : writeImage(output, coarse, { onWarning });
}

/** Replaces the solution in the n88model `full` by that of its solved coarse model, as a start for the solver. */
export async function interpolateFile(
  full: string,
  reduced: FileInput,
  { onWarning = warnOnConsole }: WarningOptions = {},
): Promise<void> {
  const coarse = await readIterate(reduced, { fields: ["Displacement"], onWarning });
  const file = await openToSolve(full);
  const fine = await readToEdit(file, { fields: ["PlasticStrain"], prefer: "problem", onWarning });
  const lost = irreplaceableFields(fine, "n88solver_slt");
  if (lost.length > 0) {
    throw new TrabeculaError(
      `${full}: a starting value would delete the stored ${lost.join(", ")}. Interpolate into an unsolved model.`,
    );
  }
  const guess = await namingFile(full, async () => interpolateSolution(fine, coarse));
  if (hasElastoplasticMaterial(fine)) {
    onWarning(`${full}: interpolation is meant for linear models. Plastic strains are not carried over.`);
  }
  await storeModel(file, guess, { onWarning });
}
