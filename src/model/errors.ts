export { OutOfMemoryError, TrabeculaError, UsageError } from "../platform/errors.js";

/** Takes one line about something that is doubtful but no failure. */
export type Warn = (warning: string) => void;

export interface WarningOptions {
  /** Hears each warning as soon as it is known. Those that no result holds go to the console by default. */
  readonly onWarning?: Warn;
}

export const warnOnConsole: Warn = (warning) => console.warn(`Warning: ${warning}`);

/** Keeps each warning once, for a result, and passes it on. The list starts with `earlier`. */
export function collectWarnings(onWarning?: Warn, earlier: readonly string[] = []): { warnings: string[]; warn: Warn } {
  const warnings = [...earlier];
  const warn: Warn = (warning) => {
    if (warnings.includes(warning)) return;
    warnings.push(warning);
    onWarning?.(warning);
  };
  return { warnings, warn };
}
