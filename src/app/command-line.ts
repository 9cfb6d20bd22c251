import { join } from "shlex";
import { ANALYZE_OPTIONS } from "../jobs/analyze/options.js";
import { type OptionTable, optionText } from "../options/table.js";

export const SAMPLE_NAME = "sample.aim";

/** A path that cannot be taken for an option. */
const asPath = (name: string): string => (name.startsWith("-") ? `./${name}` : name);

/** The command, for a POSIX shell, that analyses the file or folder with these options, or compares several. */
export function commandLine(paths: string | readonly string[], options: object, isSample = false): string {
  const flags = Object.entries(options).flatMap(([name, value]) => {
    if ((ANALYZE_OPTIONS as OptionTable)[name]?.type === "flag") return value ? `--${name}` : [];
    return `--${name}=${optionText(value)}`;
  });
  const inputs = [paths].flat().map(asPath);
  const command = join(["trabecula", inputs.length > 1 ? "compare" : "analyze", ...inputs, ...flags]);
  return isSample ? `trabecula sample ${SAMPLE_NAME} &&\n${command}` : command;
}
