import type { TrabeculaError } from "../../model/errors.js";
import { quoted } from "../shared/damage.js";
import { errorAt, type Line } from "../text/scanner.js";

/** Abaqus ignores case and blanks. */
export function keyOf(text: string): string {
  return text.replace(/\s/g, "").toUpperCase();
}

/** Takes one data line. */
export type DataReader = (line: Line) => void;

export class Keyword {
  /** In capitals, without the star and blanks. */
  readonly key: string;
  readonly line: number;
  private readonly title: string;
  private readonly parameters = new Map<string, string>();

  constructor(line: Line) {
    this.line = line.number;
    this.title = line
      .name()
      .toUpperCase()
      .slice(0, 60)
      .replace(/\p{Cc}/gu, " ");
    this.key = keyOf(this.title).slice(1);
    this.readParameters(line);
  }

  readParameters(line: Line): void {
    while (!line.isDone) {
      const [name, ...value] = line.name().split("=");
      if (name) this.parameters.set(keyOf(name), value.join("=").trim());
    }
  }

  /** As written; empty for a parameter with no value. */
  get(parameter: string): string | undefined {
    return this.parameters.get(parameter);
  }

  has(parameter: string): boolean {
    return this.parameters.has(parameter);
  }

  required(parameter: string): string {
    const value = this.get(parameter);
    if (!value) throw this.error(`needs ${parameter}=.`);
    return value;
  }

  /** Fails on any parameter but these. Each is a name, or NAME=VALUE to allow only that value. */
  allow(...allowed: string[]): void {
    for (const [name, value] of this.parameters) {
      if (allowed.includes(name) || allowed.includes(`${name}=${keyOf(value)}`)) continue;
      const choices = allowed.filter((choice) => choice.startsWith(`${name}=`) && choice !== `${name}=`);
      const remedy = `${choices.length > 0 ? `Write ${choices.join(" or ")}, or remove` : "Remove"} it if the model can do without.`;
      const advice = name === "INPUT" ? "Paste that file's lines in its place." : remedy;
      throw this.error(`has ${quoted(value ? `${name}=${value}` : name)}, which is not supported. ${advice}`);
    }
  }

  /** `predicate` continues a sentence that begins with the keyword. */
  error(predicate: string): TrabeculaError {
    return errorAt(this.line, `${this.title} ${predicate}`);
  }

  toString(): string {
    return this.title;
  }
}

/** A line's numbers, where an empty field is 0. */
export function realsOf(line: Line): number[] {
  const values: number[] = [];
  let filled = 0;
  while (!line.isDone) {
    if (line.skipEmpty()) values.push(0);
    else filled = values.push(line.real("a number"));
  }
  return values.slice(0, filled);
}
