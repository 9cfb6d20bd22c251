// An n88model file as the netCDF tree that it is, and what a model remembers of the file that it came from.

export type NetcdfNumberType = `${"int" | "uint"}${8 | 16 | 32 | 64}` | "float32" | "float64";

/** `char` is one text of fixed length; `string` is a list of texts. */
export type NetcdfType = NetcdfNumberType | "char" | "string";

export type NetcdfNumbers =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

/** Marks an item of the file that one of the model's own fields stands for. */
export interface Claim {
  /** The item's current spelling, where the file has an older one. */
  readonly name?: string;
  /** What the item is in the model. While the model holds this very value, the item has not changed. */
  readonly source: unknown;
}

export interface NetcdfAttribute {
  readonly type: NetcdfType;
  readonly value: string | readonly string[] | NetcdfNumbers;
  claim?: Claim;
}

export interface NetcdfDimension {
  readonly length: number;
  readonly unlimited: boolean;
}

export interface NetcdfVariable {
  readonly type: NetcdfType;
  readonly shape: readonly number[];
  /** A name for each axis, defined in the variable's group or above it. */
  readonly dimensions: readonly string[];
  readonly attributes: Map<string, NetcdfAttribute>;
  readonly compressed: boolean;
  /** Row after row, where they have been loaded. Those of type `char` are bytes. */
  values?: NetcdfNumbers | readonly string[];
  claim?: Claim;
}

/** Each map is in the order of creation. */
export interface NetcdfGroup<Variable = NetcdfVariable> {
  readonly attributes: Map<string, NetcdfAttribute>;
  readonly dimensions: Map<string, NetcdfDimension>;
  readonly variables: Map<string, Variable>;
  readonly groups: Map<string, NetcdfGroup<Variable>>;
  claim?: Claim;
  /** Instead of a claim, on a constraint or material of the model that another problem or part uses too. */
  shared?: Claim;
}

/** The names under which a file holds a model. Those that it has no group for are absent. */
export interface StoredNames {
  readonly part: string;
  readonly problem?: string;
  readonly solution?: string;
  readonly convergenceSet?: string;
}

/** Among `skippedFields`, the name of a field that was loaded for the elements but not for their Gauss points. */
export function atGaussPoints(name: string): string {
  return `${name} at Gauss points`;
}
