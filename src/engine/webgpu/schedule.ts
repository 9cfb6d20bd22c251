// The iteration as a fixed list of passes over whole levels. It follows the CPU's K-cycle and conjugate gradients step
// for step. The choices that those make by branching are coefficients here, which never leave the device.
import { type Level, operatorOf } from "./hierarchy.js";
import { CONSTANTS, type Decision, type Kernel } from "./shaders.js";
import { CORRECTION, DIRECTION, PRODUCT, RIGHT, SCRATCH } from "./vectors.js";

/** Vectors are numbers within their level. The x of a transfer belongs to the other level. */
export interface Pass {
  readonly kernel: Kernel;
  readonly level: number;
  readonly mode?: number;
  readonly x?: number;
  readonly b?: number;
  readonly out?: number;
  readonly extra?: number;
  readonly momentum?: number;
  readonly back?: number;
  readonly gain?: number;
}

/** A result, and the vector that is left over. */
type Pair = readonly [number, number];

class Schedule {
  readonly passes: Pass[] = [];

  constructor(private readonly levels: readonly Level[]) {}

  cycle(level: number, pair: Pair): Pair {
    this.passes.push({ kernel: "START", level, b: RIGHT, out: pair[0], gain: this.levels[level].smoothing[0][1] });
    const [x, spare] = this.#smooth(level, pair, 1);
    this.#apply(level, { mode: CONSTANTS.RESIDUAL, x, b: RIGHT, out: spare });
    this.passes.push({ kernel: "RESTRICTION", level: level + 1, x: spare, out: RIGHT });
    const coarse = this.#solve(level + 1);
    this.passes.push({ kernel: "INTERPOLATION", level, x: coarse, out: x });
    return this.#smooth(level, [x, spare], 0);
  }

  conjugateStep(): void {
    const [z] = this.cycle(0, SCRATCH);
    this.#decide(0, "BETA", z, [PRODUCT]);
    this.#combine(0, 0, DIRECTION, z);
    this.#multiply(0, DIRECTION, PRODUCT);
    this.#decide(0, "ALPHA", DIRECTION, [PRODUCT, RIGHT]);
    this.#combine(0, 0, CORRECTION, DIRECTION);
    this.#combine(0, 1, RIGHT, PRODUCT);
    this.#decide(0, "REPORT", RIGHT, [RIGHT]);
  }

  /** Returns the vector that holds the solution. */
  #solve(level: number): number {
    if (level === this.levels.length - 1) {
      this.passes.push({ kernel: "FACTOR", level, mode: 0, x: RIGHT, out: SCRATCH[0] });
      this.passes.push({ kernel: "FACTOR", level, mode: 1, x: SCRATCH[0], out: SCRATCH[1] });
      return SCRATCH[1];
    }
    const [first, free] = this.cycle(level, SCRATCH);
    this.#multiply(level, first, PRODUCT);
    this.#decide(level, "FIRST_VISIT", first, [PRODUCT, RIGHT]);
    if (this.levels[level].visits === 1) {
      this.#combine(level, 1, first, first);
      return first;
    }
    this.#combine(level, 0, RIGHT, PRODUCT);
    const [second, spare] = this.cycle(level, [free, DIRECTION]);
    this.#multiply(level, second, spare);
    this.#decide(level, "SECOND_VISIT", second, [spare, RIGHT, PRODUCT]);
    this.#combine(level, 1, first, second);
    return first;
  }

  #smooth(level: number, [x, previous]: Pair, firstStep: number): Pair {
    for (const [step, [momentum, gain]] of this.levels[level].smoothing.slice(firstStep).entries()) {
      const back = step > 0 ? momentum : 0;
      this.#apply(level, { mode: CONSTANTS.SMOOTH, x, b: RIGHT, out: previous, momentum, back, gain });
      [x, previous] = [previous, x];
    }
    return [x, previous];
  }

  #apply(level: number, pass: Omit<Pass, "kernel" | "level">): void {
    this.passes.push({ kernel: operatorOf(this.levels[level]), level, ...pass });
  }

  #multiply(level: number, x: number, out: number): void {
    this.#apply(level, { mode: CONSTANTS.PRODUCT, x, out });
  }

  #decide(level: number, decision: Decision, x: number, others: readonly number[]): void {
    const [b, out, extra] = others;
    this.passes.push({ kernel: "DOTS", level, mode: others.length, x, b, out, extra });
    this.passes.push({ kernel: "DECIDE", level, mode: CONSTANTS[decision] });
  }

  /** With the first or the second pair of coefficients that the last decision gave. */
  #combine(level: number, pair: 0 | 1, out: number, x: number): void {
    this.passes.push({ kernel: "COMBINE", level, mode: pair, x, out });
  }
}

export function stepPasses(levels: readonly Level[]): Pass[] {
  const schedule = new Schedule(levels);
  schedule.conjugateStep();
  return schedule.passes;
}

/** The preconditioner alone, and the vector that it leaves its result in. */
export function cyclePasses(levels: readonly Level[]): { passes: Pass[]; result: number } {
  const schedule = new Schedule(levels);
  const [result] = schedule.cycle(0, SCRATCH);
  return { passes: schedule.passes, result };
}
