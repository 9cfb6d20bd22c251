// The tables of n88postfaim. Scripts parse them, so every column is where Faim has it.

import { TWIST_EXCLUSION_RADIUS } from "../../analysis/response/nodal.js";
import type { Statistics } from "../../analysis/statistics.js";
import type { Vec3 } from "../../model/vector.js";
import { fixed, left, right, scientific } from "../text/printf.js";
import {
  convergenceMark,
  DASHED_RULE,
  DOTTED_RULE,
  ELEMENT_ROWS,
  faimTable,
  keyLine,
  PERCENTILE_ROWS,
  type StatisticRows,
  statisticsBlock,
} from "../text/table.js";
import type { ElementStatistics } from "./material-statistics.js";
import type { MaterialSummary, NodeSetStatistics, PostProcessingResult, SetSummary } from "./numbers.js";

export const STRAIN_HEADINGS = ["epsilon_xx", "epsilon_yy", "epsilon_zz", "gamma_yz", "gamma_zx", "gamma_xy"];
export const STRESS_HEADINGS = ["sigma_xx", "sigma_yy", "sigma_zz", "sigma_yz", "sigma_zx", "sigma_xy"];
const NODE_ROWS: StatisticRows = ["average", "standardDeviation", "minimum", "maximum", "median"];

function axisHeadings(quantity: string): string[] {
  return [`${quantity}x`, `${quantity}y`, `${quantity}z`];
}

/** A name cannot break its line. */
function printable(name: string): string {
  return name.replace(/\p{Cc}/gu, " ");
}

function idRange({ id, lastId }: MaterialSummary, between = "-"): string {
  return lastId === null ? String(id) : `${id}${between}${lastId}`;
}

function modelInput({ mesh }: PostProcessingResult, filename: string): string[] {
  return [
    keyLine("Filename:", printable(filename)),
    ...mesh.spacing.map((edge, axis) => keyLine(`Element dim ${"XYZ"[axis]}:`, fixed(edge, 3))),
    keyLine("Number of elements:", mesh.elements),
    keyLine("Number of nodes:", mesh.nodes),
    keyLine("Number of nodes per element:", 8),
    keyLine("Dimension of problem:", 3),
  ];
}

function materialList({ materials }: PostProcessingResult): string[] {
  return [
    keyLine("Number of materials:", materials.length),
    DASHED_RULE,
    "   m     ID   Name                  Type                 E_ii_max   Elements",
    ...materials.map((material, row) =>
      [
        right(row + 1, 4),
        right(idRange(material, ".."), 8),
        left(printable(material.name), 21),
        left(material.type, 21),
        material.largestModulus === null ? right("-", 7) : fixed(material.largestModulus, 1, 7),
        right(material.elements, 10),
      ].join(" "),
    ),
  ];
}

function setList({ nodeSets, elementSets }: PostProcessingResult): string[] {
  const cells = (set?: SetSummary): string => `${left(printable(set?.name ?? "-"), 24)} ${right(set?.count ?? "-", 7)}`;
  return [
    keyLine("Number of sets:", nodeSets.length),
    DASHED_RULE,
    "     n   Node set name              Nodes   Element set name        Elements",
    ...nodeSets.map((set, at) => [right(at + 1, 6), cells(set), cells(elementSets[at])].join("   ")),
  ];
}

function elementTable(
  { materials }: PostProcessingResult,
  statistics: ElementStatistics | null,
  headings?: readonly string[],
): string[] | null {
  if (!statistics) return null;
  const caption = (m: string | number, id: string): string[] => [
    keyLine("m:", m),
    keyLine("Material ID:", id),
    DOTTED_RULE,
  ];
  const parts = (materials.length > 1 ? materials : []).flatMap((material, row) => [
    DASHED_RULE,
    ...caption(row + 1, idRange(material)),
    ...(material.elements > 0 ? statisticsBlock(statistics.byMaterial[row], ELEMENT_ROWS, headings) : ["No elements."]),
  ]);
  const all = statisticsBlock(statistics.all, [...ELEMENT_ROWS, ...PERCENTILE_ROWS], headings);
  return [...caption("ALL", "ALL"), ...all, ...parts];
}

function forEachSet({ nodeSets }: PostProcessingResult, block: (set: number) => string[]): string[] {
  return nodeSets.flatMap(({ name, count }, set) => [
    ...(set > 0 ? [DASHED_RULE] : []),
    keyLine("Node set:", set + 1),
    keyLine("Name:", printable(name)),
    DOTTED_RULE,
    ...(count > 0 ? block(set) : ["No nodes."]),
  ]);
}

function centerLine(quantity: string, center: Vec3, decimals: number): string {
  return keyLine(`${quantity} measured relative to:`, center.map((part) => fixed(part, decimals)).join(" "));
}

function sharingBlock(
  materials: readonly MaterialSummary[],
  quantity: string,
  shares: readonly Vec3[],
  whole: readonly Statistics[],
): string[] {
  const line = (cells: readonly string[]): string => " ".repeat(14) + cells.map((cell) => right(cell, 12)).join("");
  return [
    line(["material", ...axisHeadings(quantity)]),
    ...shares.map((share, row) => line([idRange(materials[row]), ...share.map((part) => scientific(part, 4))])),
    line(new Array(4).fill("-".repeat(10))),
    line(["total", ...whole.map(({ total }) => scientific(total, 4))]),
  ];
}

function loadSharingTable(result: PostProcessingResult): string[] | null {
  const { materials, loadSharing, force, torque, rotationCenter } = result;
  if (!loadSharing || !force) return null;
  const blocks = forEachSet(result, (set) => {
    const shares = loadSharing[set];
    const forces = sharingBlock(materials, "F", shares.force, force[set]);
    return shares.torque && torque
      ? [...forces, "", ...sharingBlock(materials, "T", shares.torque, torque[set])]
      : forces;
  });
  return rotationCenter ? [centerLine("Torque", rotationCenter, 4), DASHED_RULE, ...blocks] : blocks;
}

/** The text that n88postfaim prints. `filename` is the model's name, without its folder. */
export function postfaimText(result: PostProcessingResult, filename: string): string {
  const { residual, rotationCenter: center } = result;
  const nodeTable = (
    sets: NodeSetStatistics | null,
    quantity: string,
    first: StatisticRows,
    notes: string[] = [],
  ): string[] | null =>
    sets && [
      ...notes,
      ...forEachSet(result, (set) => statisticsBlock(sets[set], [...first, ...NODE_ROWS], axisHeadings(quantity))),
    ];
  const exclusion = keyLine("Exclusion radius:", scientific(TWIST_EXCLUSION_RADIUS, 1));

  const tables: Record<string, string[] | null> = {
    "Model Input": modelInput(result, filename),
    Materials: materialList(result),
    "Post-processing Sets": setList(result),
    Residuals: residual && statisticsBlock([residual], ["maximum", "rms", "median", ...PERCENTILE_ROWS]),
    Strain: elementTable(result, result.strain, STRAIN_HEADINGS),
    "Plastic Strain": elementTable(result, result.plasticStrain, STRAIN_HEADINGS),
    Stress: elementTable(result, result.stress, STRESS_HEADINGS),
    "Strain Energy Density": elementTable(result, result.strainEnergyDensity),
    "Von Mises Stress": elementTable(result, result.vonMisesStress),
    "Nodal Displacements": nodeTable(result.displacement, "u", []),
    "Nodal Forces": nodeTable(result.force, "F", ["total"]),
    "Nodal Twist":
      center && nodeTable(result.twist, "ROT", ["count"], [centerLine("Twist", center, 3), exclusion, DASHED_RULE]),
    "Nodal Torques": center && nodeTable(result.torque, "T", ["total"], [centerLine("Torque", center, 3), DASHED_RULE]),
    "Load Sharing": loadSharingTable(result),
  };
  return (
    convergenceMark(result.converged) +
    Object.entries(tables)
      .filter((table): table is [string, string[]] => table[1] !== null)
      .map(([title, body], at) => faimTable(`Table ${at + 1}: ${title}`, body))
      .join("")
  );
}
