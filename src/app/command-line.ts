import { join } from "shlex";
import { ANALYZE_OPTIONS } from "../jobs/analyze/options.js";
import { type OptionTable, optionText } from "../options/table.js";

export const SAMPLE_NAME = "sample.aim";

/** A path that cannot be taken for an option. */
const asPath = (name: string): string => (name.startsWith("-") ? `./${name}` : name);

/** The command, for a POSIX shell, that analyses the file or folder with these options. */
export function commandLine(path: string, options: object, isSample = false): string {
  const flags = Object.entries(options).flatMap(([name, value]) => {
    if ((ANALYZE_OPTIONS as OptionTable)[name]?.type === "flag") return value ? `--${name}` : [];
    return `--${name}=${optionText(value)}`;
  });
  const analyze = join(["trabecula", "analyze", asPath(path), ...flags]);
  return isSample ? `trabecula sample ${SAMPLE_NAME} &&\n${analyze}` : analyze;
}
