import type { Calibration } from "../../model/image.js";

export const KEY_COLUMNS = 30;

const CALIBRATION_KEYS: readonly (readonly [keyof Calibration, string])[] = [
  ["muScaling", "Mu_Scaling"],
  ["muWater", "HU: mu water"],
  ["densitySlope", "Density: slope"],
  ["densityIntercept", "Density: intercept"],
  ["densityUnit", "Density: unit"],
];

/** The log is Latin-1 text, up to the first NUL. */
export function decodeLog(block: Uint8Array): string {
  const end = block.indexOf(0);
  return Array.from(end < 0 ? block : block.subarray(0, end), (byte) => String.fromCharCode(byte)).join("");
}

export function encodeLog(log: string): Uint8Array {
  return Uint8Array.from(`${log.replace(/[\u0100-\u{10ffff}]/gu, "?")}\0`, (character) => character.charCodeAt(0));
}

/** Each processing step appends a section, so keys repeat: the first is the scanner's. */
export function calibrationFromLog(log: string): Calibration | undefined {
  const lines = log.split("\n");
  const calibration: Record<string, number | string> = {};
  for (const [field, key] of CALIBRATION_KEYS) {
    const line = lines.find((candidate) => candidate.startsWith(key) && /\s/.test(candidate.charAt(key.length)));
    const text = line?.slice(key.length).trim();
    if (!text) continue;
    if (field === "densityUnit") calibration[field] = text;
    else if (Number.isFinite(Number(text))) calibration[field] = Number(text);
  }
  return Object.keys(calibration).length > 0 ? calibration : undefined;
}

/** The log, led by whatever parts of the calibration it does not already state. */
export function logWithCalibration(log: string, calibration: Calibration = {}): string {
  const stated = calibrationFromLog(log) ?? {};
  const lines = CALIBRATION_KEYS.filter(([field]) => (calibration[field] ?? stated[field]) !== stated[field]).map(
    ([field, key]) => `${key.padEnd(KEY_COLUMNS)}${calibration[field]}\n`,
  );
  return lines.join("") + log;
}
