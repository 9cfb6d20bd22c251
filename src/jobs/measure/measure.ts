import type { MeasuredScan } from "../../analysis/morphometry/structure.js";
import { namingFile } from "../../formats/files.js";
import type { ImageInput } from "../../formats/image.js";
import { openInput } from "../../formats/input.js";
import { saveText } from "../../formats/save.js";
import { raiseDoubts } from "../../model/doubts.js";
import { collectWarnings, UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { Pose } from "../../model/rigid.js";
import { VERSION } from "../../model/version.js";
import { jsonText } from "../../options/command.js";
import { givenNames, type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { pathTools } from "../../platform/folders.js";
import type { MeasureResult } from "../../reports/result.js";
import type { ImageGrid, Job } from "../analyze/job.js";
import { type AnalyzeOptionValues, resolveAnalyzeOptions } from "../analyze/options.js";
import { checkOutputs, isFieldImageName, withPathsFrom } from "../analyze/output.js";
import { fieldImages, fieldWarnings } from "../fields/images.js";
import { FIELD_OPTIONS, MAP_NAMES, scalarFields } from "../fields/options.js";
import { checkImages, saveWithImages } from "../fields/record.js";
import { addedBy, choicesOf, readProtocol } from "../protocol/protocols.js";
import { checkSpacing, identifyFiles, repeatWarnings } from "../protocol/provenance.js";
import { segmentImage, withFileNames } from "../specimen/from-image.js";
import { voxelSizeDoubts } from "../specimen/image-doubts.js";
import { withoutNulls } from "../specimen/model-options.js";
import { openMasks } from "../specimen/scan-masks.js";
import { MEASURE_OPTIONS, METHOD_OPTIONS } from "./options.js";
import { measureScan } from "./scan.js";

const RESULT_FILE = "morphometry.json";

export type MeasureOptions = OptionValues<typeof MEASURE_OPTIONS> & {
  /** Aborting it rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Hears each of the result's warnings as soon as it is known. */
  readonly onWarning?: (warning: string) => void;
  /** @internal Hears what the `fields` can be drawn from, so that they need no `out`. */
  readonly onDetail?: (detail: MeasureDetail) => void;
};

/** `fieldImage(detail, "tb_th")` makes an image of a thickness map. */
export interface MeasureDetail {
  readonly result: MeasureResult;
  readonly measured: MeasuredScan;
  readonly grid: ImageGrid;
  readonly pose?: Pose;
  /** The paths of the files that were read. */
  readonly sources: readonly string[];
}

/** As `measure`, but gives the thickness maps too, and writes no file. */
export async function measureInDetail(
  source: ImageInput | Image,
  options: Omit<MeasureOptions, "out" | keyof typeof FIELD_OPTIONS> = {},
): Promise<MeasureDetail> {
  const { signal, onWarning, ...values } = options;
  const { warnings, warn } = collectWarnings(onWarning);
  resolveOptions(MEASURE_OPTIONS, values);
  const { protocol: _, ...own } = withoutNulls(values);
  const protocol = await readProtocol(values);
  const added = pickOptions(METHOD_OPTIONS, addedBy(protocol, own, warn) as object);
  const given: AnalyzeOptionValues = { ...added, ...own, morphometry: true };
  const resolved = resolveAnalyzeOptions(given);
  return namingFile(source, async () => {
    const input = await openInput(source, given);
    if (input.kind !== "image")
      throw new UsageError("Morphometry needs an image, not a model. Give the scan that it was made from.");
    const isChosen = choicesOf(protocol, own, await input.sha256());
    const masks = await openMasks(given);
    if (given.spacing && !isChosen("spacing")) await checkSpacing(input, given.spacing);
    const { identity, sources } = await identifyFiles(input, masks, given.material_definitions);
    if (protocol) repeatWarnings(protocol, added, identity).forEach(warn);
    const enter = (): void => signal?.throwIfAborted();
    const job: Job = { ...resolved, given, masks, scanner: protocol?.base, signal, isChosen, enter, warn };

    const { segmented, grid, automatic } = await segmentImage(input, job);
    const measured = await measureScan(segmented, job);
    const { morphometry, notMeasured, specimen, contours } = measured;
    const sizeDoubts = voxelSizeDoubts(
      { ...grid, elements: specimen.bone },
      given,
      specimen.bone.count / specimen.outer.count,
    );
    raiseDoubts(sizeDoubts, isChosen, warn);
    const all = { ...given, ...segmented.settings, ...(contours.site && { site: contours.site }) };
    const result: MeasureResult = {
      schema: 1,
      version: VERSION,
      protocol: protocol?.name ?? null,
      input: identity,
      settings: withFileNames(pickOptions(METHOD_OPTIONS, all as object)) as MeasureResult["settings"],
      automatic: automatic(all),
      spacing: specimen.spacing,
      morphometry,
      notMeasured,
      warnings,
    };
    return { result, measured, grid, pose: segmented.posed?.pose, sources };
  });
}

/**
 * The morphometry of a scan, as `analyze` gives it with `morphometry`, but with no solve. With `out`, that folder gets
 * the result and the thickness maps that `fields` names.
 */
export async function measure(source: ImageInput | Image, options: MeasureOptions = {}): Promise<MeasureResult> {
  const { out: folder, fields, field_format: format, onDetail, ...rest } = options;
  const { out, field_format } = resolveOptions(MEASURE_OPTIONS, { out: folder, fields, field_format: format });
  const [stray] = out ? [] : givenNames(FIELD_OPTIONS, { fields: onDetail ? null : fields, field_format: format });
  if (stray) throw new UsageError(`${stray} needs a folder to write the images into. Give one with out.`);
  const names = scalarFields(fields ?? []).map(({ name }) => name);
  const solved = names.find((name) => !MAP_NAMES.some((map) => map === name));
  if (solved) throw new UsageError(`${solved} needs a solve. Choose from ${MAP_NAMES.join(", ")}, or use analyze.`);

  const detail = await measureInDetail(source, rest);
  onDetail?.(detail);
  if (out === null) return detail.result;
  const { join } = await pathTools();
  const [path, files] = [join(out, RESULT_FILE), names.map((name) => `${name}.${field_format}`)];
  const isImageName = (file: string): boolean =>
    isFieldImageName(file) && MAP_NAMES.some((map) => file.startsWith(`${map}.`));
  const place = { folder: out, command: "measure", isImageName, results: [RESULT_FILE] };
  await checkOutputs([...files.map((file) => join(out, file)), path], detail, place);
  await checkImages(place, files);
  const { warnings, warn } = collectWarnings(rest.onWarning, detail.result.warnings);
  fieldWarnings({ ...detail, settings: detail.result.settings }, names, field_format).forEach(warn);
  const result = { ...detail.result, warnings };
  const text = jsonText(await withPathsFrom(out, result));
  await saveWithImages(
    place,
    fieldImages(detail, names, field_format),
    async (save) => void (await saveText(path, text, save)),
    rest.signal,
  );
  return result;
}
