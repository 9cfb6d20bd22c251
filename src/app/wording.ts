/* Messages are written for the command line. This puts them in the form's own words. */
import { readable } from "../model/numbers.js";
import { type Option, parseOption } from "../options/table.js";
import { FORM_OPTIONS } from "./form-options.js";

const LABELS: Readonly<Record<string, string>> = {
  youngs_modulus: "Young’s modulus",
  poissons_ratio: "Poisson’s ratio",
  end_cap_poissons_ratio: "End cap Poisson’s ratio",
  followup: "Follow-up scan",
};

/** Choices that are not shown as they are typed. */
const CHOICES: Readonly<Record<string, string>> = {
  xtremect1: "XtremeCT",
  xtremect2: "XtremeCT II",
  femur_fall: "hip fall",
  three_point: "three-point",
  four_point: "four-point",
  laplace_hamming: "Laplace–Hamming",
  VonMises: "von Mises",
  MohrCoulomb: "Mohr–Coulomb",
  Quadric: "quadric",
};

/** Advice that takes the command line, and what serves in its place. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/with trabecula info/, "by clicking in the slices"],
  [/Give it in mm with the spacing option, as in --spacing \S+$/, "Set spacing to it, in mm."],
  [/, such as vonmises,50/i, ""],
  [/ trabecula segment writes ours, for you to correct\./, ""],
  [/in the report, or in the masks that trabecula segment writes/, "in the slices"],
  [/turn it first with trabecula convert/, "set threshold and test_axis"],
  [/ To go on from the stored state, use n88solver_spt\./, ""],
  [/Add one with n88modelgenerator/, "Open its scan instead, and choose a test"],
  [/give their header, or raw_dims and raw_type/, "open them together with a MetaImage or NRRD header"],
  [/ Analyse each alone; in a batch, set compare to off\./, " Remove followup, and analyse each alone."],
  [/: it has no (densitySlope|densityIntercept|muWater|muScaling)\./, "."],
  [/^(vertebra|femur_fall) (?=needs|loads|takes)/, "This protocol "],
  [
    /plasticity must be .* with positive strengths.*/,
    "The strengths come from density_yield. Set plasticity to quadric, or leave it out.",
  ],
  [/Give plasticity vonmises,Y or quadric,YT,YC/, "Set plasticity to one of those"],
  [/hardening must be pairs of κ and r.*/, "hardening needs two numbers in each row, with a decimal point."],
  [
    /hardening must have each κ above the last.*/,
    "hardening needs a plastic strain in each row that is above 0, and above the last.",
  ],
  [/hardening must have every r above 0.*/, "hardening needs every factor above 0."],
  [
    /Crop the image to a flat end, [^.]* top_surface:[^.]*\. (The bottom .*)Crop the image to a flat end, [^.]*\./,
    "$1Set crop to flat ends, set end_cap_thickness, or set top_surface and bottom_surface: " +
      "to visible to load the whole ends, or to intersection to load those faces alone.",
  ],
  [/Crop the image to/g, "Set crop to"],
  [/crop or coarsen the model/, "set crop, or a larger voxel_size"],
  [/\bthe (spacing) option\b/, "$1"],
  [/\bthe option (?=morphometry|load_mask)/, ""],
  [/Raise that option\./, "Raise it."],
];

export function labelOf(name: string): string {
  const words = name.replace("followup_", "follow-up_").replaceAll("_", " ").replace(/ id$/, " ID");
  return LABELS[name] ?? words[0].toUpperCase() + words.slice(1);
}

export const choiceText = (choice: string): string => (Object.hasOwn(CHOICES, choice) ? CHOICES[choice] : choice);

/** Plain text, or the words that stand for an option. */
export type Phrase = string | { readonly name: string; readonly text: string };

/** A name of one word is also plain English. It is the option at the start of a sentence, and after these. */
const BEFORE_OPTION =
  /(^|[.:] |\b(set|give|raise|lower|check|leave|use|remove|needs|with|within|in|as|by|of|or|and|since|from) )$/i;
const BEFORE_NOUN = /\b((give|or) an?|check the) $/i;
/** What is quoted, or part of a file's name, stays as it is. */
const WORD = /"[^"]*"|(?<![\w./-])[a-z]\w*(?![\w/-]|\.\w)/g;

export function phrasesOf(message: string): Phrase[] {
  const text = ADVICE.reduce((advised, [pattern, advice]) => advised.replace(pattern, advice), message);
  const phrases: Phrase[] = [];
  let done = 0;
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const before = text.slice(Math.max(index - 16, 0), index);
    let phrase: Phrase = choiceText(word);
    if (Object.hasOwn(FORM_OPTIONS, word)) {
      if (word.includes("_") || BEFORE_OPTION.test(before)) phrase = { name: word, text: labelOf(word) };
      else if (BEFORE_NOUN.test(before)) phrase = { name: word, text: word };
    }
    if (phrase === word) continue;
    phrases.push(text.slice(done, index), phrase);
    done = index + word.length;
  }
  return [...phrases, text.slice(done)];
}

export function inFormWords(message: string): string {
  return phrasesOf(message)
    .map((phrase) => (typeof phrase === "string" ? phrase : phrase.text))
    .join("");
}

/** As `readable`, but with every digit before the point, where a zero from rounding would pass for a measured one. */
export function measureText(value: number, digits: number): string {
  return readable(value, Math.max(digits, Math.abs(value).toFixed(0).length));
}

/** A comma parts thousands in some countries and decimals in others, so no reading of it is safe. */
export function commaAdvice(text: string): string | undefined {
  const [, whole, groups] = /^([+\-−]?[1-9]\d{0,2})((?:,\d{3})+(?:\.\d*)?)$/.exec(text) ?? [];
  const decimal = /^[+\-−]?\d*,\d+$/.test(text) && text.replace(",", ".");
  if (!whole) return decimal ? `Write ${decimal}, with a point.` : undefined;
  const plain = whole + groups.replaceAll(",", "");
  return decimal ? `Write ${plain}, or ${decimal} if the comma is a decimal point.` : `Write ${plain}.`;
}

/** As `parseOption`, but explains a comma in what should be one number. */
export function parseTyped(name: string, option: Option, text: string): unknown {
  try {
    return parseOption(name, option, text);
  } catch (error) {
    const advice = (["number", "integer"].includes(option.type) || "orNumber" in option) && commaAdvice(text);
    throw advice ? new Error(`${name} takes no comma in a number. ${advice}`) : error;
  }
}
