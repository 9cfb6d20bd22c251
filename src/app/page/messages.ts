/* Errors and warnings, in which each field that is named leads to that field. */
import { phrasesOf } from "../wording.js";
import { element } from "./dom.js";
import type { SettingsForm } from "./form.js";

export function linkedText(message: string, form: SettingsForm): (Node | string)[] {
  return phrasesOf(message).map((phrase) => {
    if (typeof phrase === "string") return phrase;
    const onclick = (event: Event): void => {
      event.preventDefault();
      form.reveal(phrase.name).focus({ preventScroll: true });
    };
    return form.shows(phrase.name)
      ? element("a", { href: `#option-${phrase.name}`, onclick }, phrase.text)
      : phrase.text;
  });
}

/** The first field that the message names. One that it only speaks of in passing comes after the others. */
export function fieldAtFault(message: string, form: SettingsForm): string | undefined {
  const named = phrasesOf(message).filter((phrase) => typeof phrase !== "string");
  const shown = named.filter(({ name }) => form.shows(name));
  return (shown.find(({ name, text }) => text !== name) ?? shown[0])?.name;
}
