/* From what Python sends to what the library takes. */
import { namingFile } from "../formats/files.js";
import { type ImageInput, isImageInput, type ReadImageOptions, readImage, readImageHeader } from "../formats/image.js";
import { axesOf, checkedHeader } from "../formats/raster/geometry.js";
import type { ImageHeader } from "../formats/raster/reader.js";
import { UsageError, type Warn } from "../model/errors.js";
import type { Image } from "../model/image.js";
import type { Vec3 } from "../model/vector.js";
import { type OptionTable, parseOption, resolveOptions } from "../options/table.js";
import type { PythonOption } from "./options.js";

/** A bare array has no origin, and no spacing unless it came in an Image. */
export type SentImage = Omit<Image, "spacing" | "origin"> & { readonly spacing?: Vec3; readonly origin?: Vec3 };

/** A nibabel image comes as the bytes of its file. */
export type SentScan = ImageInput | SentImage;

export type Values = Record<string, unknown>;

type Table = Readonly<Record<string, PythonOption>>;

/** What the command line would accept as text is accepted too, and one value stands for a list of it. */
function coerced(name: string, option: PythonOption, value: unknown): unknown {
  const document = (value as { $document?: string } | null)?.$document;
  if (option.type === "text") return document && option.orBlob ? new Blob([document]) : (document ?? value);
  if (document) throw new UsageError(`${name} takes no dict. Give a value, or a tuple of them.`);
  if (option.forEachVisit) return value;
  if (typeof value === "string") return parseOption(name, option, value);
  if (option.type === "choice" && typeof value === "boolean" && option.choices.includes("on")) {
    return value ? "on" : "off";
  }
  if (typeof value !== "number") return value;
  if (option.type === "list") return [value];
  return option.type === "vector" && option.orNumber ? [value, value, value] : value;
}

/** Checked, and with no defaults filled in. */
export function optionsOf(table: Table, sent: Values): Values {
  const entries = Object.entries(sent).map(([name, value]) => [name, coerced(name, table[name], value)] as const);
  resolveOptions(
    table as OptionTable,
    Object.fromEntries(entries.filter(([name]) => !table[name].forEachVisit)) as object,
  );
  return Object.fromEntries(entries);
}

/** An image in memory is checked, and takes a `spacing`, just as a file's header is and does. */
export function scanOf(sent: SentScan, { spacing }: ReadImageOptions): ImageInput | Image {
  if (isImageInput(sent)) return sent;
  const { spacing: edges = [], origin, direction, data, ...rest } = sent;
  return { ...checkedHeader({ ...rest, edges, origin, axes: axesOf(direction) }, spacing ?? undefined), data };
}

export async function imageOf(sent: SentScan, options: ReadImageOptions): Promise<Image> {
  const scan = scanOf(sent, options);
  return isImageInput(scan) ? readImage(scan, options) : scan;
}

const hasPosition = (sent: SentScan): boolean => isImageInput(sent) || sent.origin !== undefined;

/** Where either has no position, a mask lies on its scan voxel for voxel. */
async function maskOf(mask: SentScan, sent: SentScan, options: ReadImageOptions): Promise<ImageInput | Image> {
  if (hasPosition(mask) && hasPosition(sent)) return scanOf(mask, {});
  const scan = scanOf(sent, options);
  const header: ImageHeader = isImageInput(scan) ? await readImageHeader(scan, options) : scan;
  const { dims, spacing, origin, direction, originInItk } = header;
  const { data, dims: own, segments } = await imageOf(mask, { spacing, onWarning: options.onWarning });
  if (String(own) === String(dims)) return { dims, spacing, origin, direction, originInItk, data, segments };
  throw new UsageError(
    `it has ${own.join(" x ")} voxels along x, y and z, and the scan ${dims.join(" x ")}. An array has no position, ` +
      "so give both the same shape and order of axes, or give both as images.",
  );
}

/** The options, with each mask laid on its scan. A mask that all visits share lies on the first. */
export async function withMasks(
  table: Table,
  options: Values,
  scans: readonly SentScan[],
  onWarning: Warn,
): Promise<Values> {
  const laid = { ...options };
  for (const [name, value] of Object.entries(options)) {
    const lay = (mask: SentScan, visit: number): Promise<ImageInput | Image> =>
      namingFile(name, () => maskOf(mask, scans[visit], { ...options, onWarning }));
    const option = table[name];
    if (option?.forEachVisit) laid[name] = await Promise.all((value as SentScan[]).map(lay));
    else if (option?.type === "text" && option.orImage) laid[name] = await lay(value as SentScan, 0);
  }
  return laid;
}
