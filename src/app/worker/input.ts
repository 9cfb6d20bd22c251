/* From the files that were given to the one scan or model that they make up. */

import { hasElastoplasticMaterial } from "../../faim/solver/solve.js";
import { namingFile } from "../../formats/files.js";
import { filesOfInput, type ImageInput, imageFormatOf, readImage } from "../../formats/image.js";
import { modelFormatOf, readModel } from "../../formats/model.js";
import { versionTag } from "../../jobs/file-names.js";
import { identify } from "../../jobs/identify.js";
import { withConvergenceMark } from "../../jobs/solved-model.js";
import { UsageError } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import { counted } from "../../model/numbers.js";
import type { Subject } from "../form-options.js";
import { FOLDER } from "./folder.js";

export interface InputFacts {
  readonly name: string;
  /** The name without its extensions, for what is saved. */
  readonly stem: string;
  readonly format: string;
  readonly subject: Subject;
  /** Whether it is a model with a solution. */
  readonly isSolved: boolean;
  /** Where to run the equivalent command. */
  readonly commandNote: string;
  readonly warnings: readonly string[];
}

export interface Input {
  readonly files: readonly File[];
  readonly source: ImageInput;
  /** What the command line calls it. */
  readonly path: string;
  readonly facts: InputFacts;
}

const SERIES_FORMATS = ["DICOM", "TIFF"];
const UNCONVERGED = "The stored solution has not converged, so its fields are not reliable. Solve the model again.";

function fillFolder(files: readonly File[]): void {
  FOLDER.clear();
  for (const file of files) {
    if (FOLDER.has(file.name)) throw new UsageError(`Two of the files are named ${file.name}. Rename one.`);
    FOLDER.set(file.name, file);
  }
}

/** The file that names the others, or nothing if they are slices. */
async function leadingFile(files: readonly File[]): Promise<File | undefined> {
  if (files.length === 1) return files[0];
  const known = new Map<File, string>();
  for (const file of files.filter(({ size }) => size > 0)) {
    const format = (await imageFormatOf(file)) ?? (await modelFormatOf(file));
    if (format) known.set(file, format);
  }
  const formats = [...known.values()];
  if (formats.every((format) => SERIES_FORMATS.includes(format))) return undefined;
  for (const [file, format] of known) {
    const isHeader = format === "MetaImage" || format === "NIfTI";
    const followers = isHeader ? (await filesOfInput(file.name)).slice(1) : [];
    if (format === "Faim 5 output") followers.push(...["inp", "INP"].map((end) => file.name.replace(/[^.]*$/, end)));
    for (const name of followers) if (name !== file.name) known.delete(FOLDER.get(name as string) as File);
  }
  const [first, second] = known.keys();
  if (second)
    throw new UsageError(`${first.name} and ${second.name} are separate scans or models. Open one at a time.`);
  return first;
}

/** A model comes with all that its file stores. */
export async function openInput(files: readonly File[]): Promise<Input & { stored?: Model }> {
  fillFolder(files);
  const leader = await leadingFile(files);
  const { kind, format } = await namingFile(leader, () => identify(leader ?? files, null));
  // HDF5 reads a path from a real disk only.
  const source = format === "n88model" ? (leader as File) : (leader?.name ?? files);
  // A damaged image is refused now, while the page still has its last input. A missing voxel size can be typed later.
  if (kind === "image") await readImage(source, { spacing: [1, 1, 1] });
  const warnings: string[] = [];
  const onWarning = (warning: string): void => void warnings.push(warning);
  const stored =
    kind === "model" ? withConvergenceMark(await readModel(source as string | File, { onWarning })) : undefined;
  if (stored?.solution?.unconverged) warnings.push(UNCONVERGED);
  const facts: InputFacts = {
    name: leader?.name ?? counted(files.length, "file"),
    stem: (leader?.name.replace(/(\.[a-z]\w*)?(\.gz)?(;\d+)?$/i, "") || "scan") + versionTag(leader?.name ?? ""),
    format,
    subject: stored ? { kind: "model", isPlastic: hasElastoplasticMaterial(stored) } : { kind: "image" },
    isSolved: stored?.solution !== undefined,
    commandNote: leader ? "" : "Run it in a folder that holds these slices and no others.",
    warnings,
  };
  return { files, source, path: leader?.name ?? ".", facts, stored };
}

/** The options with each file replaced by its name, under which it can then be read. */
export function withFileNames({ files }: Input, given: Readonly<Record<string, unknown>>): Record<string, unknown> {
  fillFolder([...files, ...Object.values(given).filter((value) => value instanceof File)]);
  const entries = Object.entries(given).map(([name, value]) => [name, value instanceof File ? value.name : value]);
  return Object.fromEntries(entries);
}
