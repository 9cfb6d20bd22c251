import type { MaterialTable } from "./material.js";
import type { Mesh } from "./mesh.js";
import type { Solution } from "./solution.js";
import type { NetcdfGroup, StoredNames } from "./stored.js";

import type { Vec3 } from "./vector.js";

/** Entry i concerns node `nodes[i]` along axis `senses[i]`. */
interface FreedomValues {
  readonly nodes: Uint32Array;
  readonly senses: Uint8Array;
  readonly values: Float64Array;
}

/**
 * Displacements (mm) or forces (N) on single freedoms.
 * Over all of a model's constraints, forces on one freedom add and the last displacement wins.
 */
export interface Constraint extends FreedomValues {
  readonly type: "displacement" | "force";
}

/** The entries of the constraint that drives a model, and what to watch there. It is never applied as a load. */
export interface ConvergenceSet extends FreedomValues {
  readonly watches: "force" | "displacement";
}

/** What a model asks of whoever solves it. */
export interface SolverLimits {
  readonly convergenceTolerance?: number;
  readonly convergenceWindow?: number;
  readonly maximumIterations?: number;
  readonly plasticConvergenceTolerance?: number;
  readonly maximumPlasticIterations?: number;
}

/**
 * A mechanical problem, as plain data. Maps are keyed by name and keep the order in which they were filled.
 * An unfinished model has empty ones. Nodes and elements always have the mesh's raster numbers.
 */
export interface Model {
  readonly mesh: Mesh;
  readonly materials: MaterialTable;
  readonly constraints: ReadonlyMap<string, Constraint>;
  readonly nodeSets: ReadonlyMap<string, Uint32Array>;
  readonly elementSets: ReadonlyMap<string, Uint32Array>;
  readonly convergenceSet?: ConvergenceSet;
  /** The names of the sets that reports cover. */
  readonly postProcessingNodeSets?: readonly string[];
  readonly postProcessingElementSets?: readonly string[];
  /** About which torques and twists are reported, mm. */
  readonly rotationCenter?: Vec3;
  /** Whether strains are those of finite rotations, and equilibrium is that of the deformed body. */
  readonly largeDeformation?: boolean;
  readonly solverLimits?: SolverLimits;
  readonly solution?: Solution;
  /** A line for each step that made the model. */
  readonly history?: string;
  readonly log?: string;
  readonly stored?: StoredModel;
}

/** What an n88model file holds beyond the model itself, kept so that writing it back loses nothing. Treat it as opaque. */
export interface StoredModel {
  readonly names: StoredNames;
  /** The whole file. Only the variables without a claim have their values. */
  readonly tree: NetcdfGroup;
  /** The model as it was read, by which a writer tells what has changed. */
  readonly original: Omit<Model, "stored">;
  /** The fields of the solution that the reader was told to leave out. */
  readonly skippedFields: readonly string[];
  /** The paths of items that cannot be copied: links, and values of user-defined types. */
  readonly uncopyable: readonly string[];
}
