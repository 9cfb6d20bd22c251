/* The points of a hardening curve as rows of two fields. They are kept as the option's text in a hidden control. */
import { element } from "./dom.js";

const COLUMNS = ["Plastic strain", "Strength factor"];
/** Every curve starts at the strength that was given. */
const START = "0:1";

export class HardeningTable {
  readonly root = element("div", { className: "points", role: "group", ariaLabel: "Hardening" });
  readonly #rows: HTMLInputElement[][] = [];

  constructor(private readonly control: HTMLInputElement) {
    control.hidden = true;
    this.root.append(...COLUMNS.map((title) => element("small", {}, title)));
    // This comes before the form hears of the same event.
    this.root.addEventListener("input", () => {
      // A comma would start another point. In its place stands what is no number either.
      const points = this.#rows.map((row) => row.map(({ value }) => value.trim().replace(/[,:]/g, ";")).join(":"));
      const filled = points.filter((point) => point !== ":");
      control.value = filled.length > 0 ? [START, ...filled].join() : "";
      if (points.at(-1) !== ":") this.#addRow();
    });
    this.show();
  }

  /** Follows the control, with an empty row at the end. */
  show(): void {
    for (const input of this.#rows.splice(0).flat()) input.remove();
    for (const point of this.control.value.split(",").slice(1)) this.#addRow(point.split(":"));
    this.#addRow();
  }

  #addRow(values: readonly string[] = []): void {
    const row = COLUMNS.map((title, at) =>
      element("input", { type: "text", value: values[at] ?? "", ariaLabel: `${title} ${this.#rows.length + 1}` }),
    );
    this.#rows.push(row);
    this.root.append(...row);
  }
}
