/* Which settings outlast a reload, and which outlast a scan. They are stored in this tab alone, and end with it. */
import { labelOf } from "../wording.js";
import type { InputFacts } from "../worker/input.js";
import { byId } from "./dom.js";
import { isOfOneScan, type SettingsForm } from "./form.js";

const KEY = "trabecula.settings";

interface Stored {
  readonly texts?: Readonly<Record<string, string>>;
  /** The names of the files that fields held. A browser gives a page no file back. */
  readonly files?: Readonly<Record<string, string>>;
  /** The scan that the settings were for. */
  readonly scan?: Pick<InputFacts, "name" | "sha256">;
}

/** The user may have forbidden this site to store anything. */
function unlessForbidden<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export class RememberedSettings {
  #scan: Stored["scan"];
  /** The fields that held files before a reload and are still empty, with the files' names. */
  #lost: [string, string][] = [];

  constructor(private readonly form: SettingsForm) {}

  recall(): void {
    const stored: Stored = unlessForbidden(() => JSON.parse(sessionStorage.getItem(KEY) as string)) ?? {};
    [this.#scan, this.#lost] = [stored.scan, Object.entries(stored.files ?? {})];
    this.form.restore(new Map(Object.entries(stored.texts ?? {})));
    this.save();
  }

  save(): void {
    const entries = this.form.entries();
    this.#lost = this.#lost.filter(([name]) => !entries.get(name));
    byId("lost").textContent = this.#lostText && `A reload keeps no files. Choose again: ${this.#lostText}.`;
    const [texts, files]: Record<string, string>[] = [{}, Object.fromEntries(this.#lost)];
    for (const [name, entry] of entries) {
      if (typeof entry !== "string") files[name] = entry[0].name;
      else if (entry) texts[name] = entry;
    }
    const stored: Stored = { texts, files, scan: this.#scan };
    unlessForbidden(() => sessionStorage.setItem(KEY, JSON.stringify(stored)));
  }

  get #lostText(): string {
    return this.#lost.map(([name, file]) => `${labelOf(name)} (${file})`).join(", ");
  }

  /** Asks before a solve that lacks a mask or a load file only because of a reload. Yes holds from then on. */
  mayDoWithoutLost(): boolean {
    if (this.#lost.length === 0) return true;
    if (!confirm(`A reload keeps no files. Solve without ${this.#lostText}?`)) return false;
    this.#lost = [];
    this.save();
    return true;
  }

  reset(): void {
    this.#lost = [];
    byId("cleared").textContent = "";
    this.form.reset();
  }

  /** Clears what describes the last scan, unless this is that scan again. */
  turnTo({ name, sha256 }: InputFacts): void {
    const last = this.#scan;
    const isOther = last !== undefined && last.sha256 !== sha256;
    const cleared = isOther ? this.form.forgetScan() : [];
    byId("cleared").textContent =
      cleared.length > 0 ? `Cleared, as they were for ${last?.name}: ${cleared.join(", ")}.` : "";
    if (isOther) this.#lost = this.#lost.filter(([option]) => !isOfOneScan(option));
    this.#scan = { name, sha256 };
    this.save();
  }
}
