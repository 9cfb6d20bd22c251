/* Signs that a model which can be solved is not the one that was meant. Every route looks for the same ones. */
import { TrabeculaError, type Warn } from "./errors.js";

export interface Doubt {
  /** What is amiss, as a sentence. */
  readonly finding: string;
  readonly remedy: string;
  /** The option that settles it: whoever has set it has chosen this model. */
  readonly option?: string;
  /** Set if the model's numbers would be wrong for the specimen, and not merely worth a check. */
  readonly isGrave?: boolean;
}

/** The defaults would build a model whose numbers are not the specimen's. The message says what to set. */
export class WrongModelError extends TrabeculaError {
  override name = "WrongModelError";
}

export function doubtText({ finding, remedy }: Doubt): string {
  return `${finding} ${remedy}`;
}

/** Refuses the grave doubts that the user has not settled, and warns of the others. */
export function raiseDoubts(doubts: readonly Doubt[], isChosen: (option: string) => boolean, warn: Warn): void {
  const isSettled = ({ option }: Doubt): boolean => option !== undefined && isChosen(option);
  const open = doubts.filter((doubt) => doubt.isGrave && !isSettled(doubt));
  if (open.length > 0) throw new WrongModelError(open.map(doubtText).join(" "));
  for (const doubt of doubts) warn(doubt.isGrave ? doubt.finding : doubtText(doubt));
}
