import type { OptionTable, OptionValues } from "../../options/table.js";

export const POST_PROCESSING_OPTIONS = {
  node_sets: { type: "list", of: "text", short: "N", help: "The node sets to report on (default: the model's list)" },
  element_sets: { type: "list", of: "text", short: "E", help: "Their element sets (default: the model's list)" },
  sets: { type: "list", of: "text", short: "s", help: "Stands for whichever of those two is not given" },
  rotation_center: {
    type: "vector",
    short: "c",
    unit: "mm",
    help: "The point about which twists and torques are taken, in place of the model's",
  },
} as const satisfies OptionTable;

export type PostProcessingOptions = OptionValues<typeof POST_PROCESSING_OPTIONS>;
