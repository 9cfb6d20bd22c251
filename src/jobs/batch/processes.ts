import { TaskProcesses } from "../../platform/processes.js";

/** Lends `use` the processes that analyse and measure scans. They have all ended when this settles. */
export function withScanProcesses<Result>(use: (processes: TaskProcesses) => Promise<Result>): Promise<Result> {
  const processes = new TaskProcesses("batch-scan");
  return use(processes).finally(() => processes.endIdle());
}
