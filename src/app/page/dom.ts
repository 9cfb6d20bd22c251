import { type Content, html } from "../../reports/html/markup.js";

type Child = Node | string | false | undefined;

/** Strings become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function labelled(text: string, ...parts: HTMLElement[]): HTMLElement {
  return element("label", {}, element("span", {}, text), ...parts);
}

/** Selects the first of the `wanted` that is among the choices, or else the first choice. */
export function fillChoices(
  select: HTMLSelectElement,
  choices: readonly { readonly id: string; readonly title: string; readonly group?: string }[],
  ...wanted: (string | undefined)[]
): void {
  const groups = new Map<string, HTMLElement>();
  select.replaceChildren();
  for (const { id, title, group } of choices) {
    if (group && !groups.has(group)) groups.set(group, select.appendChild(element("optgroup", { label: group })));
    (groups.get(group ?? "") ?? select).append(element("option", { value: id }, title));
  }
  select.value = wanted.find((value) => choices.some(({ id }) => id === value)) ?? choices[0]?.id ?? "";
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Strings become text here too. */
export function setContent(target: Element, content: Content): void {
  target.innerHTML = html`${content}`.source;
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export function setAvailable(button: HTMLElement, isAvailable: boolean): void {
  button.ariaDisabled = String(!isAvailable);
}

export function onPress(button: HTMLElement, action: () => unknown): void {
  button.addEventListener("click", () => button.ariaDisabled === "true" || action());
}

/** Long enough for the browser to have copied a large file. */
const DOWNLOAD_MILLISECONDS = 120_000;

export function download(file: File): void {
  const href = URL.createObjectURL(file);
  element("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}
