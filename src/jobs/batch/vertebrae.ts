/* A mask of many vertebrae gives a row for each. */

import { openInput } from "../../formats/input.js";
import { keepLabels } from "../../image/labels.js";
import { vertebralLevels } from "../../image/vertebra/levels.js";
import { resolveProtocol } from "../protocol/protocols.js";
import type { Findings, FoundScan } from "./find-scans.js";
import { mergeOptions } from "./scan-options.js";
import type { ScanOptions } from "./types.js";

const COLUMN = "vertebra";

/** Undefined where the options ask for no vertebrae, or for one. */
async function levelsOf(options: ScanOptions): Promise<number[] | undefined> {
  const { whole_bone, mask, mask_labels, body_label, spacing } = await resolveProtocol(options);
  if (whole_bone !== "vertebra" || mask == null || body_label != null || mask_labels?.length === 1) return undefined;
  const input = await openInput(mask);
  if (input.kind !== "image") return undefined;
  const image = await input.read({ spacing, onWarning() {} });
  return vertebralLevels(mask_labels ? keepLabels(image, mask_labels) : image);
}

export async function withRowPerVertebra(found: Findings, shared: ScanOptions): Promise<Findings> {
  const scans: FoundScan[] = [];
  let column = COLUMN;
  while (found.columns.has(column)) column += "_label";
  for (const scan of found.scans) {
    // A mask that cannot be read fails its own row when that is run.
    const levels = scan.error ? undefined : await levelsOf(mergeOptions(shared, scan.options)).catch(() => undefined);
    const rows = levels?.map((label) => ({
      ...scan,
      variant: `${scan.variant}${COLUMN} ${label}`,
      options: { ...scan.options, mask_labels: [label] },
      columns: { ...scan.columns, [column]: String(label) },
    }));
    scans.push(...(rows ?? [scan]));
  }
  return scans.length === found.scans.length
    ? found
    : { ...found, scans, columns: new Set([...found.columns, column]) };
}
