// How an option is spelt and described, in --help and in the command reference alike.
import { type Option, optionText, wordsOf } from "../options/table.js";

export function optionSpellings(name: string, { short, aliases = [], dashed }: Option): string[] {
  const long = [name, ...aliases].map((full) => `--${dashed ? full.replaceAll("_", "-") : full}`);
  return short ? [`-${short}`, ...long] : long;
}

/** The forms that the value may take. A flag has none. */
export function valueForms(option: Option): readonly string[] {
  switch (option.type) {
    case "flag":
      return [];
    case "choice":
      return option.choices;
    case "pair":
      return ["x,y", ...wordsOf(option)];
    case "list":
      return [`${option.of},...`];
    case "switch":
      return ["on", "off"];
    case "vector":
      return ["x,y,z"];
    default:
      return [option.type, ...wordsOf(option)];
  }
}

export function optionMeaning({ help, unit }: Option): string {
  return unit ? `${help}, in ${unit}` : help;
}

export function defaultText(option: Option): string | undefined {
  if (option.default === undefined || option.type === "flag") return undefined;
  return option.default === "\t" ? "a tab" : optionText(option.default);
}
