/* The right-hand side of the page, drawn from what is known of the open input. */

import { ANALYZE_OPTIONS } from "../../jobs/analyze/options.js";
import { FIELD_OPTIONS, type FieldFormat } from "../../jobs/fields/options.js";
import { counted, grouped, readable } from "../../model/numbers.js";
import { visitTitle } from "../../reports/comparison.js";
import { curveSection } from "../../reports/html/curve.js";
import { type Content, html } from "../../reports/html/markup.js";
import { MEASURES } from "../../reports/html/measures.js";
import { cards, facts as factTable } from "../../reports/html/page.js";
import { compartmentRows, morphometryRows } from "../../reports/morphometry.js";
import { TYPESET } from "../../reports/notation.js";
import type { AnalysisResult } from "../../reports/result.js";
import { modelRows, type Row, resultRows, settingRows, sourceRows } from "../../reports/rows.js";
import { inFormWords, labelOf, measureText } from "../wording.js";
import type { DownloadRequest } from "../worker/downloads.js";
import type { InputFacts } from "../worker/input.js";
import type { Outcome, Preview } from "../worker/workbench.js";
import { byId, element, fillChoices, onPress, setAvailable, setContent } from "./dom.js";
import { besideLast, visitTables } from "./side-by-side.js";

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
    [
      "Voxel",
      lengths(new Set(mesh.spacing.map((mm) => readable(mm, 4))).size === 1 ? [mesh.spacing[0]] : mesh.spacing),
    ],
  ];
}

/** The stiffness and the strength. */
function headlines(result: AnalysisResult): Content {
  const found = MEASURES.filter(({ role, unit, of }) => (role || unit === "N") && of(result) !== null);
  return cards(found.map(({ label, unit, of }) => [label, measureText(of(result) as number, 5), unit]));
}

function panel(title: string, body: Content): Content {
  return html`<details data-title="${title}"><summary>${title}</summary>${body}</details>`;
}

const folded = (title: string, rows: Row[]): Content => panel(title, factTable(rows));

const advised = (rows: Row[]): Row[] => rows.map(([label, value]) => [label, inFormWords(value)]);

function details(result: AnalysisResult): Content {
  const settings = settingRows(result, ANALYZE_OPTIONS).map(([name, value]): Row => [labelOf(name), value]);
  return [
    curveSection(result),
    folded("All results", resultRows(result, TYPESET)),
    result.morphometry &&
      folded("Morphometry", [...advised(morphometryRows(result, TYPESET)), ...compartmentRows(result, TYPESET)]),
    folded("Model and solver", modelRows(result, TYPESET)),
    folded("Settings and source", [...settings, ...sourceRows(result)]),
  ];
}

const choices = (names: readonly string[]): HTMLElement[] => names.map((name) => new Option(name));

export class ResultPanel {
  readonly #buttons = [...document.querySelectorAll<HTMLElement>("[data-download]")];
  readonly #field = byId<HTMLSelectElement>("field");
  readonly #visit = byId<HTMLSelectElement>("visit");
  /** The titles of the panels that are unfolded, which they stay for the next result. */
  readonly #open = new Set(["Morphometry"]);
  #shown?: Findings;
  /** The newest result of one scan, and the one before it. */
  #history: Outcome[] = [];

  constructor(
    onDownload: (request: DownloadRequest) => void,
    onVisit: (visit: number) => void,
    private readonly linked: (message: string) => (Node | string)[],
  ) {
    this.#visit.onchange = () => {
      this.#showVisit();
      onVisit(this.visit);
    };
    const format = byId<HTMLSelectElement>("field-format");
    format.append(...choices(FIELD_OPTIONS.field_format.choices));
    for (const button of this.#buttons) {
      const kind = button.dataset.download as DownloadRequest["kind"];
      onPress(button, () => {
        const visit = kind === "comparison" ? 0 : this.visit;
        onDownload({ kind, visit, field: this.#field.value, format: format.value as FieldFormat });
      });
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
    onPress(byId("to-warnings"), () => byId("warnings").scrollIntoView({ block: "center" }));
    byId("one-thread").hidden = crossOriginIsolated;
  }

  /** The one that the details, the downloads and the 3D view are of. */
  get visit(): number {
    return Math.max(this.#visit.selectedIndex, 0);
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

  show(findings: Findings): void {
    const { facts, preview, outcome, fileWarnings = [] } = findings;
    const before = this.#shown;
    this.#shown = findings;
    const ofVisits = outcome?.visits.flatMap(({ result }, visit) =>
      result.warnings.map((warning) => (outcome.comparison ? `${visitTitle(visit)}: ${warning}` : warning)),
    );
    const warnings = new Set([...(ofVisits ?? [...facts.warnings, ...(preview?.warnings ?? [])]), ...fileWarnings]);
    const items = Array.from(warnings, (text) => element("li", { className: "notice warning" }, ...this.linked(text)));
    byId("warnings").replaceChildren(...items);
    byId("to-warnings").textContent = items.length > 0 ? counted(items.length, "warning") : "";
    const unsolved = preview &&
      !outcome && [
        factTable(previewRows(preview)),
        preview.morphometry && folded("Morphometry", advised(morphometryRows(preview, TYPESET))),
      ];
    this.#fill(byId("model-facts"), unsolved);
    byId("equivalent").hidden = !preview;
    // A line breaks between words, and not after an option's dashes.
    const words = preview?.command.split(/(\s)/) ?? [];
    byId("command").replaceChildren(...words.map((word) => (word.trim() ? element("span", {}, word) : word)));
    byId("command-note").textContent = preview?.commandNote ?? "";
    if (outcome === before?.outcome) return;

    const isSingle = outcome !== undefined && !outcome.comparison;
    if (isSingle && outcome !== this.#history[0]) this.#history = [outcome, ...this.#history.slice(0, 1)];
    const [now, last] = this.#history.map(({ visits }) => visits[0]);
    const visits = outcome?.comparison && visitTables(outcome.comparison);
    byId("solved").hidden = !outcome;
    for (const id of ["visit", "save-comparison"]) byId(id).hidden = !outcome?.comparison;
    setContent(byId("headlines"), isSingle ? headlines(now.result) : visits?.headlines);
    this.#fill(byId("visits"), visits && panel("Both visits in full", visits.rest));
    setContent(byId("last"), isSingle && last && besideLast(last, now));
    this.#visit.replaceChildren(...choices(outcome?.visits.map((_, visit) => visitTitle(visit)) ?? []));
    this.#showVisit();
  }

  #showVisit(): void {
    const visit = this.#shown?.outcome?.visits[this.visit];
    const heading = this.#shown?.outcome?.comparison && html`<h3>${visitTitle(this.visit)} alone</h3>`;
    this.#fill(byId("details"), visit && [heading, details(visit.result)]);
    if (visit)
      fillChoices(
        this.#field,
        visit.fields.map((id) => ({ id, title: id })),
        this.#field.value,
      );
  }

  #fill(target: HTMLElement, content: Content): void {
    for (const { dataset, open } of target.querySelectorAll("details")) {
      this.#open[open ? "add" : "delete"](dataset.title as string);
    }
    setContent(target, content);
    for (const made of target.querySelectorAll("details")) made.open = this.#open.has(made.dataset.title as string);
  }
}
