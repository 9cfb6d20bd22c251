/* What has changed since a result that serves as the protocol was made. */
import { EARLIER_NUMBERS } from "../../formats/settings/protocol.js";
import { significant } from "../../model/numbers.js";
import type { AnalysisResult } from "../../reports/result.js";
import { TOTAL_VOLUMES } from "../../reports/rows.js";
import type { Protocol } from "./protocols.js";

/** Two solves that are each within the widest accuracy bound, the failure load's, differ by no more. */
const SAME_NUMBER = 1e-3;

/** Results without `automatic` were made before these defaults were. */
function changedDefaults({ earlier }: Protocol, result: AnalysisResult): string[] {
  if (!earlier || earlier.automatic) return [];
  const { totalVolumeOf, excluded, automatic } = result;
  const depths = automatic.filter((name) => name.endsWith("_maximum_depth"));
  return [
    !["masks", "boundingBox"].includes(totalVolumeOf) &&
      `the volume fraction and the apparent modulus refer to the ${TOTAL_VOLUMES[totalVolumeOf]}, not to the bounding box`,
    depths.length > 0 && `a visible surface ends with the bone's end (${depths.join(", ")})`,
    excluded.elements > 0 && "an implant does not count as bone",
    excluded.islandElements > 0 && "unloaded islands stay out of the field means and the failure load",
  ].filter((change) => change !== false);
}

function changedNumbers({ earlier }: Protocol, result: AnalysisResult): string[] {
  return EARLIER_NUMBERS.flatMap((key) => {
    const [then, now] = [earlier?.numbers.get(key), result[key]];
    if (then === undefined || (now !== null && Math.abs(now - then) <= SAME_NUMBER * Math.abs(then))) return [];
    return `${key} was ${significant(then, 5)} and is ${now === null ? "null" : significant(now, 5)}`;
  });
}

/** `isRepeat` says that the input and all settings are that result's, so that the numbers should be too. */
export function warningsSince(protocol: Protocol, result: AnalysisResult, isRepeat: boolean): string[] {
  const [defaults, numbers] = [changedDefaults(protocol, result), isRepeat ? changedNumbers(protocol, result) : []];
  return [
    defaults.length > 0 &&
      `Defaults have changed since ${protocol.name} was made, so analyse its scan again before comparing: now ${defaults.join("; ")}.`,
    numbers.length > 0 &&
      `The numbers differ from those in ${protocol.name}: ${numbers.join("; ")}. CHANGELOG.md says why.`,
  ].filter((warning) => warning !== false);
}
