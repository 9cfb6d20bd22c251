/* A protocol is a set of options under a name, or in a file. */

import { MATERIAL_OPTIONS } from "../../build/materials/options.js";
import { MissingFileError, namingFile, readText } from "../../formats/files.js";
import { inputName } from "../../formats/input.js";
import { RAW_OPTIONS } from "../../formats/raw/options.js";
import { type ProtocolFile, parseProtocol } from "../../formats/settings/protocol.js";
import { UsageError, type Warn } from "../../model/errors.js";
import { givenNames, type OptionTable, pickOptions, resolveOptions } from "../../options/table.js";
import { isRegularFile, pathBeside } from "../../platform/files.js";
import { ANALYZE_OPTIONS, type AnalyzeOptionValues, PLASTIC_OPTIONS } from "../analyze/options.js";
import { FILE_OPTIONS } from "../specimen/image-options.js";
import { withoutNulls } from "../specimen/model-options.js";
import { boneProtocolOf, plasticOfResult } from "../whole-bones/protocols.js";
import { type Scanner, scannerOfProtocol } from "./scanners.js";

type Values = Record<string, unknown>;

export interface Protocol extends Pick<ProtocolFile, "earlier"> {
  readonly name: string;
  readonly options: AnalyzeOptionValues;
  /** Set if the modulus is that of a scanner's protocol. */
  readonly scanner?: Scanner;
  /** The scanner's protocol that it is or builds on. */
  readonly base?: Scanner;
  /** What takes the place of `options` where `density_yield` is on. */
  readonly plastic?: AnalyzeOptionValues;
}

const TABLE: OptionTable = ANALYZE_OPTIONS;

/** A configuration file may serve as a protocol, and these say nothing of the method. */
const IGNORED = ["input_file", "output_file", "out", "fields", "field_format", "json", "quiet"];

const DENSITY_LAWS = ["density_law", "density_formula"];
const LABEL_TABLE = ["material_table", "homminga_maximum_material_id", "homminga_modulus_exponent"];

/** Ways to give the material that exclude each other. Giving one sets aside the protocol's other. */
const RIVALS: Readonly<Record<string, readonly string[]>> = {
  material_definitions: [...Object.keys(MATERIAL_OPTIONS), ...DENSITY_LAWS],
  orthotropic_parameters: ["youngs_modulus", "poissons_ratio", "plasticity", "hardening", "damage", ...DENSITY_LAWS],
  density_law: ["youngs_modulus", ...LABEL_TABLE],
  density_formula: ["youngs_modulus", ...LABEL_TABLE],
  density_yield: ["plasticity"],
};

const YIELDING = ["plasticity", "material_definitions", "density_yield"];

/** The tests that take a normal strain. */
const PRESSING_TESTS: readonly unknown[] = ["axial", "uniaxial", "confined"];

const BUILT_IN = "xtremect1, xtremect2, vertebra, femur_fall";

function builtIn(name: string): Protocol | undefined {
  const [scanner, bone] = [scannerOfProtocol(name), boneProtocolOf(name)];
  if (bone) return { name: name.toLowerCase(), options: bone.options, plastic: { ...bone.options, ...bone.plastic } };
  if (!scanner) return undefined;
  const options = {
    test: "axial",
    test_axis: "z",
    normal_strain: -0.01,
    youngs_modulus: scanner.modulus,
    poissons_ratio: 0.3,
    critical_strain: 0.007,
    critical_volume: 2,
  } as const;
  return { name: scanner.protocol, options, scanner, base: scanner };
}

export const isBuiltIn = (name: string): boolean => builtIn(name) !== undefined;

/** A result names its files as they were given, which for one printed with --json is from the working folder. */
async function locate(protocolPath: string, path: string, isResult: boolean): Promise<string> {
  const beside = await pathBeside(protocolPath, path);
  return isResult && !(await isRegularFile(beside)) && (await isRegularFile(path)) ? path : beside;
}

async function readProtocolFile(path: string | Blob): Promise<Protocol> {
  const text = await readText(path).catch((error: Error) => {
    if (!(error instanceof MissingFileError)) throw error;
    throw new UsageError(`protocol must be ${BUILT_IN} or a file, and there is no file ${path}.`);
  });
  return namingFile(path, async () => {
    const { values, earlier } = await parseProtocol(text, TABLE, IGNORED);
    const { protocol: baseName, ...own } = values;
    // A depth or a site that was found belongs to the scan, not to the method.
    for (const name of earlier?.automatic ?? []) if (name.endsWith("_depth") || name === "site") delete own[name];
    if (earlier?.automatic?.includes("threshold")) own.threshold = "otsu";
    // A raw file's shape would scramble another file of the same size.
    for (const name of earlier ? Object.keys(RAW_OPTIONS) : []) delete own[name];
    for (const name of FILE_OPTIONS) {
      if (typeof path === "string" && typeof own[name] === "string")
        own[name] = await locate(path, own[name], earlier !== undefined);
    }
    const name = inputName(path) ?? (typeof path === "string" ? path : "(in memory)");
    if (baseName === undefined) return { name, options: own, plastic: earlier && plasticOfResult(own), earlier };
    const base = builtIn(String(baseName));
    if (!base) throw new UsageError(`a protocol can build on ${BUILT_IN}, but not on ${baseName}.`);
    const options = { ...remaining(base, own), ...own };
    const plastic = base.plastic && { ...remaining(base, { ...own, density_yield: true }), ...own };
    const scanner = own.youngs_modulus === undefined ? base.scanner : undefined;
    return { name, options, plastic, earlier, base: base.scanner, scanner };
  });
}

/** The protocol that the options name, if they name one. */
export async function readProtocol({ protocol }: AnalyzeOptionValues): Promise<Protocol | undefined> {
  if (protocol == null) return undefined;
  resolveOptions(ANALYZE_OPTIONS, { protocol });
  return (typeof protocol === "string" && builtIn(protocol)) || readProtocolFile(protocol);
}

/** The protocol's options that the given ones leave standing. */
function remaining(protocol: Protocol, given: Values, warn?: Warn): Values {
  const isPlastic = given.density_yield === true || given.density_yield === "on";
  const kept: Values = { ...((isPlastic && protocol.plastic) || protocol.options) };
  const winners = givenNames(TABLE, given);
  const yields = (): boolean => YIELDING.some((name) => kept[name] || given[name]);
  const yielded = yields();
  for (const name of Object.keys(kept)) {
    const winner = winners.find(
      (other) => other === name || TABLE[other].overrides?.includes(name) || RIVALS[other]?.includes(name),
    );
    const rival = winners.find((other) => RIVALS[name]?.includes(other));
    if (rival && !winner) warn?.(`The protocol's ${name} is set aside, since ${rival} was given.`);
    if (winner || rival) delete kept[name];
  }
  if (given.test != null && !PRESSING_TESTS.includes(given.test)) delete kept.normal_strain;
  if (yielded && !yields())
    for (const name of [...Object.keys(PLASTIC_OPTIONS), "end_cap_yield_strength"]) delete kept[name];
  return kept;
}

/**
 * What a protocol adds to the given options. Values that only restate a default are left out, so that they draw no
 * warning where they have no effect. The modulus stays, since to state it is to choose it.
 */
export function addedBy(protocol: Protocol | undefined, given: AnalyzeOptionValues, warn?: Warn): AnalyzeOptionValues {
  const entries = Object.entries(protocol ? remaining(protocol, given, warn) : {});
  return Object.fromEntries(
    entries.filter(([name, value]) => name === "youngs_modulus" || String(value) !== String(TABLE[name].default)),
  );
}

/**
 * Tells whether an option was set on purpose. A result lists its defaults too, so those count only for the scan that
 * it was made from, which has passed the checks with them.
 */
export function choicesOf(
  protocol: Protocol | undefined,
  own: Values,
  sha256: string | null,
): (option: string) => boolean {
  const { earlier, options = {} }: Partial<Protocol> = protocol ?? {};
  const vouches = !earlier || (earlier.automatic !== undefined && earlier.input === sha256);
  return (name) => {
    const value = (options as Values)[name];
    if (name === "spacing" && earlier) return own.spacing != null || earlier.input === sha256;
    // A result always states its unit, so its threshold is not in doubt.
    return own[name] != null || (value != null && (vouches || value !== TABLE[name].default));
  };
}

/**
 * The options with `protocol` replaced by those that it stands for in the analysis of an image.
 * `analyze` does this itself, and records the protocol's name.
 */
export async function resolveProtocol<T extends AnalyzeOptionValues>(
  options: T,
): Promise<Omit<T, "protocol"> & AnalyzeOptionValues> {
  const protocol = await readProtocol(options);
  const { protocol: _, ...given } = options;
  const added = protocol ? remaining(protocol, pickOptions(TABLE, given as object)) : {};
  return { ...added, ...withoutNulls(given) } as Omit<T, "protocol">;
}
