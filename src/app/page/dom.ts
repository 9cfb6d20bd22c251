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
