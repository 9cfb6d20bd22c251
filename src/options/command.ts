/* A command as data, and the options that commands share. */
import { UsageError } from "../model/errors.js";
import type { Option, OptionTable, OptionValues } from "./table.js";

/** Checked values of only the options that were given, so that a default can be told from a choice. */
export type Flags<T extends OptionTable> = OptionValues<Omit<T, "config" | "license_check" | "mpi">>;

export interface Command<T extends OptionTable = OptionTable> {
  readonly name: string;
  /** `<required>`, `[optional]` and `<...many>`. One that has an option's name is another way to give that option. */
  readonly positionals: string;
  readonly summary: string;
  /** With `config: CONFIG` among them, the others may come from a file. */
  readonly options: T;
  /** Names that a configuration file written for another command may hold, and that mean nothing here. */
  readonly ignoredSettings?: readonly string[];
  /** Each is what follows the command's name. */
  readonly examples: readonly string[];
  /** It imports the code that does the work, so that help loads none of it. */
  run(positionals: readonly string[], options: Flags<T>): Promise<unknown>;
}

export const CONFIG = {
  type: "text",
  help: "A file of name = value lines; the command line wins over it",
} as const satisfies Option;

/** A command that has this as `license_check` answers it and does nothing else. */
export const LICENSE_CHECK = {
  type: "flag",
  short: "l",
  help: "Say that no licence is needed",
} as const satisfies Option;
/** A command that has this as `mpi` runs on rank 0 alone, and its solves span all ranks. */
export const MPI = {
  type: "flag",
  help: "Under mpirun or srun: solve one model across all ranks, each with its own threads",
} as const satisfies Option;
export const JSON_FLAG = { type: "flag", help: "Print JSON, with numbers at full precision" } as const satisfies Option;
export const QUIET = {
  type: "flag",
  short: "q",
  help: "Show no progress; warnings still appear",
} as const satisfies Option;

export const SPACING = {
  type: "vector",
  orNumber: true,
  above: 0,
  unit: "mm",
  help: "Voxel size, as one number or three, in place of what the image's file states",
} as const satisfies Option;

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** Checks the code against the options, then forgets their type so that commands fit in one list. */
export function defineCommand<const T extends OptionTable>(command: Command<T>): Command {
  return command as unknown as Command;
}

/** For a command whose input may also come from its configuration file. */
export function requireInput(input_file: string | null | undefined): string {
  if (!input_file) throw new UsageError("No input_file was given. Name it first, or in the configuration file.");
  return input_file;
}

export const INP_FORMAT = {
  type: "choice",
  choices: ["abaqus", "faim5"],
  help: "What an .inp file is written as; abaqus if not given",
} as const;
