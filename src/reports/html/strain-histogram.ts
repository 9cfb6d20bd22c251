import { type Histogram, histogram, tissueValues, upperValue } from "../../analysis/distribution.js";
import { effectiveStrain, pistoiaApplies } from "../../analysis/failure/pistoia.js";
import { elementField } from "../../analysis/statistics.js";
import { readable } from "../../model/numbers.js";
import type { AnalysisDetail } from "../detail.js";
import { type Content, html, type Markup } from "./markup.js";
import { appliedLoad, appliedLoadText } from "./measures.js";
import { note, section } from "./page.js";
import { bars, binRange, chart, FULL_WIDTH, MARGIN, type Marks, roundStep } from "./plot.js";

const HEIGHT = 220;
const SHOWN_SHARE = 0.999;
const MOST_BINS = 100;
/** The critical strain is the edge of a bin, so that no bar straddles it. */
const BINS_TO_THRESHOLD = 35;
const FEWEST_BINS = 1.6 * BINS_TO_THRESHOLD;

function volumePlot(title: string, found: Histogram, firstMarked: number, more?: Marks): Markup {
  const percent = 100 / Math.max(found.total, 1);
  const x = { title, range: binRange(found) };
  const y = { title: "Bone volume (%)", range: [0, 1.1 * percent * Math.max(...found.counts, 1)] } as const;
  const marks: Marks = (frame) => [bars(frame, found, percent, (bin) => bin >= firstMarked), more?.(frame)];
  return html`<figure>${chart(`Histogram: ${title}`, x, y, [FULL_WIDTH, HEIGHT], marks)}</figure>`;
}

function leftOut({ outside, total }: Histogram, { capIds, result: { excluded } }: AnalysisDetail): Content {
  return [
    outside > 0 && ` ${readable((100 * outside) / total, 2)} % of the bone lies beyond the right end.`,
    capIds.length > 0 && " End caps are left out.",
    excluded.elements > 0 && " What is not bone is left out.",
    excluded.islandElements > 0 && " Unloaded islands are left out.",
  ];
}

/** Nearly all of the values, times `scale`, with nothing marked. `why` says why there is no threshold. */
function plainPlot(detail: AnalysisDetail, title: string, values: Float32Array, scale: number, why: string): Content {
  const highest = scale * upperValue(values, SHOWN_SHARE) || 1;
  const width = roundStep(highest / MOST_BINS);
  const found = histogram(values, { start: 0, width, count: Math.floor(highest / width) + 2 }, scale);
  const caption = note([`Under ${appliedLoadText(detail.result)}. `, why, leftOut(found, detail)]);
  return [volumePlot(title, found, Infinity), caption];
}

function energySection(detail: AnalysisDetail): Markup {
  const energy = tissueValues(elementField(detail.solution, "StrainEnergyDensity").values, detail.tissue);
  const why =
    "Effective strain and Pistoia's threshold are defined only for linear isotropic and orthotropic materials, with small strains.";
  const title = "Strain energy density under the applied load (MPa)";
  return section("Distribution of strain energy density", plainPlot(detail, title, energy, 1, why));
}

export function histogramSection(detail: AnalysisDetail): Markup {
  const { model, solution, result } = detail;
  if (!pistoiaApplies(model)) return energySection(detail);
  const strains = tissueValues(effectiveStrain(model, solution), detail.tissue);
  const definition = "Effective strain is √(2U/E), with U the strain energy density and E the modulus.";
  const { critical_strain, critical_volume } = result.settings;
  const [failure, applied] = [result.failureLoad ?? result.failureMoment, appliedLoad(result)];

  if (!(failure && applied && critical_strain && critical_volume != null)) {
    const title = "Effective strain under the applied load";
    const why = `There is no failure load, so no threshold is drawn. ${definition}`;
    return section(title, plainPlot(detail, `${title} (%)`, strains, 100, why));
  }

  const factor = failure / applied;
  const threshold = 100 * critical_strain;
  const width = threshold / BINS_TO_THRESHOLD;
  const reach = Math.ceil((100 * factor * upperValue(strains, SHOWN_SHARE)) / width);
  const count = Math.min(Math.max(reach, FEWEST_BINS), MOST_BINS);
  const found = histogram(strains, { start: 0, width, count }, 100 * factor);
  const [name, unit] = result.failureLoad === null ? ["moment", "N mm"] : ["load", "N"];
  const line: Marks = ({ x }) => html`<path class="guide" d="M${x(threshold)} ${MARGIN.top}v${HEIGHT}"/>
    <text x="${x(threshold) + 22}" y="${MARGIN.top + 16}">Pistoia's threshold: ${readable(threshold)} %</text>`;
  return section(
    `Effective strain at the failure ${name}`,
    volumePlot(`Effective strain at ${readable(failure)} ${unit} (%)`, found, BINS_TO_THRESHOLD, line),
    note([
      `Strains are scaled to the failure ${name} of ${readable(failure)} ${unit}, `,
      `which is ${readable(factor, 4)} times ${appliedLoadText(result)}. It is the least ${name} at which `,
      `${readable(critical_volume)} % of the bone reaches a strain of ${readable(threshold)} % (orange). `,
      definition,
      leftOut(found, detail),
    ]),
  );
}
