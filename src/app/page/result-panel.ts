/* The right-hand side of the page, drawn from what is known of the open input. */

import { FIELD_OPTIONS, type FieldFormat } from "../../jobs/fields/options.js";
import { counted, grouped, significant } from "../../model/numbers.js";
import type { DownloadRequest } from "../worker/downloads.js";
import type { InputFacts } from "../worker/input.js";
import type { Outcome, Preview } from "../worker/workbench.js";
import { byId, element, onPress, setAvailable } from "./dom.js";
import { headlineCards, resultDetails, rowList } from "./results.js";

/** The preview and the outcome are those of the settings on the page, or absent. */
export interface Findings {
  readonly facts: InputFacts;
  readonly preview?: Preview;
  readonly outcome?: Outcome;
  /** Those of the last download. */
  readonly fileWarnings?: readonly string[];
}

function previewRows({ mesh }: Preview): [string, string][] {
  const lengths = (values: readonly number[]): string => `${values.map((mm) => significant(mm, 4)).join(" × ")} mm`;
  return [
    ["Elements", grouped(mesh.elements)],
    ["Nodes", grouped(mesh.nodes)],
    ["Dropped", counted(mesh.droppedVoxels, "unconnected voxel")],
    ["Size", lengths(mesh.extent)],
    ["Voxel", lengths(mesh.spacing)],
  ];
}

const choices = (names: readonly string[]): HTMLElement[] => names.map((name) => element("option", {}, name));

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
    byId("warnings").replaceChildren(...Array.from(warnings, (warning) => element("li", {}, warning)));
    byId("model-facts").replaceChildren(preview && !outcome ? rowList(previewRows(preview)) : "");
    byId("equivalent").hidden = !preview;
    byId("command").textContent = preview?.command ?? "";
    byId("command-note").textContent = facts.commandNote;
    if (outcome === before?.outcome) return;
    byId("solved").hidden = !outcome;
    byId("headlines").replaceChildren(...(outcome ? headlineCards(outcome.result) : []));
    byId("details").replaceChildren(...(outcome ? resultDetails(outcome.result) : []));
    this.#field.replaceChildren(...choices(outcome?.fields ?? []));
  }
}
