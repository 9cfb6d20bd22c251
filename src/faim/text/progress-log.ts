import { valueText } from "../../formats/settings/configuration.js";
import { VERSION } from "../../model/version.js";
import { optionText } from "../../options/table.js";

/** The text that a Faim program prints as it works, and then keeps in the model's log. */
export interface ProgressLog {
  /** Adds text as it stands. */
  write(text: string): void;
  /** Adds a line after the seconds since the start, and any further lines beneath it. */
  step(line: string, ...details: string[]): void;
  text(): string;
}

const TIME_COLUMNS = 7;

/** `onText` hears each piece as it is added. */
export function progressLog(onText?: (text: string) => void): ProgressLog {
  const started = performance.now();
  let all = "";
  const write = (text: string): void => {
    all += text;
    onText?.(text);
  };
  const step = (line: string, ...details: string[]): void => {
    const seconds = ((performance.now() - started) / 1000).toFixed(2).padStart(TIME_COLUMNS);
    write(`${[`${seconds} ${line}`, ...details].join(`\n${" ".repeat(TIME_COLUMNS + 1)}`)}\n`);
  };
  return { write, step, text: () => all };
}

/** The first line of a Faim command's output. */
export function banner(command: string): string {
  return `${command} Version ${VERSION} (Trabecula)`;
}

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
