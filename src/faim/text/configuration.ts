import { valueText } from "../../formats/settings/configuration.js";
import { optionText } from "../../options/table.js";

const [FILE_COLUMNS, SETTING_COLUMNS] = [12, 29];

/** Quotes keep what a configuration file would lose: blanks at the ends, and a # that would start a comment. */
function configurationValue(value: unknown): string {
  const text = optionText(value).replace(/[\r\n]+/g, " ");
  if (!/^[\s"'#]|\s$|\s#/.test(text)) return text;
  const forms = (text.includes('"') ? ["'", '"', ""] : ['"']).map((quote) => quote + text + quote);
  return forms.find((form) => valueText(form) === text) ?? forms[0];
}

/** Settings as Faim's programs echo them, which is also a valid configuration file. */
export function formatConfiguration(settings: object): string {
  const line = ([name, value]: [string, unknown]): string =>
    `${name.padEnd(name.endsWith("put_file") ? FILE_COLUMNS : SETTING_COLUMNS)} = ${configurationValue(value)}\n`;
  return Object.entries(settings).map(line).join("");
}
