/* Finds which files of a folder or a list are the slices of a scan. */
import { TrabeculaError } from "../../model/errors.js";
import { type ByteSource, type FileInput, nameOf } from "../../platform/files.js";
import { EmptyFileError, namingFile, withSource } from "../files.js";
import { startOf } from "../shared/bytes.js";
import type { OpenImage } from "./reader.js";

/** One of the files that make up a series. */
export interface SliceFile {
  /** For messages and for sorting: without its folder. */
  readonly name: string;
  readonly input?: FileInput;
  /** Opens the file for the length of `read`, and names it in any failure. */
  use<T>(read: (source: ByteSource) => Promise<T>): Promise<T>;
}

export interface SeriesFormat {
  readonly name: string;
  recognises(start: Uint8Array): boolean;
  openSeries(files: readonly SliceFile[]): Promise<OpenImage>;
}

/** DICOM's signature, the latest of any slice's, ends here. */
const SIGNATURE_BYTES = 132;

export function baseName(input: FileInput): string | undefined {
  return nameOf(input)?.replace(/^.*[\\/]/, "");
}

/** What the names of one scan's slices have in common. */
export function namePattern({ name }: Pick<SliceFile, "name">): string {
  return name.toLowerCase().replace(/\d+/g, "0");
}

/** In the natural order of their names if all have one, so that 9 comes before 10. */
function sliceFiles(inputs: readonly FileInput[]): SliceFile[] {
  const files = inputs.map((input, index): SliceFile => {
    const name = baseName(input);
    const label = name ?? `file ${index + 1}`;
    return { name: label, input, use: (read) => namingFile(name ? undefined : label, () => withSource(input, read)) };
  });
  const { compare } = new Intl.Collator("en", { numeric: true });
  return inputs.every(baseName) ? files.sort((a, b) => compare(a.name, b.name)) : files;
}

/**
 * Files of other kinds are passed over, unless they are named like the slices or, without names, are the first few
 * bytes of one: a lost end slice leaves no gap.
 */
export async function findSeries(
  formats: readonly SeriesFormat[],
  inputs: readonly FileInput[],
): Promise<{ format: SeriesFormat; files: SliceFile[] } | undefined> {
  const found: { file: SliceFile; start: Uint8Array; format?: SeriesFormat }[] = [];
  for (const file of sliceFiles(inputs)) {
    const start = await file
      .use((source) => startOf(source, SIGNATURE_BYTES))
      .catch((error: unknown) => {
        if (error instanceof EmptyFileError) return new Uint8Array(0);
        throw error;
      });
    found.push({ file, start, format: formats.find((known) => known.recognises(start)) });
  }
  const format = formats.find((known) => found.some((entry) => entry.format === known));
  if (!format) return undefined;
  const slices = found.filter((entry) => entry.format === format);
  const files = slices.map(({ file }) => file);
  const patterns = inputs.every(baseName) ? new Set(files.map(namePattern)) : undefined;
  const isLikeSlice = ({ file, start }: (typeof found)[number]): boolean =>
    patterns?.has(namePattern(file)) ?? start.every((byte, at) => byte === slices[0].start[at]);
  const broken = found.find((entry) => !entry.format && isLikeSlice(entry))?.file;
  if (!broken) return { format, files };
  throw new TrabeculaError(
    `${broken.name} is not a ${format.name} file. Copy it again, or remove it if it is no slice.`,
  );
}
