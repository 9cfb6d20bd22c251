// The iteration as a fixed list of passes over whole levels. It follows the CPU's K-cycle and conjugate gradients step
// for step. The choices that those make by branching are coefficients here, which never leave the device.
import { type Hierarchy, type Level, operatorOf } from "./hierarchy.js";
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
  readonly gain?: number;
}

/** A result, and the vector that is left over. */
type Pair = readonly [number, number];

class Schedule {
  readonly passes: Pass[] = [];

  readonly levels: readonly Level[];

  constructor(private readonly hierarchy: Hierarchy) {
    this.levels = hierarchy.levels;
  }

  cycle(level: number, pair: Pair): Pair {
    this.passes.push({ kernel: "START", level, b: RIGHT, out: pair[0], gain: this.levels[level].gains[0] });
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
      let x = RIGHT;
      for (const mode of this.hierarchy.factors.keys()) {
        this.passes.push({ kernel: "FACTOR", level, mode, x, out: SCRATCH[mode % 2] });
        x = SCRATCH[mode % 2];
      }
      return x;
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
    for (const gain of this.levels[level].gains.slice(firstStep)) {
      this.#apply(level, { mode: CONSTANTS.SMOOTH, x, b: RIGHT, out: previous, gain });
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

export function stepPasses(hierarchy: Hierarchy): Pass[] {
  const schedule = new Schedule(hierarchy);
  schedule.conjugateStep();
  return schedule.passes;
}

/** The preconditioner alone, and the vector that it leaves its result in. */
export function cyclePasses(hierarchy: Hierarchy): { passes: Pass[]; result: number } {
  const schedule = new Schedule(hierarchy);
  const [result] = schedule.cycle(0, SCRATCH);
  return { passes: schedule.passes, result };
}
