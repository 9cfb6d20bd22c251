/* From the files that were given to the one scan or model that they make up. */

import { comesInSlices, hasDataFiles, type ImageInput } from "../../formats/image.js";
import { formatOf, openInput } from "../../formats/input.js";
import { versionTag } from "../../jobs/file-names.js";
import { withConvergenceMark } from "../../jobs/solved-model.js";
import { collectWarnings, UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { isNonlinear } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { counted } from "../../model/numbers.js";
import type { Subject } from "../form-options.js";
import { FOLDER, pathIn } from "./folder.js";
import { type ScanFacts, scanFacts } from "./scan-facts.js";

export interface InputFacts {
  readonly name: string;
  /** The name without its extensions, for what is saved. */
  readonly stem: string;
  readonly format: string;
  readonly sha256: string | null;
  readonly subject: Subject;
  /** Absent for a model. */
  readonly scan?: ScanFacts;
  /** Whether it is a model with a solution. */
  readonly isSolved: boolean;
  /** Where to run the equivalent command. */
  readonly commandNote: string;
  readonly warnings: readonly string[];
}

export interface ChosenFiles {
  readonly files: readonly File[];
  readonly source: ImageInput;
  /** What the command line calls it. */
  readonly path: string;
  readonly facts: InputFacts;
  /** One of these two. An image's voxel size is 1 mm if its file states none. */
  readonly image?: Image;
  readonly stored?: Model;
}

/** Screenshots and figures, where they lie beside a scan of another kind. */
const FIGURE_FORMATS = ["BMP", "PNG", "JPEG"];
const MOST_FIGURES = 8;
const UNCONVERGED = "The stored solution has not converged, so its fields are not reliable. Solve the model again.";

/** Lays files in a folder, in which they can then be read by their paths. */
export function addToFolder(files: readonly File[], folder = "."): void {
  for (const file of files) {
    const path = pathIn(folder, file.name);
    if (FOLDER.has(path)) throw new UsageError(`Two of the files are named ${file.name}. Rename one.`);
    FOLDER.set(path, file);
  }
}

/** The file that names the others, or nothing if they are slices. */
async function leadingFile(files: readonly File[], folder: string): Promise<File | undefined> {
  if (files.length === 1) return files[0];
  const known = new Map<File, string>();
  for (const file of files.filter(({ size, name }) => size > 0 && !name.startsWith("._"))) {
    const format = await formatOf(file);
    if (format) known.set(file, format);
  }
  const formats = [...known.values()];
  if (formats.every(comesInSlices)) return undefined;
  const figures = [...known].filter(([, format]) => FIGURE_FORMATS.includes(format));
  if (figures.length <= MOST_FIGURES) for (const [file] of figures) known.delete(file);
  for (const [file, format] of known) {
    const path = pathIn(folder, file.name);
    const followers = hasDataFiles(format) ? (await (await openInput(path)).paths()).slice(1) : [];
    if (format === "Faim 5 output") followers.push(...["inp", "INP"].map((end) => path.replace(/[^.]*$/, end)));
    for (const name of followers) if (name !== path) known.delete(FOLDER.get(name) as File);
  }
  const [first, second] = known.keys();
  if (second)
    throw new UsageError(`${first.name} and ${second.name} are separate scans or models. Open one at a time.`);
  return first;
}

/** A model comes with all that its file stores. A series goes by `folderName`, if the user gave its folder. */
export async function openFiles(files: readonly File[], folder = ".", folderName?: string): Promise<ChosenFiles> {
  addToFolder(files, folder);
  const leader = await leadingFile(files, folder);
  const path = leader ? pathIn(folder, leader.name) : folder;
  // HDF5 reads a path from a real disk only.
  const source = leader && /^(n88model|ParOSol)$/.test((await formatOf(leader)) ?? "") ? leader : leader ? path : files;
  const input = await openInput(source);
  // A damaged image is refused now, while the page still has its last input. A missing voxel size can be typed later.
  const quietly = { onWarning() {} };
  const image =
    input.kind === "image"
      ? await input.read(quietly).catch(() => input.read({ ...quietly, spacing: [1, 1, 1] }))
      : undefined;
  const scan = image && scanFacts(image);
  const { warnings, warn: onWarning } = collectWarnings();
  const stored = input.kind === "model" ? withConvergenceMark(await input.read({ onWarning })) : undefined;
  if (stored?.solution?.unconverged) warnings.push(UNCONVERGED);
  const facts: InputFacts = {
    name: leader?.name ?? (folderName || counted(files.length, "file")),
    stem: (leader?.name.replace(/(\.[a-z]\w*)?(\.gz)?(;\d+)?$/i, "") || "scan") + versionTag(leader?.name ?? ""),
    format: input.format,
    sha256: await input.sha256(),
    scan,
    subject: stored ? { kind: "model", isPlastic: isNonlinear(stored) } : { kind: "image", greyUnit: scan?.greyUnit },
    isSolved: stored?.solution !== undefined,
    commandNote: leader ? "" : "Run it in a folder that holds these slices and no others.",
    warnings,
  };
  return { files, source, path, facts, image, stored };
}
