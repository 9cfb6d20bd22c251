/* A result in words, as labelled rows that the command line, the report and the app lay out. */

import { counted, degrees, percent } from "../model/numbers.js";
import { angleOf, type Pose } from "../model/rigid.js";
import { dot, type Vec3 } from "../model/vector.js";
import { type OptionTable, optionText } from "../options/table.js";
import { adapterText } from "./adapter.js";
import type { Notation } from "./notation.js";
import type { AnalysisResult, MeasureResult } from "./result.js";

export type Row = readonly [label: string, value: string];

const MOST_LABELS_LISTED = 8;

/** An axis by its name, and any other direction by its components. */
function directionName(direction: Vec3, { number }: Notation): string {
  const axis = direction.findIndex((part) => Math.abs(part) > 1 - 1e-9);
  if (axis >= 0) return number(Math.sign(direction[axis])).replace("1", "xyz"[axis]);
  return `(${direction.map((part) => number(part, 4)).join(", ")})`;
}

function loadShareRows({ loadShare }: AnalysisResult): Row[] {
  if (!loadShare || loadShare.top.length < 2) return [];
  const { top, bottom } = loadShare;
  if (top.length > MOST_LABELS_LISTED) return [["Load share", `${counted(top.length, "label")}: see the JSON result`]];
  return top.map(({ label, fraction }, index) => [
    `Load share of label ${label}`,
    `${percent(fraction)} at the top${bottom[index] ? `, ${percent(bottom[index].fraction)} at the bottom` : ""}`,
  ]);
}

/** Only a nonlinear model that can yield has an offset line. */
function isElastic({ offsetDisplacement, offsetAngle }: AnalysisResult): boolean {
  return offsetDisplacement === null && offsetAngle === null;
}

/** A result from before there were peaks has none of these keys. */
function ultimateRows(result: AnalysisResult, { quantity }: Notation): Row[] {
  const { ultimateLoad, ultimateDisplacement, ultimateMoment, ultimateAngle, workToFailure, noPeakReason } = result;
  const label = `Ultimate ${result.appliedAngle === null ? "load" : "moment"}`;
  if (workToFailure == null) return noPeakReason ? [[label, `none. ${noPeakReason}`]] : [];
  const peak =
    ultimateAngle === null
      ? `${quantity(ultimateLoad, "N", 4)} at ${quantity(ultimateDisplacement, "mm", 3)}`
      : `${quantity(ultimateMoment, "N mm", 4)} at ${quantity(degrees(ultimateAngle), "degrees", 3)}`;
  return [
    [label, peak],
    ["Work to failure", quantity(workToFailure, "N mm", 3)],
  ];
}

function damageRows({ fields: { damage } }: AnalysisResult, { quantity }: Notation): Row[] {
  return damage
    ? [["Damage", `${quantity(100 * damage.mean, "%", 3)} on average, ${quantity(100 * damage.max, "%", 3)} at most`]]
    : [];
}

/** Pistoia's estimate for linear materials, and the offset yield point for elastoplastic ones. */
function strengthRow(result: AnalysisResult, { quantity }: Notation): Row {
  const { curve, yieldLoad, yieldDisplacement, yieldMoment, yieldAngle } = result;
  const turns = result.appliedAngle !== null;
  if (!curve) {
    return turns
      ? ["Failure moment (Pistoia)", quantity(result.failureMoment, "N mm", 5)]
      : ["Failure load (Pistoia)", quantity(result.failureLoad, "N", 5)];
  }
  const label = `Yield ${turns ? "moment" : "load"} (0.2 % offset)`;
  if (yieldAngle !== null) {
    return [label, `${quantity(yieldMoment, "N mm", 4)} at ${quantity(degrees(yieldAngle), "degrees", 4)}`];
  }
  if (yieldLoad === null)
    return [label, isElastic(result) ? "none: the materials are elastic" : "not found: see the warning"];
  return [label, `${quantity(yieldLoad, "N", 4)} at ${quantity(yieldDisplacement, "mm", 4)}`];
}

function yieldRows(result: AnalysisResult, { quantity }: Notation): Row[] {
  const { offsetDisplacement, offsetAngle, yieldedFraction } = result;
  if (yieldedFraction === null) return [];
  const when = result.curve?.at(-1)?.loadFactor === 1 ? "under the whole load" : "at the last step";
  const yielded: Row = ["Yielded elements", `${quantity(100 * yieldedFraction, "%", 4)} ${when}`];
  const [offset, unit] = offsetAngle === null ? [offsetDisplacement, "mm"] : [degrees(offsetAngle), "degrees"];
  return offset === null ? [yielded] : [yielded, ["Offset of 0.2 %", quantity(offset, unit, 5)]];
}

function loadRows(result: AnalysisResult, notation: Notation): Row[] {
  const { quantity } = notation;
  const { load, reactionForce, appliedAngle, apparentShearModulus } = result;
  if (!load || !reactionForce) return [["Stiffness", "not defined: the loads are no one simple motion or force"]];
  const direction = directionName(load.direction, notation);
  const found: Row[] = result.settings.test ? [] : [["Load", `${load.kind}, on ${load.constraints.join(", ")}`]];
  const elastic = result.curve ? " (elastic)" : "";
  if (appliedAngle !== null) {
    const turn = `${quantity(degrees(appliedAngle), "degrees", 5)} about ${direction}`;
    return [
      ...found,
      ["Rotational stiffness", quantity(result.rotationalStiffness, `N mm/rad${elastic}`)],
      strengthRow(result, notation),
      ...ultimateRows(result, notation),
      ["Moment", `${quantity(result.moment, "N mm")} at ${turn}`],
    ];
  }
  const movement = `${quantity(result.appliedDisplacement, "mm")} along ${direction}`;
  const modulus: Row = ["Apparent shear modulus", quantity(apparentShearModulus, `MPa${elastic}`)];
  return [
    ...found,
    ["Stiffness", quantity(result.stiffness, `N/mm${elastic}`)],
    strengthRow(result, notation),
    ...ultimateRows(result, notation),
    ["Reaction force", `${quantity(dot(reactionForce, load.direction), "N")} at ${movement}`],
    ...(apparentShearModulus === null ? [] : [modulus]),
  ];
}

function readingRows({ regions = [], gauges = [] }: AnalysisResult, notation: Notation): Row[] {
  const { number, quantity } = notation;
  const triple = (vector: Vec3): string => {
    // What is this far below the largest component is the solver's error.
    const least = 1e-6 * Math.hypot(...vector);
    return `(${vector.map((part) => number(Math.abs(part) < least ? 0 : part, 4)).join(", ")})`;
  };
  return [
    ...gauges.map(
      ({ name, strain, direction }): Row => [
        `Gauge ${name}`,
        `${quantity(1e6 * strain, "microstrain", 5)} along ${directionName(direction, notation)}`,
      ],
    ),
    ...regions.map(
      ({ name, force, nodes }): Row => [`Force on ${name}`, `${triple(force)} N, on ${counted(nodes, "node")}`],
    ),
  ];
}

export const TOTAL_VOLUMES: Readonly<Record<AnalysisResult["totalVolumeOf"], string>> = {
  masks: "masked volume",
  outline: "bone's outline",
  convexHull: "convex hull",
  boundingBox: "bounding box",
};

function excludedRows({ excluded: { labels, elements, islandElements } }: AnalysisResult): Row[] {
  const named = labels.length > 0 && labels.length <= MOST_LABELS_LISTED ? ` of label ${labels.join(", ")}` : "";
  const parts = [
    elements > 0 && `${counted(elements, "element")}${named}`,
    islandElements > 0 && `${counted(islandElements, "element")} in unloaded islands`,
  ].filter(Boolean);
  return parts.length > 0 ? [["Not counted as bone", parts.join("; ")]] : [];
}

function boneRows(result: AnalysisResult, { quantity }: Notation): Row[] {
  const { boneVolumeFraction, totalVolume, apparentModulus, apparentArea } = result;
  const whole = TOTAL_VOLUMES[result.totalVolumeOf];
  const rows: Row[] = [];
  if (apparentModulus !== null) {
    const area = `${quantity(apparentArea, "mm²", 5)}, the section of the ${whole}`;
    rows.push(["Apparent modulus", `${quantity(apparentModulus, "MPa", 5)} over ${area}`]);
  }
  if (boneVolumeFraction !== null) {
    const share = `${quantity(100 * boneVolumeFraction, "%", 4)} of the ${whole}`;
    rows.push(["Bone volume fraction", `${share} (${quantity(totalVolume, "mm³", 5)})`]);
  }
  return rows;
}

export function resultRows(result: AnalysisResult, notation: Notation): Row[] {
  const [{ quantity }, { crawfordStrength }] = [notation, result];
  return [
    ...loadRows(result, notation),
    ...(crawfordStrength === undefined
      ? []
      : [["Strength (Crawford)", `${quantity(crawfordStrength, "N", 5)} in compression`] as const]),
    ...yieldRows(result, notation),
    ...damageRows(result, notation),
    ...readingRows(result, notation),
    ...boneRows(result, notation),
    ...excludedRows(result),
    ...loadShareRows(result),
    ["Mean strain energy density", quantity(result.fields.strainEnergyDensity.mean, "MPa", 5)],
    ["Mean von Mises stress", quantity(result.fields.vonMisesStress.mean, "MPa", 5)],
  ];
}

function engineRows({ engine, device }: AnalysisResult["solver"]): Row[] {
  if (!device) return [];
  const used = `WebGPU on ${adapterText(device.adapter, device.isSoftware)}, ${Math.ceil(device.bytes / 2 ** 20)} MiB`;
  return [["Engine", engine === "cpu" ? `${used}, then the CPU` : used]];
}

export type Provenance = Pick<MeasureResult, "settings" | "version" | "protocol" | "input"> &
  Partial<Pick<MeasureResult, "automatic">>;

export type RunRecord = Provenance & Pick<AnalysisResult, "mesh" | "solver" | "pose" | "densityConversion">;

function poseRows({ toScan }: Pose, { quantity }: Notation): Row[] {
  const angle = angleOf(toScan.rotation);
  return angle > 0 ? [["Pose", `turned by ${quantity(angle, "degrees", 4)} from the scan's axes`]] : [];
}

function conversionRows(conversion: RunRecord["densityConversion"], { number, times }: Notation): Row[] {
  if (!conversion) return [];
  const { from, to, slope, intercept } = conversion;
  return [["Density", `${to} = ${number(intercept, 5)} mg/cm³ + ${number(slope, 5)} ${times} ${from}`]];
}

export function modelRows({ mesh, solver, pose, densityConversion }: RunRecord, notation: Notation): Row[] {
  const { number, times } = notation;
  const triple = (values: Vec3): string => values.map((value) => number(value, 5)).join(` ${times} `);
  const dropped = `${counted(mesh.droppedVoxels, "unconnected voxel")} dropped`;
  const partitions = solver.partitions ? ` in ${solver.partitions} partitions` : "";
  const cost = `${solver.seconds.toFixed(1)} s on ${counted(solver.threads, "thread")}${partitions}`;
  return [
    ["Mesh", `${counted(mesh.elements, "element")}, ${counted(mesh.nodes, "node")}, ${dropped}`],
    ["Size", `${triple(mesh.extent)} mm, in voxels of ${triple(mesh.spacing)} mm`],
    ...(pose ? poseRows(pose, notation) : []),
    ...conversionRows(densityConversion, notation),
    ["Solver", `${counted(solver.iterations, "iteration")}, ${cost}, ${Math.ceil(solver.peakBytes / 2 ** 20)} MiB`],
    ...engineRows(solver),
    ["Estimated energy error", `${number(solver.estimatedError, 2)} (residual ${number(solver.residual, 2)})`],
  ];
}

/** Values are as they would be typed, in any notation. */
export function settingRows({ settings, automatic = [] }: Provenance, options: OptionTable): Row[] {
  return Object.entries(settings).map(([name, value]) => [
    name,
    [optionText(value), options[name]?.unit, automatic.includes(name) && "(found from the scan)"]
      .filter(Boolean)
      .join(" "),
  ]);
}

export function sourceRows({ version, protocol, input, automatic = [] }: Provenance): Row[] {
  const how = automatic.includes("protocol") ? ", picked by the voxel size" : "";
  const files = Object.entries({ input, ...input.files });
  return [
    ["Trabecula", version],
    ...(protocol === null ? [] : [["Protocol", `${protocol}${how}`] as const]),
    ...files.flatMap(([name, { sha256 }]): Row[] => (sha256 === null ? [] : [[`SHA-256 of ${name}`, sha256]])),
  ];
}
