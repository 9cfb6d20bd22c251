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

const FEMUR_OPTIONS = {
  shaft_angle: {
    type: "number",
    from: 0,
    to: 30,
    default: 10,
    unit: "degrees",
    help: "In a fall, how steeply the femur's shaft rises from the ground towards the knee",
  },
  internal_rotation: {
    type: "number",
    from: -30,
    to: 45,
    default: 15,
    unit: "degrees",
    help: "In a fall, the neck's turn about the shaft. Above 0 the back of the trochanter meets the ground",
  },
  length_ratio: {
    type: "number",
    from: 1,
    to: 1.6,
    default: 1.2,
    help: "The length of femur that is kept, over the model's size along the load",
  },
  femur_side: { type: "choice", choices: ["left", "right"], help: "Which femur it is (default: found from the shape)" },
} as const satisfies OptionTable;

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
