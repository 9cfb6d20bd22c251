/* Headings and values as people type them into a spreadsheet. */
import editDistance from "damerau-levenshtein";
import { UsageError } from "../../model/errors.js";
import { type Option, type OptionTable, parseOption } from "../../options/table.js";

/** What a sheet's delimiter and cells tell of its numbers. */
export type DecimalMark = "point" | "comma" | "unknown";

/** Excel translates these when it saves. */
const TRUTH = { on: /^(true|wahr|vrai|verdadero|vero|waar)$/i, off: /^(false|falsch|faux|falso|onwaar)$/i };

/** Between thousands, and never a decimal mark: 8 748 and 8'748. */
const GROUPING = /(?<=\d)[\s'\u2019](?=\d{3}(\D|$))/g;

/** Between a misspelt heading and its option. */
const MOST_EDITS = 3;
const LONGEST_COMPARED = 256;

/** Makes "Young's Modulus", "youngsModulus" and "--youngs-modulus" the same. */
export function bareHeading(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** The option that a heading names. The option's own unit may follow, as in "Youngs modulus (MPa)". */
export function optionHeaded(table: OptionTable, heading: string): string | undefined {
  const wanted = bareHeading(heading);
  return Object.keys(table).find((name) => {
    const { aliases = [], unit = "" } = table[name];
    return [name, ...aliases].some((spelling) => [spelling, spelling + unit].map(bareHeading).includes(wanted));
  });
}

/** The option that a heading may be a misspelling of, or a shorter or longer name for. */
export function optionResembling(table: OptionTable, heading: string): string | undefined {
  const typed = bareHeading(heading);
  // A subject's, far more often than a part of scale_shear_to_height or femur_side.
  if (typed === "height" || typed === "side") return undefined;
  const candidates = Object.keys(table).flatMap((name) => {
    if (table[name].isStudyHeading) return [];
    const bare = bareHeading(name);
    const isPart = (typed.length >= 4 && bare.includes(typed)) || (bare.length >= 6 && typed.includes(bare));
    if (!isPart && Math.abs(typed.length - bare.length) > MOST_EDITS) return [];
    const distance = editDistance(typed.slice(0, LONGEST_COMPARED), bare).steps;
    return isPart || distance <= Math.min(MOST_EDITS, bare.length / 4) ? { name, distance } : [];
  });
  return candidates.sort((a, b) => a.distance - b.distance)[0]?.name;
}

/** 8,748 and 8.748 are each a modulus in one country and a thousandth of it in another. */
function withDecimalPoint(name: string, option: Option, text: string, mark: DecimalMark): string {
  const separator = /^[+\u2212-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(text)?.[1];
  const isDecimal = separator === "." ? mark !== "comma" : mark === "comma" && option.unit !== "MPa";
  if (separator && !isDecimal) {
    const [whole, decimal] = [text.replace(separator, ""), text.replace(separator, ".")];
    throw new UsageError(`${name} is ${text}, which could be ${whole} or ${decimal}. Write ${whole} or ${decimal}0.`);
  }
  return /^[^.,]*,[^.,]*$/.test(text) ? text.replace(",", ".") : text;
}

const LISTS_AS_TEXT = ["plasticity", "hardening", "damage"];

const isOnOrOff = (option: Option): boolean =>
  option.type === "choice" && option.choices.toSorted().join() === "off,on";

/** An option's value from a cell that is not empty. Throws a `UsageError`. */
export function parseCell(name: string, option: Option, text: string, mark: DecimalMark): unknown {
  const number = (part: string): string => withDecimalPoint(name, option, part, mark);
  let plain = text;
  if (option.type === "number" || option.type === "integer") plain = number(text.replace(GROUPING, ""));
  else if (option.type === "flag" || option.type === "switch" || isOnOrOff(option)) {
    plain = text.replace(TRUTH.on, "on").replace(TRUTH.off, "off");
  } else if (option.type === "list" && (option.of === "text" || (option.orNames && /\p{L}/u.test(text))))
    plain = text.replaceAll(";", ",");
  else if (LISTS_AS_TEXT.includes(name) || (option.type !== "text" && option.type !== "choice")) {
    // Where semicolons or blanks alone part the numbers, a comma is a decimal mark.
    const parts = text.split(text.includes(";") ? ";" : /(?<![,\s([])\s+(?![,\s)\]])/).map((part) => part.trim());
    if (parts.length > 1) plain = parts.map((part) => part.split(":").map(number).join(":")).join(",");
  }
  try {
    return parseOption(name, option, plain);
  } catch (error) {
    if (error instanceof UsageError) error.message = error.message.replace(JSON.stringify(plain), () => `"${text}"`);
    throw error;
  }
}
