/* A load case as text: a file of YAML, or the line of JSON that a result keeps of it. */

import { UsageError } from "../../model/errors.js";
import {
  type Conditions,
  type Gauge,
  type LabelMaterial,
  type LoadCase,
  loadCaseDocument,
  type Region,
  type RegionLoad,
  type Support,
} from "../../model/load-case.js";
import { AXES, type Axis } from "../../model/vector.js";
import { parseNumber } from "../../options/table.js";
import type { FileInput } from "../../platform/files.js";
import { namingFile, readText } from "../files.js";
import {
  AXIS_NAMES,
  byAxis,
  coordinateOf,
  directionOf,
  isMap,
  keyed,
  listOf,
  numberOf,
  pointOf,
  wrong,
} from "./load-values.js";
import { toMaterial } from "./material-definitions.js";
import { parseYaml } from "./yaml.js";

/** Each part of a region costs a pass over the mesh. */
const MOST_PARTS = 200;

const radiusOf = (value: unknown, where: string): number => numberOf(value, where, "a length above 0", (r) => r > 0);
const lengthOf = (value: unknown, where: string): number =>
  numberOf(value, where, "a length of 0 or more", (length) => length >= 0);

function labelsOf(value: unknown, where: string): number[] {
  const expected = "a whole number above 0, or a list of them";
  const labels = [value].flat().map((part) => numberOf(part, where, expected, (n) => Number.isInteger(n) && n > 0));
  if (labels.length === 0) throw wrong(where, expected, value);
  return labels;
}

type Readers = { readonly [Key in keyof Conditions]-?: (value: unknown, where: string) => Conditions[Key] };

const CONDITIONS: Omit<Readers, "except"> = {
  box: (value, where) =>
    byAxis(value, where).map(([axis, range, place]) => {
      const [from, to] = listOf(range, place, 2, (part) => coordinateOf(part, place));
      return { axis, from, to };
    }),
  sphere(value, where) {
    const { center, radius } = keyed(value, ["center", "radius"], where);
    return { center: pointOf(center, `${where}.center`), radius: radiusOf(radius, `${where}.radius`) };
  },
  cylinder(value, where) {
    const given = keyed(value, ["center", "axis", "radius", "inner_radius"], where);
    return {
      center: pointOf(given.center, `${where}.center`),
      axis: directionOf(given.axis, `${where}.axis`),
      radius: radiusOf(given.radius, `${where}.radius`),
      innerRadius: lengthOf(given.inner_radius ?? 0, `${where}.inner_radius`),
    };
  },
  plane(value, where) {
    if (!(isMap(value) && ("point" in value || "normal" in value))) {
      return byAxis(value, where).map(([axis, at, place]) => ({ axis, at: coordinateOf(at, place) }));
    }
    const { point, normal } = keyed(value, ["point", "normal"], where);
    return { point: pointOf(point, `${where}.point`), normal: directionOf(normal, `${where}.normal`) };
  },
  label: labelsOf,
  mask(value, where) {
    if (value === "any") return value;
    if (typeof value !== "string" || !Number.isNaN(parseNumber(value))) return labelsOf(value, where);
    throw wrong(where, "any, or values of the image that the option load_mask names", value);
  },
  surface(value, where) {
    if (String(value) !== "true") throw wrong(where, "true, or left out", value);
    return true;
  },
  visible(value, where) {
    const { from, depth } = isMap(value) ? keyed(value, ["from", "depth"], where) : { from: value, depth: undefined };
    return {
      from: directionOf(from, `${where}.from`),
      depth: depth === undefined ? undefined : lengthOf(depth, `${where}.depth`),
    };
  },
};

function regionReader(): (value: unknown, where: string) => Region {
  let parts = 0;
  const read = (value: unknown, where: string): Region =>
    (Array.isArray(value) && value.length > 0 ? value : [value]).map((part) => {
      if (++parts > MOST_PARTS) throw new UsageError(`There are more than ${MOST_PARTS} regions. Use a mask instead.`);
      const readers: Record<string, (value: unknown, where: string) => unknown> = { ...CONDITIONS, except: read };
      const given = Object.entries(keyed(part, Object.keys(readers), where));
      return Object.fromEntries(given.map(([key, text]) => [key, readers[key](text, `${where}.${key}`)]));
    });
  return read;
}

function axesOf(value: unknown, where: string): Axis[] {
  const names = [value].flat().flatMap((part) => [...String(part).replace(/[ ,]/g, "")]);
  if (names.length === 0 || names.some((name) => !AXIS_NAMES.includes(name))) {
    throw wrong(where, "axes, such as z or [x, y]", value);
  }
  return AXES.filter((axis) => names.includes(AXIS_NAMES[axis]));
}

function componentsOf(type: RegionLoad["type"], value: unknown, where: string): RegionLoad["components"] {
  const named = Array.isArray(value)
    ? Object.fromEntries(listOf(value, where, 3, (part) => part).map((part, axis) => [AXIS_NAMES[axis], part]))
    : value;
  const components = byAxis(named, where).map(([axis, part, place]) => {
    const isShare = type === "displacement" && typeof part === "string" && part.endsWith("%");
    return { axis, value: isShare ? numberOf(part.slice(0, -1), place) / 100 : numberOf(part, place), isShare };
  });
  const acting = components.filter((part) => part.value !== 0);
  if (acting.length === 0) throw new UsageError(`${where} is 0, so it loads nothing. List it under supports.`);
  return type === "force" ? acting : components;
}

/** The inverse of `plain`. */
function asParsed(value: unknown): unknown {
  if (isMap(value)) return new Map(Object.entries(value).map(([key, part]) => [key, asParsed(part)]));
  return Array.isArray(value) ? value.map(asParsed) : String(value);
}

/** Each has its labels, and the keys of a material in a file of definitions. */
function materialsOf(named: unknown): LabelMaterial[] {
  if (!named) return [];
  if (!isMap(named)) throw wrong("materials", '"name: { label: 90, E: 110000, nu: 0.3 }" and the like', named);
  const taken = new Set<number>();
  return Object.entries(named).map(([name, entry]) => {
    requireName(name, "materials");
    if (!isMap(entry)) throw wrong(`materials.${name}`, '"key: value" pairs, such as label, E and nu', entry);
    const { label: given, ...constants } = entry;
    const label = labelsOf(given, `materials.${name}.label`);
    for (const each of label) {
      if (taken.has(each)) throw new UsageError(`Label ${each} is given a material twice. Remove one.`);
      taken.add(each);
    }
    const hasType = Object.keys(constants).some((key) => key.toLowerCase() === "type");
    return {
      label,
      material: toMaterial(name, asParsed({ ...(!hasType && { Type: "LinearIsotropic" }), ...constants })),
    };
  });
}

function requireName(name: string, section: string): void {
  if (!/^[a-z]\w{0,59}$/i.test(name)) throw wrong(`A name in ${section}`, "a letter, then letters, digits or _", name);
}

function loadCaseOf(document: unknown): LoadCase {
  const sections = keyed(document, ["materials", "supports", "loads", "gauges"], "A load case");
  const keepsTest = !("supports" in sections || "loads" in sections) && Boolean(sections.gauges || sections.materials);
  const [regionOf, names] = [regionReader(), new Set<string>()];
  const entries = (section: string, keys: readonly string[]) => {
    const named = sections[section];
    if ((keepsTest || section === "gauges") && !named) return [];
    if (!isMap(named) || Object.keys(named).length === 0) {
      throw wrong(section, 'at least one "name:", with its region indented below it', named);
    }
    return Object.entries(named).map(([name, entry]) => {
      requireName(name, section);
      if (names.has(name)) throw new UsageError(`The name ${name} is used twice. Rename one.`);
      names.add(name);
      const where = `${section}.${name}`;
      const given = keyed(entry, ["region", ...keys], where);
      return { name, where, given, region: regionOf(given.region, `${where}.region`) };
    });
  };
  const supports = entries("supports", ["hold"]).map(
    ({ name, where, given, region }): Support => ({ name, region, hold: axesOf(given.hold ?? "xyz", `${where}.hold`) }),
  );
  const loads = entries("loads", ["displacement", "force", "hold"]).map(
    ({ name, where, given, region }): RegionLoad => {
      if ("force" in given === "displacement" in given) {
        throw new UsageError(`${where} needs either a force or a displacement, such as force: { z: -10 }.`);
      }
      const type = "force" in given ? "force" : "displacement";
      const components = componentsOf(type, given[type], `${where}.${type}`);
      const hold = given.hold === undefined ? [] : axesOf(given.hold, `${where}.hold`);
      const both = components.find(({ axis, value }) => value !== 0 && hold.includes(axis));
      if (both) throw new UsageError(`${where} is both held and loaded along ${AXIS_NAMES[both.axis]}. Choose one.`);
      return { name, region, type, components, hold };
    },
  );
  const gauges = entries("gauges", ["direction", "over"]).map(({ name, where, given, region }): Gauge => {
    const { direction, over = "surface" } = given;
    if (over !== "surface" && over !== "volume") throw wrong(`${where}.over`, "surface or volume", over);
    return { name, region, direction: directionOf(direction, `${where}.direction`), over };
  });
  return { materials: materialsOf(sections.materials), supports, loads, gauges };
}

/** From JSON. */
export function parseLoadCase(text: string): LoadCase {
  return loadCaseOf(loadCaseDocument(text));
}

function plain(value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, part]) => [String(key), plain(part)]));
  if (Array.isArray(value)) return value.map(plain);
  const number = typeof value === "string" ? parseNumber(value) : Number.NaN;
  return Number.isFinite(number) ? number : value;
}

/** Checks a file of YAML or JSON, and gives it as a line of JSON. */
export async function readLoadFile(file: FileInput): Promise<string> {
  const text = await readText(file);
  return namingFile(file, async () => {
    const document = plain(await parseYaml(text));
    loadCaseOf(document);
    return JSON.stringify(document);
  });
}
