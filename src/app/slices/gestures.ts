/* What the pointer and the keys do in a pane. */
import { VIEW_AXES } from "../../analysis/views.js";
import type { Axis, Vec3 } from "../../model/vector.js";
import { vec3 } from "../../model/vector.js";
import type { Pixel } from "../viewer/frame.js";
import { ARROWS } from "../viewer/orbit.js";
import { cellOf, centreOf, type Pane, type Sight } from "./pane.js";

export const TOOLS = { cross: "Move the cross", window: "Window", pan: "Pan", crop: "Crop" } as const;

export type Tool = keyof typeof TOOLS;

const ZOOM_STEP = 1.25;

export interface Gestures {
  sight(): Sight | undefined;
  tool(): Tool;
  moveCursor(cell: Vec3): void;
  zoomBy(factor: number): void;
  panBy(mm: Vec3): void;
  /** Both are shares of the pane's size: right widens the window, and down raises the level. */
  adjustWindow(across: number, down: number): void;
  /** Two corners of a box that is drawn across `along`. */
  crop(along: Axis, from: Vec3, to: Vec3): void;
}

export function listen(pane: Pane, actions: Gestures): void {
  const { canvas, slider, along } = pane;
  const [right, up] = VIEW_AXES[along];
  const step = (by: Partial<Record<Axis, number>>): void => {
    const sight = actions.sight();
    if (!sight) return;
    const { grid } = sight.frame;
    const cell = cellOf(grid, sight.cursor);
    const next = vec3((axis) => cell[axis] + (by[axis] ?? 0));
    actions.moveCursor(cellOf(grid, centreOf(grid, next)));
  };
  let drag: { readonly tool: Tool; readonly start: Pixel; last: Pixel } | undefined;
  const follow = ({ offsetX, offsetY }: PointerEvent): void => {
    const sight = actions.sight();
    if (!(drag && sight)) return;
    const [now, { start, last, tool }]: [Pixel, typeof drag] = [[offsetX, offsetY], drag];
    const [point, before] = [now, last].map((pixel) => pane.pointAt(sight, pixel));
    drag.last = now;
    if (tool === "cross") actions.moveCursor(cellOf(sight.frame.grid, point));
    else if (tool === "pan") actions.panBy(vec3((axis) => before[axis] - point[axis]));
    else if (tool === "crop") actions.crop(along, pane.pointAt(sight, start), point);
    else actions.adjustWindow((now[0] - last[0]) / canvas.clientWidth, (now[1] - last[1]) / canvas.clientHeight);
  };
  canvas.onpointerdown = (event) => {
    const tool = event.button === 2 ? "window" : event.button === 1 || event.shiftKey ? "pan" : actions.tool();
    const start: Pixel = [event.offsetX, event.offsetY];
    drag = { tool, start, last: start };
    canvas.setPointerCapture(event.pointerId);
    follow(event);
  };
  canvas.onpointermove = follow;
  canvas.onlostpointercapture = () => {
    drag = undefined;
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    if (event.ctrlKey) actions.zoomBy(ZOOM_STEP ** -Math.sign(event.deltaY));
    else step({ [along]: -Math.sign(event.deltaY) });
  };
  canvas.onkeydown = (event) => {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (ARROWS[key]) step({ [right]: ARROWS[key][0], [up]: -ARROWS[key][1] });
    else if (key === "PageUp" || key === "PageDown") step({ [along]: key === "PageUp" ? 1 : -1 });
    else if ("+=-".includes(key)) actions.zoomBy(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
    else return;
    event.preventDefault();
  };
  slider.oninput = () => {
    const sight = actions.sight();
    if (sight) step({ [along]: slider.valueAsNumber - cellOf(sight.frame.grid, sight.cursor)[along] });
  };
}
