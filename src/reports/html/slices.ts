import { tissueValues, upperValue } from "../../analysis/distribution.js";
import { elementField } from "../../analysis/statistics.js";
import { medianLayers, NO_ELEMENT, sliceView, VIEW_AXES, type View } from "../../analysis/views.js";
import type { Contours } from "../../model/contours.js";
import { type Mesh, meshExtent } from "../../model/mesh.js";
import { readable } from "../../model/numbers.js";
import { indicesOf, wordsPerRow } from "../../model/occupancy.js";
import { AXES } from "../../model/vector.js";
import { viridisShades } from "../colour-map.js";
import type { AnalysisDetail } from "../detail.js";
import { colourBar } from "./colour-bar.js";
import { type Content, html, type Markup } from "./markup.js";
import { appliedLoadText } from "./measures.js";
import { note, section } from "./page.js";
import { EMPTY_COLOUR, picture, sizeToFit } from "./picture.js";
import { figure, HALF_WIDTH, innerWidth, MARGIN, THIRD_WIDTH } from "./plot.js";

/** The colours span this share of the bone, so that a few hot spots do not darken the rest. */
const COLOURED_SHARE = 0.99;
const SHADES = 252;
const [EMPTY, CAP, PERIOSTEAL, ENDOSTEAL] = [SHADES, SHADES + 1, SHADES + 2, SHADES + 3];
const PALETTE = [...viridisShades(SHADES), EMPTY_COLOUR, "#b0b0b0", "#e6007e", "#ff7f00"];
/** A contour is a voxel wide for each so many across the picture. */
const VOXELS_PER_LINE = 250;

/** Tells which contour passes through a cell of a slice, if one does. */
function contourLines(mesh: Mesh, contours: Contours, view: View, layer: number): (cell: number) => number | undefined {
  const { dims, origin, outer, trabecular, hasCortex } = contours;
  const [right, up] = VIEW_AXES[view.along];
  const reach = Math.ceil(Math.max(view.width, view.height) / VOXELS_PER_LINE);
  const at = AXES.map((axis) => Math.round((mesh.origin[axis] - origin[axis]) / mesh.spacing[axis]));
  const [left, bottom] = [at[right], at[up]];
  at[view.along] += layer;
  const holds = (bits: Uint32Array, column: number, row: number): boolean => {
    [at[right], at[up]] = [left + column, bottom + row];
    const [x, y, z] = at;
    if (x < 0 || y < 0 || x >= dims[0] || y >= dims[1]) return false;
    // The bone's cut ends are no contour.
    const slice = Math.min(Math.max(z, 0), dims[2] - 1);
    return (
      Math.abs(z - slice) <= reach && ((bits[(slice * dims[1] + y) * wordsPerRow(dims) + (x >>> 5)] >>> x) & 1) === 1
    );
  };
  const isEdge = (bits: Uint32Array, column: number, row: number): boolean =>
    holds(bits, column, row) &&
    [-reach, reach].some((step) => !(holds(bits, column + step, row) && holds(bits, column, row + step)));
  return (cell) => {
    const [column, row] = [cell % view.width, Math.floor(cell / view.width)];
    if (isEdge(outer, column, row)) return PERIOSTEAL;
    return hasCortex && isEdge(trabecular, column, row) ? ENDOSTEAL : undefined;
  };
}

function legend(highest: number, label: string): Markup {
  const width = innerWidth(HALF_WIDTH);
  return html`<svg viewBox="${-MARGIN.left} -6 ${HALF_WIDTH} 66" role="img" aria-label="Colour scale">
    ${colourBar([0, highest], width)}<text x="${width / 2}" y="52" text-anchor="middle">${label}</text></svg>`;
}

/** Whether the scan's header maps its grid into the scanner's frame by a reflection. */
function isReflected({ grid }: AnalysisDetail): boolean {
  if (!grid?.direction) return false;
  const [a, b, c, d, e, f, g, h, i] = grid.direction;
  return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0;
}

/** A field of the elements, and how to show it. */
interface SlicedField {
  readonly title: string;
  readonly label: string;
  readonly values: ArrayLike<number>;
  /** Where the colours end. */
  readonly highest: number;
  /** The slices' indices along x, y and z. */
  readonly layers: readonly number[];
  readonly remark: string;
}

export function slicesSection(detail: AnalysisDetail): Markup {
  const { values } = elementField(detail.solution, "StrainEnergyDensity");
  const highest = upperValue(tissueValues(values, detail.tissue), COLOURED_SHARE) || 1;
  const remark =
    `The colours end at ${readable(highest, 3)} MPa; the most strained ${readable(100 - 100 * COLOURED_SHARE)} % ` +
    "of the bone may lie above that, and is yellow too.";
  const [title, layers] = ["Strain energy density", medianLayers(detail.model.mesh)];
  return fieldSection(detail, { title, label: `${title} (MPa)`, values, highest, layers, remark });
}

/** Damage gathers in a few places, which a slice through the middle could miss. */
export function damageSection(detail: AnalysisDetail): Content {
  const values = detail.solution.elementFields.get("Damage")?.values;
  if (!values) return null;
  let worst = 0;
  for (let element = 1; element < values.length; element++) if (values[element] > values[worst]) worst = element;
  const [layers, remark] = [indicesOf(detail.model.mesh.elements, worst), "They meet in the most damaged element."];
  const label = "Damage: the share of the stiffness that is lost";
  return fieldSection(detail, { title: "Damage", label, values, highest: values[worst] || 1, layers, remark });
}

function fieldSection(detail: AnalysisDetail, { title, label, values, highest, layers, remark }: SlicedField): Markup {
  const { model, capIds, contours } = detail;
  const { mesh } = model;
  const entryOf = (element: number): number => {
    if (element === NO_ELEMENT) return EMPTY;
    if (capIds.includes(mesh.materialIds[element])) return CAP;
    return Math.round((SHADES - 1) * Math.min(Math.max(values[element] / highest, 0), 1));
  };

  const [width, depth, height] = meshExtent(mesh);
  const isTall = height > 0.5 * Math.max(width, depth);
  const size = sizeToFit(mesh, AXES, isTall ? THIRD_WIDTH : HALF_WIDTH);
  const [alongX, alongY, alongZ] = AXES.map((along) => {
    const view = sliceView(mesh, along, layers[along]);
    const position = mesh.origin[along] + (layers[along] + 0.5) * mesh.spacing[along];
    const description = `Slice at ${"xyz"[along]} = ${readable(position)} mm`;
    const lineAt = contours && contourLines(mesh, contours, view, layers[along]);
    const entryAt = (cell: number): number => {
      const entry = entryOf(view.elements[cell]);
      return entry === CAP ? entry : (lineAt?.(cell) ?? entry);
    };
    return figure(description, picture(mesh, view, size, { description, palette: PALETTE, entryAt }));
  });
  const caption = note([
    `Under ${appliedLoadText(detail.result)}. The slices have one scale, and the axes are those of the voxel grid. `,
    remark,
    contours &&
      ` The outer contour is pink${contours.hasCortex ? ", and that of the trabecular compartment orange" : ""}.`,
    capIds.length > 0 && " End caps are grey.",
    isReflected(detail) && " The scan's header reflects the grid, so a viewer that applies it shows the mirror image.",
  ]);
  return section(
    title,
    isTall
      ? html`<div class="columns three">${alongZ}${alongY}${alongX}</div>`
      : html`<div class="columns">${alongZ}<div>${alongY}${alongX}</div></div>`,
    html`<div class="columns">${legend(highest, label)}${caption}</div>`,
  );
}
