/* What a result records of its inputs, and how that compares with an earlier result's record. */
import { namingFile } from "../../formats/files.js";
import { hashOfFiles, hashOfImage, inputName } from "../../formats/identity.js";
import { isImageInput, readImageHeader } from "../../formats/image.js";
import { WrongModelError } from "../../model/doubts.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import type { AnalysisSettings, FileIdentity, InputIdentity } from "../../reports/result.js";
import type { AnalyzeOptionValues } from "../analyze/options.js";
import { type ImageOrModel, isModel } from "../load-input.js";
import { isPlausibleSpacing } from "../specimen/image-doubts.js";
import { FILE_OPTIONS } from "../specimen/image-options.js";
import type { Protocol } from "./protocols.js";

/** Null for a model in memory. */
export async function hashOf(input: ImageOrModel): Promise<string | null> {
  if (isImageInput(input)) return namingFile(input, () => hashOfFiles(input));
  return isModel(input) ? null : hashOfImage(input);
}

/** Of the files that bear on the result, by their options. */
export async function identifyFiles(
  given: AnalyzeOptionValues,
  settings: AnalysisSettings,
): Promise<InputIdentity["files"]> {
  const files: Record<string, FileIdentity> = {};
  for (const name of FILE_OPTIONS) {
    const file = given[name];
    if (file != null && (typeof file !== "string" || name in settings)) {
      files[name] = { name: inputName(file), sha256: await hashOf(file) };
    }
  }
  return files;
}

/**
 * Where a result that serves as the protocol cannot be repeated. `added` has the options that were taken from it.
 * Fails if its masks would be laid on another scan.
 */
export function repeatWarnings({ name, earlier }: Protocol, added: AnalyzeOptionValues, now: InputIdentity): string[] {
  return [...(earlier?.files ?? [])].flatMap(([option, then]) => {
    const file = now.files[option];
    if (!file) return `${name} was made with a ${option} that is not used now. Give it again to repeat that result.`;
    if (!(option in added)) return [];
    if (option.endsWith("mask") && earlier?.input !== now.sha256) {
      throw new WrongModelError(
        `${option} comes from ${name}, which is the result of another scan. Set ${option} to this scan's own.`,
      );
    }
    return then && file.sha256 !== then ? `${option} (${file.name}) has changed since ${name} was made.` : [];
  });
}

/** Fails if a voxel size that comes from another scan's result would replace a plausible one of this scan's own. */
export async function checkSpacing(input: ImageOrModel, spacing: Vec3): Promise<void> {
  const own = isImageInput(input) ? await readImageHeader(input).catch(() => undefined) : (input as Image);
  if (!own || !isPlausibleSpacing(own.spacing)) return;
  if (own.spacing.every((edge, axis) => Math.abs(edge / spacing[axis] - 1) < 0.01)) return;
  const [stated, taken] = [own.spacing, spacing].map((edges) => edges.map((edge) => significant(edge, 4)).join(" x "));
  throw new WrongModelError(
    `Its voxels are ${stated} mm, but the protocol is the result of another scan, with ${taken} mm. Set spacing to choose.`,
  );
}
