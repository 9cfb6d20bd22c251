import { VERSION } from "../../model/version.js";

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
