/* The options that pose a whole bone from its own shape. */

import type { OptionTable } from "../../options/table.js";

const VERTEBRA_OPTIONS = {
  body_label: {
    type: "integer",
    from: 1,
    to: 2 ** 31 - 1,
    help: "The value of mask in the vertebral body (default: the body is found from the shape)",
  },
} as const satisfies OptionTable;

const FEMUR_OPTIONS = {} as const satisfies OptionTable;

/** Each set-up's own options, which no other takes. */
export const OPTIONS_OF_BONE = { vertebra: VERTEBRA_OPTIONS, femur_fall: FEMUR_OPTIONS } as const;

export type WholeBoneName = keyof typeof OPTIONS_OF_BONE;

export const WHOLE_BONE_OPTIONS = {
  whole_bone: {
    type: "choice",
    choices: ["vertebra", "femur_fall"],
    help: "Pose, cap and hold the bone in mask from its own shape. The protocol of the same name sets this",
  },
  ...VERTEBRA_OPTIONS,
  ...FEMUR_OPTIONS,
} as const satisfies OptionTable;
