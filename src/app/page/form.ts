/* The settings, as controls made from the option tables. */

import { scannerOfProtocol } from "../../jobs/protocol/scanners.js";
import { FILE_OPTIONS, IMAGE_OPTIONS } from "../../jobs/specimen/image-options.js";
import { type Option, optionText, parseOption } from "../../options/table.js";
import { bears, FORM_OPTIONS, type OptionTexts, optionGroups, type Subject } from "../form-options.js";
import { element } from "./dom.js";

/** Checked values, as `analyze` takes them. An option that names a file has the file. */
export type GivenOptions = Readonly<Record<string, unknown>>;

/** What the controls hold, checked or not. */
export type Entries = ReadonlyMap<string, string | File>;

interface Field {
  readonly row: HTMLElement;
  readonly control: HTMLInputElement | HTMLSelectElement;
  readonly fault: HTMLElement;
}

/** Their help only repeats their label. */
const SELF_EVIDENT = ["test", "youngs_modulus", "poissons_ratio", "end_cap_modulus", "end_cap_poissons_ratio"];

/** Those that say what one scan's voxels mean or where its ends are. On another they would give a wrong model. */
function isOfOneScan(name: string): boolean {
  if (name in IMAGE_OPTIONS) return !name.startsWith("end_cap");
  return /^(spacing|connectivity_filter|(top|bottom)_(surface|constraint).*|material_table|homminga_.*|exclude|central_axis|load_mask|span_center)$/.test(
    name,
  );
}

/** Choosing their default is not the same as leaving them: it accepts a model that would be refused. */
const CHECKED_UNLESS_SET = ["top_surface", "bottom_surface", "connectivity_filter"];

function entryOf({ control }: Field): string | File {
  return (control instanceof HTMLInputElement && control.files?.[0]) || control.value.trim();
}

function labelOf(name: string): string {
  const words = name
    .replaceAll("_", " ")
    .replace(/(young|poisson)s/, (_, person: string) => `${person[0].toUpperCase()}${person.slice(1)}’s`)
    .replace(/ id$/, " ID");
  return words[0].toUpperCase() + words.slice(1);
}

/** The default has the empty value, so that it counts as not given. */
function choiceControl(name: string, option: Option, choices: readonly string[]): HTMLSelectElement {
  const usual =
    option.default === undefined || CHECKED_UNLESS_SET.includes(name) ? undefined : optionText(option.default);
  const textOf = (choice: string): string => (name === "protocol" && scannerOfProtocol(choice)?.name) || choice;
  const entries = choices.map((choice) =>
    element("option", { value: choice === usual ? "" : choice, defaultSelected: choice === usual }, textOf(choice)),
  );
  return element("select", {}, usual === undefined && element("option", { value: "" }, "not set"), ...entries);
}

function controlFor(name: string, option: Option): Field["control"] {
  if (option.type === "choice") return choiceControl(name, option, option.choices);
  if (option.type === "switch") return choiceControl(name, option, ["on", "off"]);
  if (option.type === "flag") return choiceControl(name, option, ["off", "on"]);
  if ((FILE_OPTIONS as readonly string[]).includes(name)) return element("input", { type: "file" });
  // A number field would hide a mistyped value, by giving it as empty.
  const placeholder = optionText(option.default ?? "");
  return element("input", { type: "text", placeholder, autocomplete: "off", spellcheck: false });
}

function removeButton(control: Field["control"], label: string): HTMLElement {
  const onclick = (): void => {
    control.value = "";
    control.dispatchEvent(new Event("input", { bubbles: true }));
  };
  return element("button", { type: "button", className: "link", onclick }, `Remove ${label.toLowerCase()}`);
}

function fieldFor(name: string): Field {
  const option = FORM_OPTIONS[name];
  const id = `option-${name}`;
  const control = Object.assign(controlFor(name, option), { id, name });
  control.setAttribute("aria-describedby", `${id}-fault ${id}-help`);
  const fault = element("p", { id: `${id}-fault`, className: "fault" });
  const row = element(
    "div",
    { className: "field" },
    element("label", { htmlFor: id }, labelOf(name), option.unit && element("small", {}, ` (${option.unit})`)),
    control,
    control.type === "file" && removeButton(control, labelOf(name)),
    element("p", { id: `${id}-help`, className: "help", hidden: SELF_EVIDENT.includes(name) }, option.help),
    fault,
  );
  return { row, control, fault };
}

export class SettingsForm {
  readonly #fields = new Map(Object.keys(FORM_OPTIONS).map((name) => [name, fieldFor(name)]));
  readonly #groups: { readonly box: HTMLElement; readonly count: HTMLElement; readonly fields: Field[] }[];
  /** Options that this browser cannot act on. */
  readonly #withheld = new Set(["engine", ...(crossOriginIsolated ? [] : ["threads"])]);
  #subject: Subject = { kind: "image" };

  constructor(container: HTMLElement, onChange: () => void) {
    this.#groups = optionGroups().map(({ title, names }) => {
      const fields = names.map((name) => this.#field(name));
      const rows = fields.map(({ row }) => row);
      const count = element("span", { className: "count" });
      const box = title
        ? element("details", {}, element("summary", {}, title, count), ...rows)
        : element("div", {}, ...rows);
      return { box, count, fields };
    });
    container.append(...this.#groups.map(({ box }) => box));
    container.addEventListener("input", () => {
      this.#arrange();
      onChange();
    });
    this.#arrange();
  }

  setSubject(subject: Subject): void {
    this.#subject = subject;
    this.#arrange();
  }

  /** Empties the settings that belong to one scan, and gives the labels of those that were set. */
  forgetScan(): string[] {
    const names = [...this.entries()].flatMap(([name, entry]) => (entry && isOfOneScan(name) ? name : []));
    for (const name of names) this.#field(name).control.value = "";
    this.#arrange();
    return names.map(labelOf);
  }

  entries(): Entries {
    return new Map(Array.from(this.#fields, ([name, field]) => [name, entryOf(field)]));
  }

  /** The labels of the settings that are no longer as they were. */
  changesSince(entries: Entries): string[] {
    return [...this.entries()].flatMap(([name, entry]) => (entry === entries.get(name) ? [] : labelOf(name)));
  }

  restore(entries: Entries): void {
    for (const [name, entry] of entries) {
      const { control } = this.#field(name);
      if (entry instanceof File) {
        const holder = new DataTransfer();
        holder.items.add(entry);
        (control as HTMLInputElement).files = holder.files;
      } else control.value = entry;
    }
    this.#arrange();
  }

  offerWebGpu(adapter: string): void {
    const [cpu, webgpu] = (this.#field("engine").control as HTMLSelectElement).options;
    [cpu.text, webgpu.text] = ["CPU", `WebGPU: ${adapter}`];
    this.#withheld.delete("engine");
    this.#arrange();
  }

  /** Unfolds the group of an option that must be set. */
  reveal(name: string): void {
    const { row } = this.#field(name);
    row.closest("details")?.setAttribute("open", "");
    row.scrollIntoView({ block: "nearest" });
  }

  /** The options that are shown and given. Marks each bad value, and throws the error of the first. */
  read(): GivenOptions {
    const given: Record<string, unknown> = {};
    const faults: Error[] = [];
    for (const [name, field] of this.#fields) {
      const { row, control, fault } = field;
      const entry = row.hidden ? "" : entryOf(field);
      fault.textContent = "";
      try {
        if (entry) given[name] = entry instanceof File ? entry : parseOption(name, FORM_OPTIONS[name], entry);
      } catch (error) {
        fault.textContent = (error as Error).message;
        faults.push(error as Error);
      }
      control.ariaInvalid = String(fault.textContent !== "");
    }
    if (faults.length > 0) throw faults[0];
    return given;
  }

  /** Marks each bad value, and tells whether there is none. */
  check(): boolean {
    try {
      return Boolean(this.read());
    } catch {
      return false;
    }
  }

  #field(name: string): Field {
    return this.#fields.get(name) as Field;
  }

  #arrange(): void {
    const entries = [...this.#fields].map(([name, { control }]) => [name, control.value.trim()]);
    const typed: OptionTexts = Object.fromEntries(entries.filter(([, text]) => text));
    for (const [name, { row }] of this.#fields) {
      row.hidden = this.#withheld.has(name) || !bears(name, typed, this.#subject);
    }
    for (const { box, count, fields } of this.#groups) {
      const shown = fields.filter(({ row }) => !row.hidden);
      const changed = shown.filter(({ control }) => control.name in typed).length;
      box.hidden = shown.length === 0;
      count.textContent = changed > 0 ? `${changed} set` : "";
    }
    const modulus = scannerOfProtocol(typed.protocol ?? "")?.modulus ?? "automatic";
    (this.#field("youngs_modulus").control as HTMLInputElement).placeholder = String(modulus);
  }
}
