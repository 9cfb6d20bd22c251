/* What the legend and the read-out call a material or a label. */
import { entryFinder } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { SceneExtras } from "./types.js";

/** The names that a material gets when the user gave it none. */
const UNNAMED = /^(NewMaterial\d|Bone$)/;

/** `label` stands in for the ID where the materials are levels of modulus. A cap's label is its ID. */
export function tissueName({ materials }: Model, extras: SceneExtras, label: number, id = label): string {
  if (extras.capIds?.includes(id)) return "End cap";
  const name = materials.get(entryFinder(materials)(id))?.name ?? "";
  const isUnnamed = name === "" || UNNAMED.test(name);
  const usual = extras.labelNames?.[label] ?? "Bone";
  if (extras.notBone?.includes(label)) return `${isUnnamed ? "Not bone" : `${name}, not bone`} (${label})`;
  return `${isUnnamed ? usual : name} (${label})`;
}
