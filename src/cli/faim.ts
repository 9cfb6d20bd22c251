import { FAIM_COMMANDS } from "../faim/commands/list.js";
import type { Command } from "../options/command.js";
import { EXIT } from "../platform/terminal.js";
import { runProcess } from "./process.js";
import { runCommand } from "./program.js";

/** All that the executable of a Faim command does. The build writes one for each name in the list. */
export function runFaimCommand(name: string): Promise<void> {
  const command = FAIM_COMMANDS.find((candidate) => candidate.name === name) as Command;
  return runProcess(() => runCommand(command, process.argv.slice(2), name), EXIT.faimFailure);
}
