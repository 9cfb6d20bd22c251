/* The settings, as controls made from the option tables. */

import { bearsOnLoad, OF_THE_TEST } from "../../jobs/analyze/load-options.js";
import { scannerOfProtocol } from "../../jobs/protocol/scanners.js";
import { IMAGE_OPTIONS } from "../../jobs/specimen/image-options.js";
import { THRESHOLD_OPTIONS } from "../../jobs/specimen/standard/options.js";
import { boneProtocolOf } from "../../jobs/whole-bones/protocols.js";
import { partsOf, withCodes } from "../composite-options.js";
import {
  bears,
  FORM_OPTIONS,
  OF_HISTOGRAM,
  OF_WHOLE_BONES,
  type OptionTexts,
  optionGroups,
  type Subject,
  type ThresholdUnit,
} from "../form-options.js";
import { UNIT_SYMBOLS } from "../grey-units.js";
import { labelOf, parseTyped } from "../wording.js";
import type { GivenOptions } from "../worker/job-files.js";
import { element } from "./dom.js";
import { type Entry, Field } from "./fields.js";

export type Entries = ReadonlyMap<string, Entry>;

/** Those that say what one scan's voxels mean or where its ends are. On another they would give a wrong model. */
export function isOfOneScan(name: string): boolean {
  if (name in IMAGE_OPTIONS) return !/^(end_cap|morphometry)/.test(name);
  return /^(spacing|connectivity_filter|(top|bottom)_(surface|constraint).*|material_table|homminga_.*|exclude|central_axis|load_mask|span_center|followup.*)$/.test(
    name,
  );
}

interface Group {
  readonly box: HTMLElement;
  readonly count: HTMLElement;
  readonly fields: readonly Field[];
}

export class SettingsForm {
  readonly #fields = new Map(Object.keys(FORM_OPTIONS).map((name) => [name, new Field(name)]));
  readonly #groups: Group[];
  /** Options that this browser cannot act on. */
  readonly #withheld = new Set(["engine", ...(crossOriginIsolated ? [] : ["threads"])]);
  #subject: Subject = { kind: "image" };
  /** What the last model was made with, for the fields that are empty. */
  #found: GivenOptions = {};
  #isWholeBone = false;
  /** A load file that is known to take the place of the test. */
  #fileWithLoads?: Entry;

  constructor(
    container: HTMLElement,
    private readonly onChange: () => void,
  ) {
    this.#groups = optionGroups().map(({ title, names }) => {
      const count = element("span", { className: "count" });
      const box = title ? element("details", {}, element("summary", {}, title, count)) : element("div");
      const fields = names.map((name) => this.#field(name));
      box.append(...fields.map(({ row }) => row));
      return { box, count, fields };
    });
    container.append(...this.#groups.map(({ box }) => box));
    container.addEventListener("input", () => this.set({}));
    this.#arrange();
  }

  /** Of the thresholds: as chosen, or else as suits the scan. */
  get unit(): ThresholdUnit {
    return (this.value("threshold_unit") as ThresholdUnit | undefined) ?? this.#greyUnit ?? "native";
  }

  get #greyUnit(): ThresholdUnit | undefined {
    return this.#subject.kind === "image" ? this.#subject.greyUnit : undefined;
  }

  setSubject(subject: Subject): void {
    this.#subject = subject;
    this.showFound({});
  }

  showFound(settings: GivenOptions): void {
    this.#found = settings;
    if (settings.load_case && !settings.test) this.#fileWithLoads = this.#field("load_file").entry || undefined;
    this.#arrange();
  }

  /** As if they were typed. */
  set(entries: Readonly<Record<string, Entry>>): void {
    this.restore(new Map(Object.entries(entries)));
    this.onChange();
  }

  reset(): void {
    this.set(Object.fromEntries([...this.#fields.keys()].map((name) => [name, ""])));
  }

  /** Empties the settings that belong to one scan, and gives the labels of those that were set. */
  forgetScan(): string[] {
    const names = [...this.entries()].flatMap(([name, entry]) => (entry && isOfOneScan(name) ? name : []));
    this.restore(new Map(names.map((name) => [name, ""])));
    return names.map(labelOf);
  }

  entries(): Entries {
    return new Map(Array.from(this.#fields, ([name, { entry }]) => [name, entry]));
  }

  /** The labels of the settings that are no longer as they were. */
  changesSince(entries: Entries): string[] {
    return [...this.entries()].flatMap(([name, entry]) => (entry === entries.get(name) ? [] : labelOf(name)));
  }

  restore(entries: Entries): void {
    for (const [name, entry] of entries) if (this.#fields.has(name)) this.#field(name).entry = entry;
    this.showFound({});
  }

  offerWebGpu(adapter: string): void {
    const [, cpu, webgpu] = (this.#field("engine").control as HTMLSelectElement).options;
    [cpu.text, webgpu.text] = ["CPU", `WebGPU: ${adapter}`];
    this.#withheld.delete("engine");
    this.#arrange();
  }

  shows(name: string): boolean {
    return this.#fields.get(name)?.row.hidden === false;
  }

  /** Marks the field that a message is about, or none, and unfolds it. */
  blame(name: string | undefined): void {
    for (const field of this.#fields.values()) field.row.classList.toggle("blamed", field.name === name);
    if (name) this.#field(name).row.closest("details")?.setAttribute("open", "");
  }

  /** Unfolds a field and brings it into view. */
  reveal(name: string): HTMLElement {
    const { row } = this.#field(name);
    row.closest("details")?.setAttribute("open", "");
    row.scrollIntoView({ block: "nearest" });
    return row.querySelector("select, input:not([hidden])") as HTMLElement;
  }

  /** Undefined if it is not shown, not given, or mistyped. */
  value(name: string): unknown {
    try {
      return this.#parsed(name);
    } catch {
      return undefined;
    }
  }

  /** The options that are shown and given. Marks each bad value, and throws the error of the first. */
  read(): GivenOptions {
    const given: Record<string, unknown> = {};
    const faults: Error[] = [];
    const parts = partsOf(Object.fromEntries([...this.#fields.keys()].map((name) => [name, this.value(name)])));
    for (const [name, field] of this.#fields) {
      field.fault = "";
      try {
        const value = this.#parsed(name);
        if (value !== undefined) given[name] = value;
        else if (parts.includes(name) && FORM_OPTIONS[name].default === undefined) {
          throw new Error(`${name} is needed too. Give it.`);
        }
      } catch (error) {
        field.fault = (error as Error).message;
        faults.push(error as Error);
      }
    }
    if (faults.length > 0) throw faults[0];
    if (this.#greyUnit) given.threshold_unit = this.unit;
    for (const name of OF_HISTOGRAM) if (!bears(name, this.#typed(), this.#subject)) delete given[name];
    return withCodes(given);
  }

  #parsed(name: string): unknown {
    const { row, entry } = this.#field(name);
    if (row.hidden || !entry) return undefined;
    return typeof entry === "string" ? parseTyped(name, FORM_OPTIONS[name], entry) : entry;
  }

  #field(name: string): Field {
    return this.#fields.get(name) as Field;
  }

  /** Moves the fields that a whole bone needs to just below its protocol, or back to their groups. */
  #promote(isWholeBone: boolean): void {
    if (isWholeBone === this.#isWholeBone) return;
    this.#isWholeBone = isWholeBone;
    if (isWholeBone) this.#field("protocol").row.after(...OF_WHOLE_BONES.map((name) => this.#field(name).row));
    else for (const { box, fields } of this.#groups.slice(1)) box.append(...fields.map(({ row }) => row));
  }

  #typed(): OptionTexts {
    return Object.fromEntries([...this.entries()].flatMap(([name, entry]) => (entry ? [[name, String(entry)]] : [])));
  }

  #arrange(): void {
    const typed = this.#typed();
    const hasOwnLoads = this.#fileWithLoads === this.#field("load_file").entry;
    for (const [name, { row }] of this.#fields) {
      const isShown = bears(name, typed, this.#subject) || (this.#greyUnit && OF_HISTOGRAM.includes(name));
      const isReplaced =
        typed[name] === undefined && hasOwnLoads && OF_THE_TEST.includes(name) && !bearsOnLoad(name, typed, true);
      row.hidden = this.#withheld.has(name) || !isShown || isReplaced;
      row.classList.toggle("filled", name in typed);
    }
    const protocol = String(this.value("protocol"));
    const bone = boneProtocolOf(protocol);
    this.#promote(bone !== undefined);
    for (const { box, count, fields } of this.#groups) {
      const shown = fields.filter(({ row }) => !row.hidden && box.contains(row));
      const changed = shown.filter(({ name }) => name in typed).length;
      box.hidden = shown.length === 0;
      count.textContent = changed > 0 ? `${changed} set` : "";
    }
    const found: GivenOptions = {
      youngs_modulus: scannerOfProtocol(protocol)?.modulus ?? "automatic",
      large_deformation: this.#subject.kind === "image" ? "off" : undefined,
      ...bone?.options,
      ...(typed.density_yield === "on" && bone?.plastic),
      // A field's own value is not what it falls back on.
      ...Object.fromEntries(Object.entries(this.#found).filter(([name]) => !(name in typed))),
      threshold_unit: this.#greyUnit,
    };
    for (const [name, field] of this.#fields) field.showDefault(found[name]);
    for (const name of THRESHOLD_OPTIONS) this.#field(name).unit = UNIT_SYMBOLS[this.unit];
  }
}
