import { estimateLoads } from "../jobs/loads/estimate-loads.js";
import { LOAD_ESTIMATE_OPTIONS } from "../jobs/loads/options.js";
import { formatLoadEstimate } from "../reports/load-estimate.js";
import { activity } from "./analyze.js";
import type { Run } from "./command.js";
import type { LOADS_FLAGS } from "./loads-command.js";
import { oneLine } from "./process.js";
import { progressDisplay } from "./progress.js";

export const run: Run<typeof LOADS_FLAGS> = async ([path], { config: _config, json, quiet, ...options }) => {
  const display = progressDisplay(process.stderr, { quiet: quiet === true });
  const estimate = await estimateLoads(path, {
    ...options,
    onProgress: (progress) => display.update(progress.fraction, activity(progress)),
    onWarning: (warning) => display.print(`Warning: ${path}: ${warning}`),
  }).finally(display.close);
  const text = json
    ? `${JSON.stringify(estimate, null, 2)}\n`
    : `${oneLine(path)}\n\n${formatLoadEstimate(estimate, LOAD_ESTIMATE_OPTIONS)}`;
  process.stdout.write(text);
};
