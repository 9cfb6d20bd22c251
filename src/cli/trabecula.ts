#!/usr/bin/env node
import { FAIM_COMMANDS } from "../faim/commands/list.js";
import { EXIT } from "../platform/terminal.js";
import { COMMANDS } from "./commands.js";
import { runProcess } from "./process.js";
import { runProgram } from "./program.js";

const words = process.argv.slice(2);
const isFaim = FAIM_COMMANDS.some(({ name }) => name === words[0]);
await runProcess(() => runProgram([...COMMANDS, ...FAIM_COMMANDS], words), isFaim ? EXIT.faimFailure : EXIT.failure);
