import { fixed, left, right, scientific } from "../text/printf.js";
import {
  convergenceMark,
  DASHED_RULE,
  DOTTED_RULE,
  ELEMENT_ROWS,
  faimTable,
  keyLine,
  statisticsBlock,
} from "../text/table.js";
import type { FailureAnalysis } from "./failure.js";

/** One number or three, flush right. */
function numbersLine(key: string, ...values: number[]): string {
  return left(key, 40) + right(values.map((value) => scientific(value, 4, 12)).join(""), 36);
}

function criterionPart({ settings, strainAtCriticalVolume, factor, failureLoad, torsion }: FailureAnalysis): string[] {
  return [
    "Pistoia Criterion for Energy-Equivalent-Strain (EES)",
    "    (*) Results valid for linear, isotropic model only.",
    ...(torsion ? ["    (*) Warning: Torsion failure load not validated. Caution!"] : []),
    DOTTED_RULE,
    keyLine("Critical volume (%):", fixed(settings.critical_volume, 3)),
    numbersLine("Critical EES:", settings.critical_strain),
    numbersLine("EES at vol_crit:", strainAtCriticalVolume),
    numbersLine("Factor (from table):", factor),
    numbersLine("Failure load (RF * factor):", ...failureLoad),
    ...(torsion ? [numbersLine("Torsional failure load (T * factor):", ...torsion.failureTorque)] : []),
  ];
}

function stiffnessPart({ reactionForce, displacement, stiffness, torsion }: FailureAnalysis): string[] {
  const lines = [
    "Stiffness:",
    DOTTED_RULE,
    right("x", 52) + right("y", 12) + right("z", 12),
    numbersLine("RF (node set 1):", ...reactionForce),
    numbersLine("U (node set 1):", ...displacement),
    numbersLine("Axial stiffness:", ...stiffness),
  ];
  if (!torsion) return lines;
  return [
    ...lines,
    numbersLine("T (node set 1):", ...torsion.torque),
    numbersLine("Rot (node set 1) [rad]:", ...torsion.twist),
    numbersLine("Torsional stiffness:", ...torsion.stiffness),
  ];
}

function distributionPart({ effectiveStrain }: FailureAnalysis): string[] {
  const caption = "Distribution of energy-equivalent-strain: EES = sqrt(2U/E).";
  return [caption, DOTTED_RULE, ...statisticsBlock([effectiveStrain], ELEMENT_ROWS)];
}

function materialsPart({ failedMaterials, failedElements }: FailureAnalysis): string[] {
  const row = (...cells: (string | number)[]): string => " ".repeat(20) + cells.map((cell) => right(cell, 12)).join("");
  const share = (label: string, count: number): string => row(label, count, fixed((100 * count) / failedElements, 2));
  return [
    "Distribution of failed materials.",
    DOTTED_RULE,
    row("material", "# els", "%"),
    ...failedMaterials.map(({ firstId, lastId, elements }) =>
      share(firstId === lastId ? `${firstId}` : `${firstId}-${lastId}`, elements),
    ),
    row("----------", "----------", "----------"),
    share("total", failedElements),
  ];
}

function factorPart({ factorTable: { strains, rows } }: FailureAnalysis): string[] {
  const row = (volume: string | number, count: string | number, cells: readonly string[]): string =>
    `${right(volume, 3)} ${right(count, 10)} |${cells.map((cell) => right(cell, 12)).join("")}`;
  const [headings, dashes] = [strains.map((strain) => fixed(strain, 3)), strains.map(() => "---------")];
  const cell = (factor: number): string => scientific(factor, 3);
  return [
    "Factor table:",
    left(row("", "crit_vol", ["crit_ees"]), DASHED_RULE.length),
    row("%", "# vol", headings),
    row("--", "--------", dashes),
    ...rows.map(({ volume, elements, factors }) => row(volume, elements, factors.map(cell))),
  ];
}

/** The table that `n88pistoia` prints. */
export function pistoiaText(analysis: FailureAnalysis & { readonly converged?: boolean }): string {
  const parts = [criterionPart, stiffnessPart, distributionPart, materialsPart, factorPart];
  const body = parts.flatMap((part) => [DASHED_RULE, ...part(analysis)]).slice(1);
  return convergenceMark(analysis.converged) + faimTable("Table 1: Pistoia Failure Load Estimate", body);
}
