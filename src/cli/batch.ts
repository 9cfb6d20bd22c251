import { runBatch } from "../jobs/batch/batch.js";
import { type BatchResult, gatherBatch, rowOf } from "../jobs/batch/gather.js";
import { BATCH_OPTIONS } from "../jobs/batch/options.js";
import { planBatch, readPlan } from "../jobs/batch/plan.js";
import { withScanProcesses } from "../jobs/batch/processes.js";
import { runVisits } from "../jobs/batch/run-scan.js";
import { SLURM_OPTIONS } from "../jobs/batch/slurm/options.js";
import { submitBatch } from "../jobs/batch/slurm/submit.js";
import { visitsOf } from "../jobs/batch/subjects.js";
import type { BatchPlan } from "../jobs/batch/types.js";
import { InterruptedError } from "../jobs/interruption.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import { counted } from "../model/numbers.js";
import { givenNames, type OptionValues, pickOptions } from "../options/table.js";
import { oneLine, printWarning, say, withTermination } from "../platform/terminal.js";
import type { ResultRow } from "../reports/csv-results.js";
import type { BATCH_FLAGS } from "./flags.js";
import { progressDisplay } from "./progress.js";

type Flags = OptionValues<typeof BATCH_FLAGS>;

const USAGE = "Usage: trabecula batch <inputs...> --out <folder> [options]";

const scans = (count: number): string => counted(count, "scan");

function rowLines({ file, result, error }: ResultRow, prefix: string, quiet: Flags["quiet"]): string[] {
  if (!result) return [`${prefix}Failed: ${file}: ${error}`];
  const warnings = result.warnings.map((warning) => `Warning: ${file}: ${warning}`);
  return quiet ? warnings : [`${prefix}Done: ${file}`, ...warnings];
}

function conclude({ rows, failed, table, index }: BatchResult): void {
  const counts = `${scans(rows.length)}: ${rows.length - failed} ok, ${failed} failed`;
  process.stdout.write(`${counts}\nTable: ${oneLine(table)}\nPage:  ${oneLine(index)}\n`);
  if (failed > 0)
    throw new TrabeculaError(`${failed} of ${scans(rows.length)} failed. See the error column of ${table}.`);
}

async function gather(plan: BatchPlan): Promise<void> {
  const gathered = await gatherBatch(plan);
  for (const { file, error } of gathered.rows) if (error) say(`Failed: ${file}: ${error}`);
  conclude(gathered);
}

async function runHere(plan: BatchPlan, { jobs, quiet }: Flags): Promise<void> {
  const display = progressDisplay(quiet === true);
  let analysed = 0;
  display.update(0, `Checking ${scans(plan.scans.length)}`);
  const result = await withTermination(({ interrupt, beginSaving }) =>
    runBatch(plan, {
      jobs,
      interrupt,
      onProgress({ fraction, finished, total }) {
        // Each scan's own process knows whether it has anything to save.
        beginSaving();
        // A log gets a line for each scan as it ends.
        display.update(fraction, process.stderr.isTTY ? `${finished} of ${scans(total)}` : `Analysing ${scans(total)}`);
      },
      onScan(row, { finished, total }) {
        analysed = finished;
        for (const line of rowLines(row, `[${finished}/${total}] `, quiet)) display.print(line);
      },
    }),
  ).finally(display.close);
  if (!quiet && analysed < plan.scans.length) say(`Already up to date: ${scans(plan.scans.length - analysed)}.`);
  conclude(result);
}

async function submit(plan: BatchPlan, flags: Flags): Promise<void> {
  const { scripts, ended } = await submitBatch(plan, {
    ...pickOptions(SLURM_OPTIONS, flags),
    onWarning: printWarning,
    onMessage: say,
  });
  if (flags.dry_run && scripts.length === 0) say("There is nothing to submit.");
  else if (flags.dry_run) process.stdout.write(scripts.join("\n"));
  else if (ended) await gather(plan);
}

async function runStored(path: string, inputs: readonly string[], flags: Flags): Promise<void> {
  const { threads, ...others } = flags;
  const [stray] = [...inputs, ...givenNames({ ...BATCH_OPTIONS, ...SLURM_OPTIONS }, others).map((name) => `--${name}`)];
  if (stray) throw new UsageError(`A plan holds its own inputs and options. Leave out ${stray}.`);
  if (Boolean(flags.scan) === Boolean(flags.gather)) throw new UsageError("--plan needs either --scan or --gather.");
  const plan = await readPlan(path);
  if (!flags.scan) return gather(plan);
  const chosen = flags.scan.map((number) => plan.scans[number - 1]);
  if (!chosen.every(Boolean)) {
    throw new UsageError(`--scan must be at most ${plan.scans.length}, the number of scans in the plan.`);
  }
  const failures: string[] = [];
  await withScanProcesses((processes) =>
    withTermination(async ({ interrupt, beginSaving }) => {
      for (const scan of chosen) {
        if (interrupt.aborted) throw new InterruptedError("The task was interrupted. Run the batch again to continue.");
        const outcomes = await runVisits(processes, plan, scan, { threads, interrupt, onProgress: beginSaving });
        for (const row of visitsOf(plan, scan).map((visit) => rowOf(visit, outcomes.get(visit.number)))) {
          if (row.error) failures.push(`${row.file}: ${row.error}`);
          else rowLines(row, "", flags.quiet).forEach(say);
        }
      }
    }),
  );
  if (failures.length > 0) throw new TrabeculaError(failures.join(" "));
}

export async function runBatchCommand(inputs: readonly string[], flags: Flags): Promise<void> {
  if (flags.plan) return runStored(flags.plan, inputs, flags);
  const { out, slurm, dry_run, quiet } = flags;
  if (flags.scan || flags.gather) throw new UsageError("--scan and --gather need --plan. Leave them out, or give one.");
  if (inputs.length === 0) throw new UsageError(`No scans were given. ${USAGE}`);
  if (!out) throw new UsageError(`No folder for the results was given. ${USAGE}`);
  const [clusterFlag] = givenNames(SLURM_OPTIONS, flags).filter((name) => flags[name as keyof Flags]);
  if (clusterFlag && !slurm) throw new UsageError(`--${clusterFlag} needs --slurm. Add that, or leave it out.`);
  if (slurm && flags.jobs) throw new UsageError("--jobs is for this machine. With --slurm, use --throttle.");

  const plan = await planBatch(inputs, { ...pickOptions(BATCH_OPTIONS, flags), out, dry_run });
  if (!quiet) {
    for (const { file, reason } of plan.skipped) say(`Skipped ${file}: ${reason}.`);
    if (plan.columns.length > 0) say(`Columns that are no options, copied to the table: ${plan.columns.join(", ")}.`);
    const baselines = plan.scans.filter(({ number, visits }) => visits?.[0] === number);
    if (baselines.length > 0) say(`Visits are registered and compared for ${counted(baselines.length, "subject")}.`);
  }
  plan.warnings.forEach(printWarning);
  await (slurm ? submit : runHere)(plan, flags);
}
