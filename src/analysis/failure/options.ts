import type { OptionTable, OptionValues } from "../../options/table.js";

export const PISTOIA_OPTIONS = {
  critical_strain: { type: "number", above: 0, default: 0.007, help: "Effective strain at which tissue fails" },
  critical_volume: {
    type: "number",
    above: 0,
    to: 100,
    default: 2,
    unit: "%",
    help: "Share of the tissue that is past the critical strain at failure",
  },
} as const satisfies OptionTable;

export const CRITERION_OPTIONS = {
  ...PISTOIA_OPTIONS,
  include: { type: "list", of: "integer", from: 0, help: "Only these material IDs count as tissue" },
  exclude: { type: "list", of: "integer", from: 0, help: "These material IDs do not count as tissue" },
} as const satisfies OptionTable;

export type PistoiaOptions = OptionValues<typeof CRITERION_OPTIONS>;

export const FAILURE_OPTIONS = {
  constraint: { type: "text", default: "top_displacement", help: "The constraint whose nodes are the loaded surface" },
  rotation_center: { type: "vector", unit: "mm", help: "The centre of torques and twists, in place of the model's" },
  ...CRITERION_OPTIONS,
} as const satisfies OptionTable;

export type FailureOptions = OptionValues<typeof FAILURE_OPTIONS>;
