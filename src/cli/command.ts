import type { Option, OptionTable, OptionValues } from "../options/table.js";

/** Gets checked values of only the options that were given, so that a default can be told from a choice. */
export type Run<T extends OptionTable> = (positionals: readonly string[], options: OptionValues<T>) => Promise<void>;

/** A command as data. Its code is loaded only when it runs, so that help is instant. */
export interface Command<T extends OptionTable = OptionTable> {
  readonly name: string;
  /** `<required>`, `[optional]` and `<...many>`. One that has an option's name is another way to give that option. */
  readonly positionals: string;
  readonly summary: string;
  /** With `config: CONFIG` among them, the others may come from a file. The command never sees `config` itself. */
  readonly options: T;
  /** Names that a configuration file written for another command may hold, and that mean nothing here. */
  readonly ignoredSettings?: readonly string[];
  /** Each is what follows the command's name. */
  readonly examples: readonly string[];
  load(): Promise<{ run: Run<T> }>;
}

export const CONFIG = {
  type: "text",
  help: "A file of name = value lines; the command line wins over it",
} as const satisfies Option;

/** A command that has this as `license_check` answers it and does nothing else. */
export const LICENSE_CHECK = { type: "flag", help: "Say that no licence is needed" } as const satisfies Option;

/** Checks the code against the options, then forgets their type so that commands fit in one list. */
export function defineCommand<T extends OptionTable>(command: Command<T>): Command {
  return command as unknown as Command;
}
