import type { OptionTable, OptionValues } from "../options/table.js";

export const SAMPLE_OPTIONS = {
  size: {
    type: "integer",
    from: 16,
    to: 1024,
    default: 96,
    help: "Voxels along x; the number of elements grows with its cube, and is about 150,000 at 96",
  },
  visit: {
    type: "choice",
    choices: ["baseline", "followup"],
    help: "A noisy grey scan instead; at the follow-up the bone lies otherwise, and has lost some struts",
  },
} as const satisfies OptionTable;

export type SampleOptions = OptionValues<typeof SAMPLE_OPTIONS>;
