/* One option as a row of the form. */
import { type Option, optionText } from "../../options/table.js";
import { FILE_FIELDS, FORM_OPTIONS } from "../form-options.js";
import { choiceText, inFormWords, labelOf } from "../wording.js";
import { element } from "./dom.js";
import { HardeningTable } from "./hardening-table.js";

/** What a control holds, checked or not. It is empty text if nothing is given. */
export type Entry = string | readonly File[];

/** Their help only repeats their label. */
const SELF_EVIDENT = ["test", "youngs_modulus", "poissons_ratio", "end_cap_modulus", "end_cap_poissons_ratio"];

/** Choosing their default is not the same as leaving them: it accepts a model that would be refused. */
const CHECKED_UNLESS_SET = ["top_surface", "bottom_surface", "connectivity_filter"];

function choicesOf(option: Option): readonly string[] | undefined {
  if (option.type === "choice") return option.choices;
  return option.type === "switch" || option.type === "flag" ? ["off", "on"] : undefined;
}

function controlFor(name: string, option: Option): Field["control"] {
  const choices = choicesOf(option)?.map((value) => element("option", { value }, choiceText(value)));
  // The empty value counts as not given, and is named after what then holds.
  if (choices) return element("select", {}, element("option", { value: "" }), ...choices);
  if (FILE_FIELDS.includes(name)) return element("input", { type: "file", multiple: name === "followup" });
  // A number field would hide a mistyped value, by giving it as empty.
  return element("input", { type: "text", autocomplete: "off", spellcheck: false });
}

export class Field {
  readonly row: HTMLElement;
  readonly control: HTMLInputElement | HTMLSelectElement;
  readonly #fault: HTMLElement;
  readonly #unit = element("small");
  readonly #table?: HardeningTable;
  #files: Entry = "";

  constructor(readonly name: string) {
    const option = FORM_OPTIONS[name];
    const [id, label] = [`option-${name}`, labelOf(name)];
    const control = Object.assign(controlFor(name, option), { id, name });
    control.setAttribute("aria-describedby", `${id}-fault ${id}-help`);
    control.addEventListener("input", () => {
      if (control instanceof HTMLInputElement && control.files) this.#files = control.value ? [...control.files] : "";
    });
    const onclick = (): void => {
      this.entry = "";
      control.dispatchEvent(new Event("input", { bubbles: true }));
    };
    this.control = control;
    if (name === "hardening") this.#table = new HardeningTable(control as HTMLInputElement);
    this.#fault = element("p", { id: `${id}-fault`, className: "fault" });
    this.row = element(
      "div",
      { className: "field" },
      element("label", { htmlFor: id }, label, this.#unit),
      control,
      this.#table?.root,
      control.type === "file" &&
        element("button", { type: "button", className: "link", onclick }, `Remove ${label.toLowerCase()}`),
      element(
        "p",
        { id: `${id}-help`, className: "help", hidden: SELF_EVIDENT.includes(name) },
        inFormWords(option.help),
      ),
      this.#fault,
    );
    this.unit = option.unit;
  }

  get entry(): Entry {
    return this.control.type === "file" ? this.#files : this.control.value.trim();
  }

  set entry(entry: Entry) {
    if (typeof entry === "string") this.control.value = entry;
    else {
      const holder = new DataTransfer();
      for (const file of entry) holder.items.add(file);
      (this.control as HTMLInputElement).files = holder.files;
    }
    this.#files = entry;
    this.#table?.show();
    // No longer a choice, since it was stored by another version.
    if (this.control instanceof HTMLSelectElement && this.control.selectedIndex < 0) this.control.value = "";
  }

  set unit(unit: string | undefined) {
    this.#unit.textContent = unit ? ` (${unit})` : "";
  }

  set fault(message: string) {
    this.#fault.textContent = inFormWords(message);
    this.control.ariaInvalid = String(message !== "");
  }

  /** Shows what holds while the field is empty: `found`, or else the option's default. */
  showDefault(found: unknown): void {
    const { control, name } = this;
    const usual = CHECKED_UNLESS_SET.includes(name) ? undefined : (found ?? FORM_OPTIONS[name].default);
    const text = optionText(usual ?? "");
    if (control instanceof HTMLInputElement) {
      control.placeholder = text;
      return;
    }
    const [empty, ...choices] = control.options;
    empty.text =
      choices.find(({ value }) => value.toLowerCase() === text.split(",")[0].toLowerCase())?.text ?? "not set";
    for (const choice of choices) choice.hidden = choice.text === empty.text && !choice.selected;
  }
}
