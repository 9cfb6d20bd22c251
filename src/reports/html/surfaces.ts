import { axisAcross } from "../../analysis/response/load-curve.js";
import { constrainedNodes } from "../../analysis/response/loading.js";
import type { LabelLoad } from "../../analysis/response/response.js";
import { NO_ELEMENT, projectedView } from "../../analysis/views.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { elementsTouching } from "../../model/adjacency.js";
import { distinctIds } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { counted, grouped, percent, readable } from "../../model/numbers.js";
import type { Axis } from "../../model/vector.js";
import type { AnalysisDetail } from "../detail.js";
import { html, type Markup } from "./markup.js";
import { note, section, table } from "./page.js";
import { EMPTY_COLOUR, picture, sizeToFit } from "./picture.js";
import { figure, HALF_WIDTH } from "./plot.js";

/** Okabe and Ito's colours, which stay apart for the colour-blind. With more labels, all get the first. */
const LABEL_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#000000"];
const OUTLINE_COLOUR = "#e5e8ed";
const PALETTE = [...LABEL_COLOURS, EMPTY_COLOUR, OUTLINE_COLOUR];
const [EMPTY, OUTLINE] = [LABEL_COLOURS.length, LABEL_COLOURS.length + 1];

function labelTable(
  ids: Uint32Array,
  labels: readonly number[],
  capIds: readonly number[],
  shares: readonly LabelLoad[] | undefined,
): Markup {
  // Shares are those of the bone, and a cap passes on all that it carries. Beside loaded bone, its own is not known.
  const isCapped = capIds.some((id) => ids.includes(id));
  const beneath = (isCapped && shares?.filter(({ label }) => !ids.includes(label))) || [];
  const sum = (key: "force" | "fraction"): number => beneath.reduce((total, share) => total + share[key], 0);
  const ofCap = { force: sum("force"), fraction: sum("fraction") };
  const loadCells = (share: Omit<LabelLoad, "label"> = { force: 0, fraction: 0 }): string[] =>
    shares ? [readable(share.force), percent(share.fraction)] : [];
  const rows = labels.flatMap((label, at) => {
    const count = ids.reduce((found, id) => found + Number(id === label), 0);
    if (count === 0) return [];
    const swatch = html`<span class="swatch" style="background:${LABEL_COLOURS[at]}"></span>`;
    const isCap = capIds.includes(label);
    const share = isCap ? ofCap : shares?.find((entry) => entry.label === label);
    const cells = isCap && shares?.some((entry) => ids.includes(entry.label)) ? ["–", "–"] : loadCells(share);
    return [[[swatch, String(label), isCap && " (end cap)"], grouped(count), ...cells]];
  });
  const underCap = beneath.map((share) => [`${share.label} (under the cap)`, "–", ...loadCells(share)]);
  return table(["Label", "Elements", ...(shares ? ["Force (N)", "Load share"] : [])], [...rows, ...underCap]);
}

/** The third support of a fall on the hip, seen from the knee. */
function shaftFigure({ mesh, constraints }: Model): Markup | undefined {
  const nodes = constrainedNodes({ constraints }, ["shaft_fixed"]);
  if (nodes.length === 0) return undefined;
  const [outline, view] = [
    projectedView(mesh, 0, "high"),
    projectedView(mesh, 0, "high", elementsTouching(mesh, nodes)),
  ];
  const entryAt = (cell: number): number =>
    view.elements[cell] !== NO_ELEMENT ? 0 : outline.elements[cell] === NO_ELEMENT ? EMPTY : OUTLINE;
  const description = `Shaft's end, held along x and y: ${counted(nodes.length, "node")}, seen along x`;
  return figure(
    description,
    picture(mesh, view, sizeToFit(mesh, [0], HALF_WIDTH), { description, palette: PALETTE, entryAt }),
  );
}

export function surfacesSection(detail: AnalysisDetail): Markup {
  const { model, result, loadedNodes, capIds } = detail;
  const { mesh } = model;
  const labelOf = detail.labels ?? mesh.materialIds;
  const title = "Loaded surfaces";
  if (loadedNodes.top.length === 0) return section(title, note("The model's loads are not those of one surface."));
  const test_axis = result.regions ? undefined : result.settings.test_axis;
  const isOnSides = result.load?.kind === "symshear";
  const sizes = result.regions && result.load?.direction.map(Math.abs);
  const ofLoad = sizes ? (sizes.indexOf(Math.max(...sizes)) as Axis) : axisAcross(mesh, loadedNodes.top);
  const along = test_axis ? TEST_FRAMES[test_axis].z : ofLoad;
  const outline = projectedView(mesh, along, "high");
  const size = sizeToFit(mesh, [along], HALF_WIDTH);

  const ends = (["top", "bottom"] as const)
    .filter((end) => loadedNodes[end].length > 0)
    .map((end) => {
      const elements = elementsTouching(mesh, loadedNodes[end]);
      return { end, elements, ids: elements.map((element) => labelOf[element]) };
    });
  const labels = [...new Set(ends.flatMap(({ ids }) => [...distinctIds(ids)]))].sort((a, b) => a - b);
  const isByLabel = labels.length <= LABEL_COLOURS.length;

  const figures = ends.map(({ end, elements, ids }) => {
    const view = projectedView(mesh, along, end === "top" ? "high" : "low", elements);
    const entryAt = (cell: number): number => {
      const element = view.elements[cell];
      if (element === NO_ELEMENT) return outline.elements[cell] === NO_ELEMENT ? EMPTY : OUTLINE;
      return isByLabel ? labels.indexOf(labelOf[element]) : 0;
    };
    const loaded = isOnSides ? "Sides, loaded" : test_axis ? "Top, loaded" : "Loaded";
    const description = `${end === "top" ? loaded : result.regions ? "Held" : "Bottom, held"}: ${counted(loadedNodes[end].length, "node")}`;
    return figure(
      description,
      picture(mesh, view, size, { description, palette: PALETTE, entryAt }),
      isByLabel && labelTable(ids, labels, capIds, result.loadShare?.[end]),
    );
  });
  return section(
    title,
    html`<div class="columns">${figures}${shaftFigure(model)}</div>`,
    note([
      `The elements that touch a loaded or held node, seen along ${"xyz"[along]}`,
      ends.length > 1 && ", both from the same side",
      ". The rest of the model is light grey.",
      isByLabel && result.loadShare && " Forces are under the applied load, along its direction.",
      !isByLabel && ` The ${grouped(labels.length)} labels are too many to colour apart.`,
    ]),
  );
}
