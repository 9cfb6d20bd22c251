/* The one way from text into a page. */
import { significant } from "../../model/numbers.js";

class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };

/** `null`, `undefined` and `false` leave nothing. */
export type Content = Markup | string | number | null | undefined | false | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === "string") return content.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
  if (typeof content === "number") return significant(content);
  return content ? content.map(sourceOf).join("") : "";
}

/** A template that escapes all it is given but other templates' results. Attributes must be quoted. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, at) => part.replace(/\n\s+/g, "\n") + sourceOf(contents[at])).join(""));
}

/** A link to a file by its relative path. No name can become a scheme, a host, a query or a fragment. */
export function fileLink(path: string, text: Content): Markup {
  // Encoding replaces lone surrogates, at which encodeURIComponent would throw.
  const parts = new TextDecoder().decode(new TextEncoder().encode(path)).split("/");
  return html`<a href="./${parts.map(encodeURIComponent).join("/")}">${text}</a>`;
}
