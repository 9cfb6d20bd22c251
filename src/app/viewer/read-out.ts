/* The value under the pointer, or under a cross that the arrow keys move. */
import { grouped, readable } from "../../model/numbers.js";
import { element } from "../page/dom.js";
import type { Pixel } from "./frame.js";
import { NewestJob } from "./newest.js";
import { ARROWS } from "./orbit.js";
import type { Probe, Surface } from "./types.js";

const CROSS_STEPS = { coarse: 10, fine: 1 };

export type Prober = (pixel: Pixel) => Promise<{ probe: Probe | null; scale: Surface["scale"] } | undefined>;

function linesOf(probe: Probe, scale: Surface["scale"]): HTMLElement[] {
  const { place, position, material, value, notes } = probe;
  const [ofElement, ofNode] = [grouped(probe.element), grouped(probe.node)];
  const where = `(${position.map((part) => readable(part)).join(", ")}) mm`;
  const lines = [
    place === "node" ? `Node ${ofNode} at ${where}` : `Element ${ofElement} at ${where}`,
    place === "node" ? `Element ${ofElement}, ${material}` : material,
    ...notes,
  ].map((text) => element("div", {}, text));
  if (scale.kind !== "field" || value === undefined) return lines;
  return [element("strong", {}, `${scale.title}: ${readable(value, 6)} ${scale.unit}`.trim()), ...lines];
}

export class ReadOut {
  readonly box = element("div", { className: "viewer-read-out", ariaLive: "off", role: "status" });
  readonly cross = element("div", { className: "viewer-cross", hidden: true });
  private jobs = new NewestJob();
  private pixel: Pixel | undefined;

  constructor(
    private readonly surface: HTMLElement,
    private readonly prober: Prober,
  ) {
    const follow = ({ offsetX, offsetY, buttons }: PointerEvent): void =>
      this.moveTo(buttons === 0 ? [offsetX, offsetY] : undefined, false);
    surface.addEventListener("pointermove", follow);
    // A finger cannot hover, so its value stays when it is lifted.
    surface.addEventListener("pointerup", follow);
    surface.addEventListener("pointerleave", ({ pointerType }) => {
      if (pointerType !== "touch" && this.cross.hidden) this.moveTo(undefined, false);
    });
  }

  /** Whether the key is one of the cross's. */
  press({ key, shiftKey }: KeyboardEvent): boolean {
    const { clientWidth, clientHeight } = this.surface;
    const at = this.cross.hidden ? undefined : this.pixel;
    if (key === "Enter" && !at) this.moveTo([clientWidth / 2, clientHeight / 2], true);
    else if (!at) return false;
    else if (key === "Enter" || key === "Escape") this.moveTo(undefined, false);
    else if (!ARROWS[key]) return false;
    else {
      const step = shiftKey ? CROSS_STEPS.fine : CROSS_STEPS.coarse;
      const moved = (axis: number, size: number): number =>
        Math.min(Math.max(at[axis] + step * ARROWS[key][axis], 0), size);
      this.moveTo([moved(0, clientWidth), moved(1, clientHeight)], true);
    }
    return true;
  }

  /** The picture has changed, and with it what lies under the pointer. */
  refresh(): void {
    this.box.replaceChildren();
    this.read();
  }

  reset(): void {
    this.jobs = new NewestJob();
    this.moveTo(undefined, false);
  }

  private moveTo(pixel: Pixel | undefined, hasCross: boolean): void {
    this.pixel = pixel;
    this.cross.hidden = !hasCross;
    this.box.ariaLive = hasCross ? "polite" : "off";
    if (pixel) this.cross.style.translate = `${pixel[0]}px ${pixel[1]}px`;
    else this.box.replaceChildren();
    this.read();
  }

  private read(): void {
    this.jobs.run(async () => {
      const answer = this.pixel && (await this.prober(this.pixel));
      if (!(answer && this.pixel)) return;
      const nothing = this.cross.hidden ? [] : ["No element here"];
      this.box.replaceChildren(...(answer.probe ? linesOf(answer.probe, answer.scale) : nothing));
    });
  }
}
