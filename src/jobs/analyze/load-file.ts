/* A job's load file, and how it stands to the test that a protocol brings. */

import { namingFile } from "../../formats/files.js";
import { type Input, openInput } from "../../formats/input.js";
import { parseLoadCase, readLoadFile } from "../../formats/settings/load-file.js";
import { maskOffset } from "../../image/compartments.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { usesMask } from "../../model/load-case.js";
import { IDENTITY, moved } from "../../model/rigid.js";
import { vec3 } from "../../model/vector.js";
import { loadMask, type Masks } from "../specimen/scan-masks.js";
import type { Job, LoadFile, PreparedModel } from "./job.js";
import { OF_THE_TEST } from "./load-options.js";
import type { AnalyzeOptionValues } from "./options.js";

const without = (values: AnalyzeOptionValues, names: readonly string[]): AnalyzeOptionValues =>
  Object.fromEntries(Object.entries(values).filter(([name]) => !names.includes(name)));

/**
 * Reads the load file, if one is given, and leaves of the protocol's options those that still stand. Of a test and a
 * file with loads, the user's wins over the protocol's. Gauges and materials alone go with any test.
 */
export async function openLoadFile(
  own: AnalyzeOptionValues,
  ofProtocol: AnalyzeOptionValues,
): Promise<{ loadFile?: LoadFile; added: AnalyzeOptionValues }> {
  const { load_file, load_case } = { ...ofProtocol, ...own };
  const text = load_file == null ? load_case : await readLoadFile(load_file);
  if (text == null) return { added: ofProtocol };
  const loadFile = { ...parseLoadCase(text), text };
  if (loadFile.loads.length === 0) return { loadFile, added: ofProtocol };
  if (own.load_file ?? own.load_case) return { loadFile, added: without(ofProtocol, [...OF_THE_TEST, "force"]) };
  if (own.test) return { added: without(ofProtocol, ["load_file", "load_case", "load_mask"]) };
  // A protocol that names both a test and a file is refused later.
  const ofItsBase = OF_THE_TEST.filter((name) => name !== "test" && name !== "displacement");
  return { loadFile, added: without(ofProtocol, ofItsBase) };
}

/** Undefined if no region needs it. It is opened before the scan is read, so that a slip of the pen costs no wait. */
export async function openLoadMask({ given: { load_mask }, loadFile, pose, warn }: Job): Promise<Input | undefined> {
  if (!loadFile) return undefined;
  if (!usesMask(loadFile)) {
    if (load_mask != null) warn("load_mask has no effect, as no region has a mask, and is ignored.");
    return undefined;
  }
  if (load_mask == null) throw new UsageError("A region has a mask. Give the image that holds it as load_mask.");
  if (pose) throw new UsageError("load_mask fits one scan, so it cannot serve several visits. Use other regions.");
  return namingFile("load_mask", () => openInput(load_mask));
}

/** The mask's value at each point of the model. */
export async function maskReader(
  input: Input,
  { grid, pose }: PreparedModel,
  job: Job,
): Promise<(x: number, y: number, z: number) => number> {
  // Laying a mask on a scan takes only the scan's header.
  const scan = grid as Image;
  const name = "load_mask" as keyof Masks;
  const context = { masks: { [name]: input }, settings: {}, spacing: job.given.spacing, warn: job.warn };
  const mask = (await loadMask(name, scan, context)) as Image;
  const { dims, data } = mask;
  const offset = maskOffset(scan, mask);
  return (...point) => {
    const inScan = moved(pose?.toScan ?? IDENTITY, point);
    const index = vec3((axis) => Math.floor((inScan[axis] - scan.origin[axis]) / scan.spacing[axis]) - offset[axis]);
    const isInside = index.every((at, axis) => at >= 0 && at < dims[axis]);
    return isInside ? data[index[0] + dims[0] * (index[1] + dims[1] * index[2])] : 0;
  };
}
