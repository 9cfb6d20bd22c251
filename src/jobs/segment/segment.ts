/* A scan's segmentation and masks as images, to look at, correct and give back. */

import { namingFile } from "../../formats/files.js";
import type { ImageInput } from "../../formats/image.js";
import { imageBlob } from "../../formats/image-output.js";
import { openInput } from "../../formats/input.js";
import { requireWritable, saveTogether } from "../../formats/save.js";
import { maskImage } from "../../image/bit-masks.js";
import { type Doubt, doubtText } from "../../model/doubts.js";
import { collectWarnings, TrabeculaError, UsageError, type Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { holdsOtherBytes } from "../../platform/files.js";
import { pathTools } from "../../platform/folders.js";
import { protectInput } from "../convert/convert.js";
import { segmentPosed } from "../pose/posed-scan.js";
import { addedBy, readProtocol } from "../protocol/protocols.js";
import { looksGrey } from "../specimen/image-doubts.js";
import { type ImageSettings, MASK_OPTIONS } from "../specimen/image-options.js";
import { withoutNulls } from "../specimen/model-options.js";
import { contoursOf } from "../specimen/scan-contours.js";
import { openMasks } from "../specimen/scan-masks.js";
import { checkThresholdUnit } from "../specimen/segment-scan.js";
import { scanSettings } from "../specimen/standard/settings.js";
import { SEGMENT_OPTIONS } from "./options.js";

export type SegmentOptions = OptionValues<typeof SEGMENT_OPTIONS> & {
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
};

export interface Segmentation {
  readonly segmentation: Image;
  /** By the options of `analyze` that take them back. A specimen with no shell has no `cortical_mask`. */
  readonly masks: { readonly mask: Image; readonly cortical_mask?: Image; readonly trabecular_mask?: Image };
  /** What was given, chosen and found, but for the masks. */
  readonly settings: ImageSettings;
  readonly warnings: readonly string[];
  /** The paths that were written. */
  readonly files: readonly string[];
}

/** As the scanners write their masks. */
const INSIDE = 127;

async function saveImages(
  images: Readonly<Record<string, Image>>,
  { out, format, force }: { readonly out: string; readonly format: string; readonly force?: boolean | null },
  sources: readonly string[],
  onWarning: Warn,
): Promise<string[]> {
  const { join } = await pathTools();
  const files = new Map<string, Uint8Array>();
  for (const [name, image] of Object.entries(images)) {
    const output = join(out, `${name}.${format}`);
    await protectInput(sources, { output });
    await requireWritable(output);
    const bytes = new Uint8Array(await (await imageBlob(output, image, { onWarning })).arrayBuffer());
    if (!force && (await holdsOtherBytes(output, bytes))) {
      throw new TrabeculaError(`${output} exists and differs, so it may hold corrections. Give another out, or force.`);
    }
    files.set(output, bytes);
  }
  await saveTogether(async (save) => {
    for (const [path, bytes] of files) await save(path, (sink) => sink.write(bytes));
  });
  return [...files.keys()];
}

/**
 * Segments and contours a scan as `analyze` would, and with `out` writes the images. Contours that `analyze` would
 * refuse come with a warning, so that they can be corrected.
 */
export async function segment(source: ImageInput | Image, options: SegmentOptions = {}): Promise<Segmentation> {
  const { signal, onWarning, ...values } = options;
  const { warnings, warn } = collectWarnings(onWarning);
  const { out, format, force, threads } = resolveOptions(SEGMENT_OPTIONS, values);
  const protocol = await readProtocol({ protocol: values.protocol });
  // Here force replaces files, and in a protocol it is a load.
  const { force: _, ...own } = withoutNulls(values);
  const given = { ...pickOptions(SEGMENT_OPTIONS, addedBy(protocol, own, warn) as object), ...own, force: null };
  const onDoubts = (doubts: readonly Doubt[]): void => {
    for (const doubt of doubts)
      warn(doubt.isGrave ? `${doubt.finding} Correct the masks before you use them.` : doubtText(doubt));
  };
  const { sources, ...found } = await namingFile(source, async () => {
    const input = await openInput(source, given);
    if (input.kind === "model") throw new UsageError("this is a model. Give an image.");
    const { spacing } = given;
    const scan = await input.read({ spacing, onWarning: warn });
    const settings = scanSettings(scan, given, warn, protocol?.base);
    if (given.threshold_unit == null) checkThresholdUnit(scan, settings, warn);
    if (!(settings.segmentation || settings.threshold_unit || settings.labels) && looksGrey(scan)) {
      throw new UsageError("The image looks grey-scale, and no standard segmentation fits it. Set threshold.");
    }
    const context = { settings, masks: await openMasks(given), spacing, threads, signal, warn, onDoubts };
    const segmented = await segmentPosed(scan, { ...context, axis: 2 });
    const { outer, cortical, trabecular, site } = await contoursOf(scan, segmented, {
      ...context,
      settings: segmented.settings,
    });
    const { calibration: _calibration, log: _log, ...grid } = { ...scan, spacing: spacing ?? scan.spacing };
    const parts = Object.entries({ cortical_mask: cortical, trabecular_mask: trabecular }).filter(([, bits]) =>
      bits.some(Boolean),
    );
    const chosen = Object.entries({ ...segmented.settings, site }).filter(
      ([name]) => !MASK_OPTIONS.some((mask) => mask === name),
    );
    return {
      segmentation: { ...grid, data: segmented.labels.data },
      masks: {
        mask: maskImage(grid, outer, INSIDE),
        ...Object.fromEntries(parts.map(([name, bits]) => [name, maskImage(grid, bits, INSIDE)])),
      },
      settings: withoutNulls(Object.fromEntries(chosen)),
      sources: (await Promise.all([input, ...Object.values(context.masks)].map((file) => file.paths()))).flat(),
    };
  });
  const images = { segmentation: found.segmentation, ...found.masks };
  return {
    ...found,
    files: out === null ? [] : await saveImages(images, { out, format, force }, sources, warn),
    warnings,
  };
}
