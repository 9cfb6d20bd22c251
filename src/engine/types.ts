import type { FieldName, Solution } from "../model/solution.js";
import type { Vec3 } from "../model/vector.js";
import type { EngineOptions } from "./webgpu/adapters.js";

export interface SolveProgress {
  readonly stage: "setup" | "iterate" | "fields";
  readonly iteration: number;
  /** The estimated energy error over u·Ku; Infinity until there is an estimate. */
  readonly error: number;
  /** The residual's root mean square over the largest nodal force; only while iterating. */
  readonly residual?: number;
  /** The value of the `measure` that was asked for. */
  readonly measure?: number;
  /** In an elastoplastic solve, the share of the load being tried. */
  readonly loadFactor?: number;
  /** The share of the solve's time thought to have passed, from 0 to 1. It never falls. */
  readonly fraction: number;
}

export interface DeriveOptions {
  /** Default: one a core, fewer for a small model. The result does not depend on it. */
  readonly threads?: number | null;
  /** The memories to work in, which share the threads. Default: as many as the model needs. */
  readonly partitions?: number | null;
  /** The fields to return. Default: all. */
  readonly fields?: readonly FieldName[];
  /** Nodes whose displacement and reaction are wanted in float64, without the memory of whole fields. */
  readonly probeNodes?: Uint32Array;
  /** The plastic strain so far, as in `SolverState`. */
  readonly plasticStrain?: SolverState["plasticStrain"];
  readonly accumulatedStrain?: SolverState["accumulatedStrain"];
  readonly signal?: AbortSignal;
}

/** One of Faim's convergence measures: a change in one iteration, over the size of what changed. */
export interface ConvergenceMeasure {
  /**
   * `dumax` and `durms` are the largest and the rms change in displacement. `set` is the change in force or displacement
   * over the model's convergence set, whose entries count in proportion to their values.
   */
  readonly kind: "set" | "dumax" | "durms";
  readonly tolerance: number;
  /** For how many iterations in a row it must be within the tolerance. */
  readonly window: number;
}

/** Parts of the load, each a sum of the forces that some elements put on some of their corners. */
export interface ShareSums {
  /** Three numbers a term: an element, its corners as bits, and the share that it counts in, from 0 to 65,535. */
  readonly terms: Uint32Array;
  /** A unit vector, along which the forces are taken. */
  readonly direction: Vec3;
}

export interface SolveOptions extends DeriveOptions, EngineOptions {
  /**
   * Bound on the estimated squared energy norm of the error, over u·Ku. Default 1e-6. A linear solve goes below it as far
   * as the accuracy of its reactions and fields needs.
   */
  readonly tolerance?: number;
  /** Bound on the residual's root mean square over the largest nodal force. Default: none, or 1e-6 with plasticity. */
  readonly residualTolerance?: number;
  /** To be met as well as the tolerances, unless the solution is exact to round-off. */
  readonly measure?: ConvergenceMeasure;
  /** A linear solve holds these to the accuracy of a load share too. */
  readonly shares?: ShareSums;
  /** For each load step. Default 1000. */
  readonly maximumIterations?: number;
  /** A displacement or a state to start from. The model's own stored solution is not used unless it is given here. */
  readonly start?: SolverState["displacement"] | SolverState;
  /**
   * Applies the load from zero in this many equal steps, and halves any that fails, six times at most.
   * Default: one step, which is divided only to find the load at which an elastoplastic body collapses.
   * With large deformation or softening, steps are divided as the curve bends, and to find its first peak.
   */
  readonly steps?: number;
  /** With large deformation or softening: end the steps once the load has fallen by this share from its highest. */
  readonly stopAfterPeak?: number;
  /** The fields that each step of `path` keeps, in float32. Default: none. */
  readonly stepFields?: readonly FieldName[];
  /** Elements whose plastic strain and corner forces are wanted, without the memory of the whole field. */
  readonly probeElements?: Uint32Array;
  /**
   * Aborting it stops the solver after its present iteration, with a `NotConvergedError` that holds what a later solve
   * needs to go on. It has no effect in a page that is not cross-origin isolated.
   */
  readonly interrupt?: AbortSignal;
  readonly onProgress?: (progress: SolveProgress) => void;
}

/** What a solve asked of its GPU. */
export interface DeviceReport {
  readonly adapter: string;
  readonly isSoftware: boolean;
  /** The size of all buffers together. */
  readonly bytes: number;
  readonly largestBufferBytes: number;
  readonly buffers: number;
  readonly dispatchesPerIteration: number;
  readonly submissionsPerIteration: number;
  /** Device memory read and written, counted from the sizes of what each pass touches. Caches are left out. */
  readonly bytesMovedPerIteration: number;
  /** Not counting the corrections. */
  readonly bytesReturnedPerIteration: number;
  /** How often the device's result went to the CPU, to be added to the float64 solution. */
  readonly corrections: number;
  readonly uploadedBytes: number;
  readonly downloadedBytes: number;
}

export interface SolverReport {
  /** The engine that ended the job. */
  readonly engine: "cpu" | "webgpu";
  readonly device?: DeviceReport;
  /** In all partitions together. */
  readonly threads: number;
  /** Absent if there was one. */
  readonly partitions?: number;
  readonly iterations: number;
  readonly seconds: number;
  /** The part of `seconds` spent in passes that the threads share; 0 on one thread. */
  readonly parallelSeconds: number;
  /** The size that the solver's WebAssembly memory reached, in all partitions together. */
  readonly peakBytes: number;
  /** The estimated squared energy norm of the error, over u·Ku. */
  readonly estimatedError: number;
  /** The float64 residual's root mean square over all freedoms, over the largest nodal force. */
  readonly residual: number;
}

/** x, y, z for each of `probeNodes`, in their order: displacements in mm, and external forces in N. */
export interface Probes {
  readonly displacements: Float64Array;
  readonly forces: Float64Array;
  /** For each of `probeElements`, under the whole load: 8 Gauss points of 6 components. */
  readonly plasticStrains?: Float32Array;
  /** For the same: the force that the stress puts on each of 8 corners, N. */
  readonly elementForces?: Float64Array;
}

export interface LoadStep {
  /** The share of the load carried. */
  readonly loadFactor: number;
  /** Elements with plastic strain at any Gauss point. */
  readonly yieldedElements: number;
  /** Reactions and forces times the rate of their motion by the load factor, N·mm. Adaptive steps follow this. */
  readonly workRate?: number;
  readonly probes: Probes;
  /** Those that `stepFields` names. */
  readonly fields?: Solution;
}

/** What a solve starts from, and what a stopped one leaves. All fields follow from it. */
export interface SolverState {
  /** x, y, z of each node, mm. */
  readonly displacement: Float32Array | Float64Array;
  /** For each element, 8 Gauss points (in the order of its corners) of 6 components. Absent if nothing has yielded. */
  readonly plasticStrain?: Float32Array | Float64Array;
  /** For each element, κ at its 8 Gauss points. It goes with the plastic strain of a material with hardening or damage. */
  readonly accumulatedStrain?: Float32Array | Float64Array;
  /** The load steps that led here. A solve takes only those that are left. */
  readonly path?: readonly LoadStep[];
}

/** The fields that were asked for, and how they were reached. */
export interface SolveResult extends Solution {
  readonly probes: Probes;
  /** Each load step of a nonlinear solve; the last has the whole load, but for `stopAfterPeak`. Empty for a linear one. */
  readonly path: readonly LoadStep[];
  readonly solver: SolverReport;
  /** What the user should know although the solve succeeded, a sentence each. */
  readonly warnings: readonly string[];
  /** In `solveAll`, whether the set-up of the model before served this one too. */
  readonly sharedSetUp: boolean;
}
