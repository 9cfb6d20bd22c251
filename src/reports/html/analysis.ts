import { counted, readable } from "../../model/numbers.js";
import type { OptionTable } from "../../options/table.js";
import type { AnalysisDetail } from "../detail.js";
import { compartmentRows, morphometryRows } from "../morphometry.js";
import { TYPESET } from "../notation.js";
import type { AnalysisResult } from "../result.js";
import { modelRows, resultRows, settingRows, sourceRows, TOTAL_VOLUMES } from "../rows.js";
import { curveSection } from "./curve.js";
import { fileLink, html, type Markup } from "./markup.js";
import { appliedLoadText, MEASURES } from "./measures.js";
import { cards, facts, list, note, notice, page, section } from "./page.js";
import { posedBoneSection } from "./posed-bone.js";
import { damageSection, slicesSection } from "./slices.js";
import { histogramSection } from "./strain-histogram.js";
import { surfacesSection } from "./surfaces.js";

/** The fields that the page needs solved. */
export const REPORT_FIELDS = ["StrainEnergyDensity"] as const;

function headline(result: AnalysisResult): Markup {
  const whole = TOTAL_VOLUMES[result.totalVolumeOf];
  const found = MEASURES.flatMap(({ label, unit, isPerVolume, of }) => {
    const title = isPerVolume ? `${label} (${whole})` : label;
    const value = of(result);
    return value === null ? [] : [[title, readable(value, unit === "%" ? 3 : 5), unit] as const];
  });
  const { strainEnergyDensity, vonMisesStress } = result.fields;
  const means = [
    ["Mean strain energy density", readable(strainEnergyDensity.mean), "MPa"],
    ["Mean von Mises stress", readable(vonMisesStress.mean), "MPa"],
  ] as const;
  return cards(result.load ? found : [...means, ...found]);
}

function subtitle({ settings, protocol, mesh, version }: AnalysisResult): string {
  const isSetUp = "whole_bone" in settings && settings.whole_bone !== "vertebra" && !settings.span;
  let test = settings.test ? `Test: ${settings.test}, axis ${settings.test_axis}` : "Model solved as stored";
  if (settings.load_case && !settings.test) test = "Loads from a load file";
  else if (isSetUp) test = `Set-up: ${settings.whole_bone}`;
  const parts = [test, protocol && `Protocol: ${protocol}`, counted(mesh.elements, "element"), `Trabecula ${version}`];
  return parts.filter(Boolean).join(" · ");
}

function morphometrySections(result: AnalysisResult): Markup | undefined {
  if (!result.morphometry) return undefined;
  const mechanics = compartmentRows(result, TYPESET);
  return html`<div class="columns">
    <div>${section("Morphometry", facts(morphometryRows(result, TYPESET)))}</div>
    <div>${mechanics.length > 0 && section("Compartments", facts(mechanics), note(`Stress and strain are means under ${appliedLoadText(result)}.`))}</div>
    </div>`;
}

/**
 * One analysis as a self-contained page. `options` is the table that gives the settings their units, and `cohortPage`
 * the path from this page to that of its cohort.
 */
export function analysisPage(detail: AnalysisDetail, options: OptionTable = {}, cohortPage?: string): string {
  const { result } = detail;
  const { warnings } = result;
  const back = cohortPage && [fileLink(cohortPage, "← All scans"), " · "];
  return page(
    result.input.name ?? "Finite element analysis",
    [back, subtitle(result)],
    [
      warnings.length > 0 &&
        notice("warning", `${counted(warnings.length, "warning")}: check before using these numbers`, list(warnings)),
      headline(result),
      posedBoneSection(detail),
      curveSection(result),
      damageSection(detail),
      morphometrySections(result),
      slicesSection(detail),
      histogramSection(detail),
      surfacesSection(detail),
      html`<div class="columns">
      <div>${section("Results", facts(resultRows(result, TYPESET)))}${section("Model and solver", facts(modelRows(result, TYPESET)))}</div>
      <div>${section("Settings", facts(settingRows(result, options)))}${section("Source", facts(sourceRows(result)))}</div>
      </div>`,
    ],
  );
}
