import type { VoxelArray } from "../../model/image.js";
import { VERSION } from "../../model/version.js";
import { KEY_COLUMNS } from "./log.js";

const RULE = `!${"-".repeat(79)}`;

/** A whole log for computed values, with the scaling and range that Scanco's software needs to show an image. */
export function displayLog(data: VoxelArray, name: string, unit: string): string {
  let [least, most, sum, squares] = [data[0], data[0], 0, 0];
  for (let voxel = 0; voxel < data.length; voxel++) {
    const value = data[voxel];
    if (value < least) least = value;
    if (value > most) most = value;
    sum += value;
    squares += value * value;
  }
  const mean = sum / data.length;
  const deviation = Math.sqrt(Math.max(0, squares / data.length - mean * mean));
  // Scanco's five decimals would round a strain away. Its logs hold exponents too.
  const number = (key: string, value: number): string => key.padEnd(KEY_COLUMNS) + value.toExponential(8).padStart(23);
  const text = (key: string, value: string): string => key.padEnd(KEY_COLUMNS) + value.padEnd(50);
  return [
    "!",
    "! Processing Log",
    "!",
    RULE,
    text("Created by", `Trabecula ${VERSION}`),
    RULE,
    text("Parameter name", name),
    text("Parameter units", `[${unit}]`),
    number("Minimum value", least),
    number("Maximum value", most),
    number("Average value", mean),
    number("Standard deviation", deviation),
    number("Scaled by factor", 1),
    number("Minimum data value", least),
    number("Maximum data value", most),
    number("Average data value", mean),
    number("Standard data deviation", deviation),
    RULE,
    "",
  ].join("\n");
}
