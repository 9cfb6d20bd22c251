/* The views' fields for a number. A browser's own number field drops a comma, and so reads 1,5 as 15. */
import { parseNumber } from "../../options/table.js";
import { commaAdvice } from "../wording.js";
import { element } from "./dom.js";

/** NaN unless the field holds a number, as the form would read it. */
export const numberIn = (field: HTMLInputElement): number => parseNumber(field.value);

function mark(field: HTMLInputElement): void {
  const text = field.value.trim();
  const isWrong = text !== "" && Number.isNaN(numberIn(field));
  field.ariaInvalid = isWrong ? "true" : null;
  field.title = isWrong ? (commaAdvice(text) ?? "Write a number.") : "";
}

export function numberField(ariaLabel: string): HTMLInputElement {
  const field = element("input", { type: "text", autocomplete: "off", spellcheck: false, ariaLabel });
  field.addEventListener("input", () => mark(field));
  return field;
}

export function showNumber(field: HTMLInputElement, value: number | undefined): void {
  field.value = String(value ?? "");
  mark(field);
}
