/* An error as Python hears of it. */
import { TrabeculaError } from "../model/errors.js";

/** What the errors of the library's page carry beside their message. */
const DETAILS = ["reason", "solver", "curve", "position"];

/** Advice for the command line or JavaScript, and what serves in its place. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/with the spacing option, as in --spacing \S+$/, "as spacing=(x, y, z)."],
  [/Pass them through union\(\) first\./, "Give each once, as np.unique does, or a mask as booleans."],
  [/\{ total: \{ z: -10 \} \}/, 'total={"z": -10}'],
  [/\{ z: -0\.1 \}/, '{"z": -0.1}'],
  // A file's name would have come first.
  [/^its? /, "The scan: $&"],
];

const inPythonTerms = (message: string): string =>
  ADVICE.reduce((advised, [pattern, advice]) => advised.replace(pattern, advice), message);

/** `classes` runs from its own class up, and Python raises the first that it has. */
export function describeError(error: unknown): { classes: string[]; message: string; details: object } {
  if (!(error instanceof TrabeculaError)) {
    const message = `Unexpected failure (${error instanceof Error ? error.message : error}). Please report it.`;
    return { classes: ["TrabeculaError"], message, details: {} };
  }
  const classes: string[] = [];
  for (let kind = error.constructor; kind !== Error; kind = Object.getPrototypeOf(kind)) {
    // The bundler may decorate a class's name.
    classes.push(kind.name.replace(/^_|\d+$/g, ""));
  }
  const details = Object.fromEntries(Object.entries(error).filter(([name]) => DETAILS.includes(name)));
  return { classes, message: inPythonTerms(error.message), details };
}
