/* The right-hand side of the page, drawn from what is known of the open input. */

import { ANALYZE_OPTIONS } from "../../jobs/analyze/options.js";
import { FIELD_OPTIONS, type FieldFormat } from "../../jobs/fields/options.js";
import { counted, grouped, readable } from "../../model/numbers.js";
import { curveSection } from "../../reports/html/curve.js";
import { type Content, html } from "../../reports/html/markup.js";
import { MEASURES } from "../../reports/html/measures.js";
import { cards, facts as factTable } from "../../reports/html/page.js";
import { compartmentRows, morphometryRows } from "../../reports/morphometry.js";
import { TYPESET } from "../../reports/notation.js";
import type { AnalysisResult } from "../../reports/result.js";
import { modelRows, type Row, resultRows, settingRows, sourceRows } from "../../reports/rows.js";
import type { DownloadRequest } from "../worker/downloads.js";
import type { InputFacts } from "../worker/input.js";
import type { Outcome, Preview } from "../worker/workbench.js";
import { byId, onPress, setAvailable, setContent } from "./dom.js";

/** The preview and the outcome are those of the settings on the page, or absent. */
export interface Findings {
  readonly facts: InputFacts;
  readonly preview?: Preview;
  readonly outcome?: Outcome;
  /** Those of the last download. */
  readonly fileWarnings?: readonly string[];
}

function previewRows({ mesh }: Preview): Row[] {
  const lengths = (values: readonly number[]): string => `${values.map((mm) => readable(mm, 4)).join(" × ")} mm`;
  return [
    ["Elements", grouped(mesh.elements)],
    ["Nodes", grouped(mesh.nodes)],
    ["Dropped", counted(mesh.droppedVoxels, "unconnected voxel")],
    ["Size", lengths(mesh.extent)],
    ["Voxel", lengths(mesh.spacing)],
  ];
}

/** The stiffness and the strength. */
function headlines(result: AnalysisResult): Content {
  const found = MEASURES.filter(({ role, of }) => role && of(result) !== null);
  return cards(found.map(({ label, unit, of }) => [label, readable(of(result) as number), unit]));
}

function details(result: AnalysisResult): Content {
  const folded = (title: string, rows: Row[]): Content =>
    html`<details><summary>${title}</summary>${factTable(rows)}</details>`;
  return [
    curveSection(result),
    folded("All results", resultRows(result, TYPESET)),
    result.morphometry &&
      folded("Morphometry", [...morphometryRows(result, TYPESET), ...compartmentRows(result, TYPESET)]),
    folded("Model and solver", modelRows(result, TYPESET)),
    folded("Settings and source", [...settingRows(result, ANALYZE_OPTIONS), ...sourceRows(result)]),
  ];
}

const choices = (names: readonly string[]): HTMLElement[] => names.map((name) => new Option(name));

export class ResultPanel {
  readonly #buttons = [...document.querySelectorAll<HTMLElement>("[data-download]")];
  readonly #field = byId<HTMLSelectElement>("field");

  constructor(onDownload: (request: DownloadRequest) => void) {
    const format = byId<HTMLSelectElement>("field-format");
    format.append(...choices(FIELD_OPTIONS.field_format.choices));
    for (const button of this.#buttons) {
      const kind = button.dataset.download as DownloadRequest["kind"];
      onPress(button, () => onDownload({ kind, field: this.#field.value, format: format.value as FieldFormat }));
    }
    const copy = byId("copy");
    copy.hidden = !navigator.clipboard;
    onPress(copy, async () => {
      const copying = navigator.clipboard.writeText(byId("command").textContent ?? "");
      byId("status").textContent = await copying.then(
        () => "The command is copied.",
        () => "The browser would not copy it. Select the command instead.",
      );
    });
    byId("one-thread").hidden = crossOriginIsolated;
  }

  setBusy(isBusy: boolean): void {
    for (const button of this.#buttons) setAvailable(button, !isBusy);
  }

  /** Says which settings differ from those of the work that is being kept. */
  showEdits(labels: readonly string[], kept: "result" | "solve"): void {
    const fate = kept === "result" ? "The earlier result is kept" : "The solve goes on with the earlier settings";
    byId("edited").hidden = labels.length === 0;
    byId("edits").textContent =
      labels.length > 0 ? `Changed: ${labels.join(", ")}. ${fate} until you apply the change.` : "";
    byId("convergence").hidden = labels.length > 0;
  }

  show({ facts, preview, outcome, fileWarnings = [] }: Findings, before?: Findings): void {
    const ofModel = outcome?.result.warnings ?? preview?.warnings ?? [];
    const warnings = new Set([...(outcome ? [] : facts.warnings), ...ofModel, ...fileWarnings]);
    const items = Array.from(warnings, (warning) => html`<li class="notice warning">${warning}</li>`);
    setContent(byId("warnings"), items);
    setContent(byId("model-facts"), preview && !outcome && factTable(previewRows(preview)));
    byId("equivalent").hidden = !preview;
    byId("command").textContent = preview?.command ?? "";
    byId("command-note").textContent = facts.commandNote;
    if (outcome === before?.outcome) return;
    byId("solved").hidden = !outcome;
    setContent(byId("headlines"), outcome && headlines(outcome.result));
    setContent(byId("details"), outcome && details(outcome.result));
    this.#field.replaceChildren(...choices(outcome?.fields ?? []));
  }
}
