/* What a result records of its inputs, and how that compares with an earlier result's record. */
import { type ImageSource, type Input, inputName } from "../../formats/input.js";
import { parseCrop } from "../../image/pose/options.js";
import { WrongModelError } from "../../model/doubts.js";
import { significant } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import { isRegularFile } from "../../platform/files.js";
import { sha256 } from "../../platform/sha256.js";
import type { FileIdentity, InputIdentity } from "../../reports/result.js";
import type { AnalyzeOptionValues } from "../analyze/options.js";
import { isPlausibleSpacing } from "../specimen/image-doubts.js";
import type { Masks } from "../specimen/scan-masks.js";
import type { Protocol } from "./protocols.js";

/** The names and hashes of the files that bear on the result, by their options, and the paths of all that is read. */
export async function identifyFiles(
  input: Input,
  masks: Masks,
  definitions: AnalyzeOptionValues["material_definitions"],
): Promise<{ identity: InputIdentity; sources: string[] }> {
  const files: Record<string, FileIdentity> = {};
  for (const [option, mask] of Object.entries(masks)) files[option] = { name: mask.name, sha256: await mask.sha256() };
  const sources = (await Promise.all([input, ...Object.values(masks)].map(({ paths }) => paths()))).flat();
  if (definitions != null) {
    const isPipe = typeof definitions === "string" && !(await isRegularFile(definitions));
    files.material_definitions = { name: inputName(definitions), sha256: isPipe ? null : await sha256(definitions) };
    if (typeof definitions === "string") sources.push(definitions);
  }
  return { identity: { name: input.name, sha256: await input.sha256(), files }, sources };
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
export async function checkSpacing(input: ImageSource, spacing: Vec3): Promise<void> {
  const own = await input.header().catch(() => undefined);
  if (!own || !isPlausibleSpacing(own.spacing)) return;
  if (own.spacing.every((edge, axis) => Math.abs(edge / spacing[axis] - 1) < 0.01)) return;
  const [stated, taken] = [own.spacing, spacing].map((edges) => edges.map((edge) => significant(edge, 4)).join(" x "));
  throw new WrongModelError(
    `Its voxels are ${stated} mm, but the protocol is the result of another scan, with ${taken} mm. Set spacing to choose.`,
  );
}

/** Where a result that serves as the protocol would pose this scan as another was. */
export function borrowedPose({ name, earlier }: Protocol, added: AnalyzeOptionValues, now: InputIdentity): string[] {
  const inScan = added.crop != null && parseCrop(added.crop).some((range) => range && range.unit !== "%");
  const taken = [...(inScan ? ["crop"] : []), ...(added.rotate && !added.align ? ["rotate"] : [])];
  if (!earlier || earlier.input === now.sha256 || taken.length === 0) return [];
  const subject = `${taken.join(" and ")} ${taken.length > 1 ? "come" : "comes"}`;
  return [`${subject} from ${name}, which is the result of another scan. Check that this bone lies as that one did.`];
}
