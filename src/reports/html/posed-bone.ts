/* A whole bone as it was posed, with its caps and landmarks. */
import { VIEW_AXES } from "../../analysis/views.js";
import type { Anatomy } from "../../model/anatomy.js";
import { readable } from "../../model/numbers.js";
import { forEachPoint } from "../../model/occupancy.js";
import { AXES, type Axis } from "../../model/vector.js";
import type { AnalysisDetail } from "../detail.js";
import type { Row } from "../rows.js";
import { html, type Markup } from "./markup.js";
import { facts, note, section } from "./page.js";
import { EMPTY_COLOUR, type Painting, picture, sizeToFit } from "./picture.js";
import { figure, type Marks, THIRD_WIDTH } from "./plot.js";

const SHADES = 64;
/** From thin to thick, as red, green and blue. */
const RAMPS = {
  bone: [
    [232, 228, 218],
    [96, 88, 74],
  ],
  cap: [
    [160, 205, 240],
    [20, 100, 175],
  ],
} as const;
const MARK_COLOUR = "#c4001a";

const shadesOf = ([from, to]: readonly (readonly number[])[]): string[] =>
  Array.from({ length: SHADES }, (_, shade) => {
    const parts = from.map((part, at) => Math.round(part + ((to[at] - part) * shade) / (SHADES - 1)));
    return `#${parts.map((part) => part.toString(16).padStart(2, "0")).join("")}`;
  });
const PALETTE = [...shadesOf(RAMPS.bone), ...shadesOf(RAMPS.cap), EMPTY_COLOUR];

/** As a radiograph: the more bone along a line, the darker. A line that meets a cap is blue. */
function radiograph({ model: { mesh }, capIds }: AnalysisDetail, along: Axis): Painting["entryAt"] {
  const [right, up] = VIEW_AXES[along];
  const { dims } = mesh.elements;
  const [depths, caps] = [0, 1].map(() => new Uint32Array(dims[right] * dims[up]));
  forEachPoint(mesh.elements, (element, ...at) => {
    (capIds.includes(mesh.materialIds[element]) ? caps : depths)[at[right] + dims[right] * at[up]]++;
  });
  const deepest = depths.reduce((most, depth) => Math.max(most, depth), 1);
  return (cell) =>
    depths[cell] + caps[cell] === 0
      ? 2 * SHADES
      : Math.round(((SHADES - 1) * depths[cell]) / deepest) + (caps[cell] > 0 ? SHADES : 0);
}

/** Landmarks that would hide each other share a label. */
function landmarkMarks({ landmarks, axes }: Anatomy, along: Axis): Marks {
  const [right, up] = VIEW_AXES[along];
  return ({ x, y }) => {
    const place = (name: string): number[] => [x(landmarks[name][right]), y(landmarks[name][up])];
    const places = Object.keys(landmarks).map(place);
    const firstNear = places.map(([a, b]) => places.findIndex(([c, d]) => Math.hypot(a - c, b - d) < 12));
    const lines = axes.map(
      (ends) =>
        html`<path stroke="${MARK_COLOUR}" stroke-width="2" d="M${ends.map((end) => place(end).join(" ")).join("L")}"/>`,
    );
    const dots = places.map(([a, b], at) => {
      const label = firstNear.flatMap((first, other) => (first === at ? other + 1 : [])).join(", ");
      return html`<circle cx="${a}" cy="${b}" r="4" fill="${MARK_COLOUR}" stroke="#fff"/>
        <text x="${a + 7}" y="${b - 4}" stroke="#fff" stroke-width="3" paint-order="stroke">${label}</text>`;
    });
    return [lines, dots];
  };
}

function inWords(name: string): string {
  const words = name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return words[0].toUpperCase() + words.slice(1);
}

const UNITS = { Angle: "degrees", Volume: "mm³", Density: "mg/cm³" };

function measureRow([name, value]: [string, number | string]): Row {
  const unit = Object.entries(UNITS).find(([ending]) => name.endsWith(ending))?.[1] ?? "mm";
  return [inWords(name), typeof value === "string" ? value : `${readable(value, 3)} ${unit}`];
}

export function posedBoneSection(detail: AnalysisDetail): Markup | undefined {
  const [{ anatomy }, { mesh }] = [detail.result, detail.model];
  if (!anatomy) return undefined;
  const size = sizeToFit(mesh, AXES, THIRD_WIDTH);
  const figures = AXES.map((along) => {
    const [width, height] = VIEW_AXES[along].map((axis) => mesh.elements.dims[axis]);
    const description = `Seen along ${"xyz"[along]}`;
    const painting = {
      description,
      palette: PALETTE,
      entryAt: radiograph(detail, along),
      marks: landmarkMarks(anatomy, along),
    };
    return figure(description, picture(mesh, { along, width, height }, size, painting));
  });
  const landmarks = Object.entries(anatomy.landmarks).map(
    ([name, point], at): Row => [
      `${at + 1}. ${inWords(name)}`,
      `${point.map((part) => part.toFixed(1)).join(", ")} mm`,
    ],
  );
  return section(
    "Pose",
    html`<div class="columns three">${figures}</div>`,
    note(
      "The model as it was loaded. Thicker bone is darker, and caps are blue. Check that the caps and landmarks sit where they should.",
    ),
    html`<div class="columns"><div>${facts(landmarks)}</div><div>${facts(Object.entries(anatomy.measures).map(measureRow))}</div></div>`,
  );
}
