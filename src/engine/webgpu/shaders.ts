// The shaders' text, and the layout of a task, which is read from that text so that it is declared only once.
import elements from "./shaders/elements.wgsl" with { type: "text" };
import entry from "./shaders/entry.wgsl" with { type: "text" };
import nodes from "./shaders/nodes.wgsl" with { type: "text" };
import rows from "./shaders/rows.wgsl" with { type: "text" };
import scalars from "./shaders/scalars.wgsl" with { type: "text" };
import task from "./shaders/task.wgsl" with { type: "text" };
import transfers from "./shaders/transfers.wgsl" with { type: "text" };

const OPERATORS = ["STENCILS", "ELEMENTS", "CELLS", "ROWS"] as const;
export type Operator = (typeof OPERATORS)[number];
export type Kernel = (typeof PER_NODE)[number] | "DOTS" | "DECIDE";
export type Decision = "FIRST_VISIT" | "SECOND_VISIT" | "BETA" | "ALPHA" | "REPORT";
export type Mode = "PRODUCT" | "RESIDUAL" | "SMOOTH" | Decision;

/** Values for the fields of the shaders' `Task`. Others are ignored, and missing ones are 0. */
export type Task = Readonly<Record<string, number | undefined>>;

/** These kernels have a thread for each node. Each is the function of its name in lower case. */
const PER_NODE = [...OPERATORS, "START", "FACTOR", "RESTRICTION", "INTERPOLATION", "COMBINE"] as const;
const entryPoint = (kernel: string): string => `@compute @workgroup_size(GROUP)
fn run${kernel}(place: Place) { if begin(place) { ${kernel.toLowerCase()}(ownNode); } }`;

export const SOURCE = [task, nodes, rows, transfers, scalars, elements, entry, ...PER_NODE.map(entryPoint)].join("\n");

export const CONSTANTS = Object.fromEntries(
  Array.from(task.matchAll(/^const (\w+) = (\d+)u;/gm), ([, name, value]) => [name, Number(value)]),
) as Readonly<Record<Mode | "GROUP", number>>;

const FIELDS = Array.from(task.matchAll(/^ +(\w+): ([uf]32),/gm), ([, name, type]) => ({ name, type }));

export function packTask(values: Task): Uint32Array<ArrayBuffer> {
  const words = new Uint32Array(FIELDS.length);
  const floats = new Float32Array(words.buffer);
  for (const [at, { name, type }] of FIELDS.entries()) (type === "f32" ? floats : words)[at] = values[name] ?? 0;
  return words;
}
