// What an n88model file holds, without its arrays: as n88modelinfo's text, and as plain data.
import { groupAt, groupsAt, textOf } from "../../formats/netcdf/tree.js";
import type { NetcdfAttribute, NetcdfGroup } from "../../model/stored.js";
import { realArrayText, wholeArrayText } from "../text/python-arrays.js";
import { float32Text, float64Text } from "../text/python-numbers.js";

/** A material, part, constraint, set, problem or solution. */
export interface ListedItem {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | number | readonly (string | number)[]>>;
  readonly dimensions: Readonly<Record<string, number>>;
  /** Of a part: the dimensions of each kind of element. */
  readonly elements?: Readonly<Record<string, Readonly<Record<string, number>>>>;
  /** Of a solution. */
  readonly nodeFields?: readonly string[];
  readonly elementFields?: readonly string[];
  readonly gaussPointFields?: readonly string[];
}

const COLLECTIONS = {
  materials: { title: "Materials", path: ["MaterialDefinitions"] },
  parts: { title: "Parts", path: ["Parts"] },
  constraints: { title: "Constraints", path: ["Constraints"] },
  nodeSets: { title: "NodeSets", path: ["Sets", "NodeSets"] },
  elementSets: { title: "ElementSets", path: ["Sets", "ElementSets"] },
  problems: { title: "Problems", path: ["Problems"] },
  solutions: { title: "Solutions", path: ["Solutions"] },
} as const;

type Collection = keyof typeof COLLECTIONS;
type Active = Readonly<Record<"solution" | "problem" | "part", string | null>>;

export type ListingSection = "history" | "log" | "active" | Collection;

/** Only the sections that were asked for are present. */
export interface ModelListing extends Partial<Readonly<Record<Collection, readonly ListedItem[]>>> {
  readonly schema: 1;
  readonly history?: string | null;
  readonly log?: string | null;
  readonly active?: Active;
}

const SECTIONS = ["history", "log", "active", ...Object.keys(COLLECTIONS)] as readonly ListingSection[];
const RULE = "-".repeat(70);
const FIELD_PLACES = { nodeFields: "nodes", elementFields: "elements", gaussPointFields: "gauss points" } as const;

function mapped<T, R>(map: ReadonlyMap<string, T>, change: (value: T) => R): Record<string, R> {
  return Object.fromEntries([...map].map(([name, value]) => [name, change(value)]));
}

/** Old files call the log Comments. */
function proseOf(root: NetcdfGroup, section: "history" | "log"): string[] {
  return (section === "history" ? ["History"] : ["Comments", "Log"]).flatMap((name) => textOf(root, name) ?? []);
}

function activeOf(root: NetcdfGroup): Active {
  const solution = textOf(root, "ActiveSolution");
  const problem = textOf(groupAt(root, "Solutions", solution), "Problem") ?? textOf(root, "ActiveProblem");
  const part = textOf(groupAt(root, "Problems", problem), "Part");
  return { solution: solution ?? null, problem: problem ?? null, part: part ?? null };
}

/** Undefined where the solution has no such group. */
function fieldsOf(solution: NetcdfGroup): Record<keyof typeof FIELD_PLACES, string[] | undefined> {
  const namesIn = (...groups: (NetcdfGroup | undefined)[]): string[] | undefined =>
    groups[0] && groups.flatMap((group) => [...(group?.variables.keys() ?? [])]);
  return {
    nodeFields: namesIn(groupAt(solution, "NodeValues")),
    elementFields: namesIn(groupAt(solution, "ElementValues")),
    gaussPointFields: namesIn(...groupsAt(solution, "ElementValues").values()),
  };
}

function attributeValue({ value }: NetcdfAttribute): ListedItem["attributes"][string] {
  if (typeof value === "string") return value;
  const items = Array.from<string | number | bigint, string | number>(value, (item) =>
    typeof item === "bigint" ? Number(item) : item,
  );
  return items.length === 1 ? items[0] : items;
}

function attributeText({ type, value }: NetcdfAttribute): string {
  if (typeof value === "string") return value;
  if (type !== "float32" && type !== "float64") {
    const words = Array.from<unknown, string>(value, String);
    if (words.length === 1) return words[0];
    return type === "string" ? `[${words.map((word) => `'${word}'`).join(", ")}]` : wholeArrayText(words);
  }
  const reals = Array.from(value as ArrayLike<number>);
  if (reals.length === 1) return (type === "float32" ? float32Text : float64Text)(reals[0]);
  const shortened = (real: number): number => (Number.isFinite(real) ? Number(float32Text(real)) : real);
  return realArrayText(type === "float32" ? reals.map(shortened) : reals);
}

function itemOf(collection: Collection, name: string, group: NetcdfGroup): ListedItem {
  const lengths = ({ dimensions }: NetcdfGroup): Record<string, number> => mapped(dimensions, ({ length }) => length);
  const item = { name, attributes: mapped(group.attributes, attributeValue), dimensions: lengths(group) };
  if (collection === "parts") return { ...item, elements: mapped(groupsAt(group, "Elements"), lengths) };
  if (collection !== "solutions") return item;
  const { nodeFields = [], elementFields = [], gaussPointFields = [] } = fieldsOf(group);
  return { ...item, nodeFields, elementFields, gaussPointFields };
}

function* itemLines(collection: Collection, name: string, group: NetcdfGroup): Generator<string> {
  const lengths = ({ dimensions }: NetcdfGroup, indent: string): string[] =>
    [...dimensions].map(([key, { length }]) => `${indent}${key} : ${length}`);
  yield* ["", `  Name : ${name}`];
  for (const [key, attribute] of group.attributes) yield `  ${key} : ${attributeText(attribute)}`;
  yield* lengths(group, "  ");
  if (collection === "parts") {
    for (const [kind, elements] of groupsAt(group, "Elements")) yield* [`  ${kind} :`, ...lengths(elements, "    ")];
  } else if (collection === "solutions") {
    for (const [key, fields] of Object.entries(fieldsOf(group))) {
      const place = FIELD_PLACES[key as keyof typeof FIELD_PLACES];
      if (fields) yield* [`  Variables defined on ${place}:`, ...fields.map((field) => `    ${field}`)];
    }
  }
}

function sectionOf(root: NetcdfGroup, section: ListingSection): [title: string, lines: string[]] {
  if (section === "history") return ["History: ", proseOf(root, section)];
  if (section === "log") return ["Log: ", proseOf(root, section)];
  if (section === "active") {
    const { solution, problem, part } = activeOf(root);
    const names = Object.entries({ Solution: solution, Problem: problem, Part: part });
    return ["Active Settings:", names.map(([kind, name]) => `  Active ${kind} : ${name ?? "None"}`)];
  }
  const { title, path } = COLLECTIONS[section];
  return [`${title}:`, [...groupsAt(root, ...path)].flatMap(([name, group]) => [...itemLines(section, name, group)])];
}

/** `root` comes from `readModelTree`. Sections always come in one order. */
export function modelListingText(root: NetcdfGroup, sections = SECTIONS): string {
  const texts = SECTIONS.filter((section) => sections.includes(section)).map((section) => {
    const [title, lines] = sectionOf(root, section);
    return [title, RULE, ...lines, RULE, ""].join("\n");
  });
  // A file's escape codes must not reach a terminal.
  return texts.join("\n").replace(/[^\P{Cc}\t\n\r]/gu, " ");
}

/** `root` comes from `readModelTree`. */
export function modelListing(root: NetcdfGroup, sections = SECTIONS): ModelListing {
  const contentOf = (section: ListingSection): unknown => {
    if (section === "history" || section === "log") return proseOf(root, section).join("\n") || null;
    if (section === "active") return activeOf(root);
    return [...groupsAt(root, ...COLLECTIONS[section].path)].map(([name, group]) => itemOf(section, name, group));
  };
  const chosen = SECTIONS.filter((section) => sections.includes(section));
  return { schema: 1, ...Object.fromEntries(chosen.map((section) => [section, contentOf(section)])) };
}
