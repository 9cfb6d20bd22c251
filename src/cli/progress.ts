import type { AnalyzeControls, AnalyzeProgress } from "../jobs/analyze/prepare.js";
import { oneLine, say } from "../platform/terminal.js";

export interface ProgressDisplay {
  /** `fraction` is the share of the time that has passed, from 0 to 1. */
  update(fraction: number, activity: string): void;
  /** Prints a line that stays. */
  print(line: string): void;
  close(): void;
}

const CLEAR_LINE = "\r\x1b[K";
const BAR_CELLS = 20;
const REDRAW_MS = 250;
/** Before this share of the work, or this many seconds, an estimate of the time left is a guess. */
const FIRST_ESTIMATE = { fraction: 0.05, seconds: 0.5 };

function duration(seconds: number): string {
  const whole = Math.max(1, Math.ceil(seconds));
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

/** One line that stops short of the last column, where a terminal would wrap. */
export function barLine(fraction: number, activity: string, secondsLeft: number | undefined, columns: number): string {
  const cells = Math.min(BAR_CELLS, Math.floor(columns / 4));
  const filled = Math.round(fraction * cells);
  const percent = `${Math.floor(100 * fraction)}`.padStart(3);
  const timeLeft = secondsLeft === undefined ? "" : `${duration(secondsLeft)} left  `;
  const bar = "█".repeat(filled).padEnd(cells, "░");
  return `${bar} ${percent} %  ${timeLeft}${activity}`.slice(0, columns - 1);
}

function terminalBar(): ProgressDisplay {
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  let latest = { fraction: 0, activity: "", seconds: 0 };
  const draw = (): void => {
    const { fraction, activity, seconds } = latest;
    const isKnown = fraction >= FIRST_ESTIMATE.fraction && seconds >= FIRST_ESTIMATE.seconds && fraction < 1;
    const secondsLeft = isKnown ? seconds / fraction - elapsed() : undefined;
    process.stderr.write(CLEAR_LINE + barLine(fraction, activity, secondsLeft, process.stderr.columns || 80));
  };
  const timer = setInterval(draw, REDRAW_MS).unref();
  const close = (): void => {
    clearInterval(timer);
    process.off("exit", close);
    process.stderr.write(CLEAR_LINE);
  };
  process.once("exit", close);
  return {
    update(fraction, activity) {
      latest = { fraction, activity, seconds: elapsed() };
      draw();
    },
    print(line) {
      process.stderr.write(`${CLEAR_LINE}${oneLine(line)}\n`);
      draw();
    },
    close,
  };
}

function plainLines(quiet: boolean): ProgressDisplay {
  let shown = "";
  return {
    update(_, activity) {
      if (!quiet && activity !== shown) say(activity);
      shown = activity;
    },
    print: say,
    close() {},
  };
}

/** A bar with the time left on a terminal, and a line for each new activity anywhere else. */
export function progressDisplay(quiet: boolean): ProgressDisplay {
  return !quiet && process.stderr.isTTY && process.env.TERM !== "dumb" ? terminalBar() : plainLines(quiet);
}

const ACTIVITIES: Readonly<Record<AnalyzeProgress["stage"], string>> = {
  read: "Reading the input",
  mesh: "Meshing",
  setup: "Setting up the solver",
  iterate: "Solving",
  fields: "Computing stresses",
  analysis: "Gathering the results",
};

export function activity({ stage, iteration, error, loadFactor }: AnalyzeProgress): string {
  if (stage !== "iterate" || iteration === 0) return ACTIVITIES[stage];
  const estimate = Number.isFinite(error) ? `, error ${error.toExponential(1)}` : "";
  if (loadFactor === undefined) return `Iteration ${iteration}${estimate}`;
  const step = `Load ${Number((100 * loadFactor).toFixed(2))} %`;
  // A log gets a line for each step, not for each of hundreds of iterations.
  return process.stderr.isTTY ? `${step}, iteration ${iteration}${estimate}` : step;
}

/** Runs an analysis of the input at `path`, with its progress and its warnings on stderr. */
export function withProgress<T>(
  path: string,
  quiet: boolean | null | undefined,
  job: (
    controls: Required<Pick<AnalyzeControls, "onProgress" | "onWarning">>,
    print: (line: string) => void,
  ) => Promise<T>,
): Promise<T> {
  const { update, print, close } = progressDisplay(quiet === true);
  const onProgress = (progress: AnalyzeProgress): void => update(progress.fraction, activity(progress));
  return job({ onProgress, onWarning: (warning) => print(`Warning: ${path}: ${warning}`) }, print).finally(close);
}
