import { convert } from "../jobs/convert/convert.js";
import type { CONVERT_OPTIONS } from "../jobs/convert/options.js";
import type { Run } from "./command.js";
import { say } from "./process.js";

export const run: Run<typeof CONVERT_OPTIONS> = async ([input, output], options) => {
  await convert(input, output, { ...options, onWarning: (warning) => say(`Warning: ${warning}`) });
  say(`Wrote ${output}.`);
};
