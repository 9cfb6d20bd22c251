import type { VoxelArray } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { companionPath, type OpenImage, type ReadContext } from "../raster/reader.js";
import { readStoredVoxels } from "../raster/stored.js";
import { damaged } from "../shared/damage.js";
import { FORMAT, type MetaHeader, readMetaHeader } from "./header.js";

/** The names that `slice%03d.raw FIRST LAST STEP` stands for. */
function* numberedNames(pattern: RegExpExecArray, slices: number): Generator<string> {
  const [, before, width, after, range] = pattern;
  const [first = 1, last = first + slices - 1, given] = range.split(/\s+/).filter(Boolean).map(Number);
  const step = given ?? Math.max(1, Math.floor((last - first) / slices));
  if (step === 0 && slices > 1) throw damaged(FORMAT, "the numbers of its data files have a step of 0");
  for (let slice = 0; slice < slices && (last - first - slice * step) * step >= 0; slice++) {
    yield before + String(first + slice * step).padStart(Number(width), width.startsWith("0") ? "0" : " ") + after;
  }
}

/** None if the voxels follow the header. */
async function dataPaths(source: ByteSource, header: MetaHeader, context: ReadContext): Promise<string[]> {
  if (/^local$/i.test(header.dataFile)) return [];
  const [, rows, slices] = header.dims;
  const list = /^list(?:\s+(\d)d?)?$/i.exec(header.dataFile);
  const pattern = /^(.*)%(\d{0,2})[diu](.*?)((?:\s+-?\d+){0,3})$/.exec(header.dataFile);
  let names: Iterable<string> = [header.dataFile];
  let needed = 1;
  if (list) {
    needed = { 1: rows * slices, 3: 1 }[Number(list[1])] ?? slices;
    const text = new TextDecoder().decode(await source.read(header.end, source.size - header.end));
    const lines = text.split("\n").map((line) => line.trim());
    names = lines.filter(Boolean).slice(0, needed);
  } else if (pattern && !(await companionPath(context, header.dataFile).catch(() => undefined))) {
    needed = slices;
    names = numberedNames(pattern, slices);
  }
  const paths: string[] = [];
  for (const name of names) paths.push(await companionPath(context, name.replace(/^"(.*)"$/, "$1")));
  if (paths.length !== needed) throw damaged(FORMAT, `it names ${paths.length} data files and needs ${needed}`);
  return paths;
}

export async function openMetaImage(source: ByteSource, context: ReadContext): Promise<OpenImage> {
  const header = await readMetaHeader(source);
  const voxels = async (): Promise<VoxelArray> => {
    const paths = await dataPaths(source, header, context);
    const start = Math.max(paths.length > 0 ? 0 : header.end, header.isText ? 0 : header.start);
    return readStoredVoxels(paths.length > 0 ? paths : [source], { ...header, start }, context.onWarning);
  };
  return { header: header.image, voxels, dataPaths: () => dataPaths(source, header, context) };
}
