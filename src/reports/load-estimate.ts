import { percent, significant } from "../model/numbers.js";
import type { Vec3 } from "../model/vector.js";
import type { OptionTable } from "../options/table.js";
import type { AnalysisResult, AnalysisSettings } from "./result.js";
import { formatWithModel, rowLines } from "./summary.js";

export interface EstimatedLoad {
  /** Such as compression_z, shear_x, torsion_z or bending_x, by the image axis along or about which the top moves. */
  readonly name: string;
  readonly unit: "N" | "N mm";
  /** What multiplies the energy of the case at a load of 1 unit. */
  readonly weight: number;
  /** √weight: the load that gives the case's share of the energy. Energy does not tell its sign. */
  readonly load: number;
  /** √(cases × weight): the load if the cases take equal turns, and the target is their mean energy. */
  readonly loadInEqualTurns: number;
  /** The whole reaction on the top at `load`, N. */
  readonly force: Vec3;
  /** The same about `center`, N·mm. */
  readonly moment: Vec3;
  /** N/mm, or N·mm per radian. */
  readonly stiffness: number;
  /** Of the combined energy in the bone: 1 is all of it. */
  readonly energyShare: number;
  /** Under this case alone. */
  readonly inhomogeneity: number;
}

/** Plain data: this is the object that `trabecula loads --json` prints. */
export interface LoadEstimate
  extends Pick<AnalysisResult, "schema" | "version" | "protocol" | "input" | "mesh" | "warnings"> {
  readonly settings: AnalysisSettings & { readonly cases: number; readonly target_sed: number };
  /** The point about which the top turns, mm. */
  readonly center: Vec3;
  readonly cases: readonly EstimatedLoad[];
  /** The energy density's standard deviation over its mean in the bone: under compression alone, and as fitted. */
  readonly inhomogeneity: { readonly before: number; readonly after: number };
  /** Of the weighted sum over the bone, MPa. */
  readonly meanStrainEnergyDensity: number;
  /** Iterations and times are totals over the cases, and errors the largest. */
  readonly solver: AnalysisResult["solver"];
}

const COLUMNS = [16, 16, 16, 14, 12];

/** The estimate as a screenful of text. `options` is the table that gives the settings their units. */
export function formatLoadEstimate(estimate: LoadEstimate, options: OptionTable): string {
  const rows = estimate.cases.map(({ name, unit, load, loadInEqualTurns, weight, energyShare }) => [
    name,
    `${significant(load, 4)} ${unit}`,
    `${significant(loadInEqualTurns, 4)} ${unit}`,
    significant(weight, 4),
    percent(energyShare),
  ]);
  const { before, after } = estimate.inhomogeneity;
  return formatWithModel(
    {
      Loads: [["Case", "Load", "In equal turns", "Weight", "Energy"], ...rows].map((cells) =>
        cells.map((cell, column) => (column === 0 ? cell.padEnd(COLUMNS[0]) : cell.padStart(COLUMNS[column]))).join(""),
      ),
      Fit: rowLines([
        ["Inhomogeneity", `${percent(before)} under compression alone, ${percent(after)} as fitted`],
        ["Mean strain energy density", `${significant(estimate.meanStrainEnergyDensity, 4)} MPa`],
      ]),
    },
    estimate,
    options,
  );
}
