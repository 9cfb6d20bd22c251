import { fileInfo } from "../jobs/convert/info.js";
import { machineInfo } from "../jobs/convert/machine-info.js";
import { UsageError } from "../model/errors.js";
import { infoLines, machineLines } from "../reports/info.js";
import type { Run } from "./command.js";
import type { INFO_FLAGS } from "./file-commands.js";
import { oneLine, say } from "./process.js";

export const run: Run<typeof INFO_FLAGS> = async ([path], { json, adapters, ...options }) => {
  const print = (info: object, lines: readonly string[]): void =>
    void process.stdout.write(`${json ? JSON.stringify(info, null, 2) : lines.map(oneLine).join("\n")}\n`);
  if (path === undefined) {
    if (options.spacing) throw new UsageError("--spacing describes a file, but none was given. Name the file.");
    const machine = await machineInfo();
    return print(machine, machineLines(machine));
  }
  const onWarning = (warning: string): void => say(`Warning: ${path}: ${warning}`);
  const info = await fileInfo(path, { ...options, onWarning });
  const lines = [path, "", ...infoLines(info)];
  if (!adapters) return print(info, lines);
  const machine = await machineInfo();
  print({ ...info, adapters: machine.adapters, adapterAdvice: machine.adapterAdvice }, [
    ...lines,
    ...machineLines(machine),
  ]);
};
