import type { Command } from "../../options/command.js";
import { n88modelgenerator } from "./generator.js";
import { REPORTING_COMMANDS } from "./reporting.js";
import { n88directmechanics, SOLVING_COMMANDS } from "./solving.js";
import { UTILITY_COMMANDS } from "./utilities.js";

/** Each is built as dist/node/NAME.js, which package.json's `bin` must list, and also runs as `trabecula NAME`. */
export const FAIM_COMMANDS: readonly Command[] = [
  n88modelgenerator,
  ...SOLVING_COMMANDS,
  ...REPORTING_COMMANDS,
  n88directmechanics,
  ...UTILITY_COMMANDS,
];
