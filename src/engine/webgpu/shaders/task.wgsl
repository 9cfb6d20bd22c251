// What one pass over one slab is told, and what it may touch. shaders.ts reads these constants and fields.

// What an operator does with A x.
const PRODUCT = 0u;
const RESIDUAL = 1u;
const SMOOTH = 2u;

// What is decided from some dot products.
const FIRST_VISIT = 0u;
const SECOND_VISIT = 1u;
const BETA = 2u;
const ALPHA = 3u;
const REPORT = 4u;

const GROUP = 128u;

struct Task {
  mode: u32,
  level: u32,
  // Nodes, as their level numbers them. The slab's arrays begin at `firstOwned`.
  first: u32,
  count: u32,
  firstOwned: u32,
  // Vectors: where node 0 would lie, modulo 2³².
  x: u32,
  b: u32,
  out: u32,
  extra: u32,
  gain: f32,
  // In `scalars`.
  partialSums: u32,
  // The rest comes from the solver's multigrid/export. A name that ends in At is the place of an array in `words`.
  weightsAt: u32,
  parentsAt: u32,
  positionsAt: u32,
  nodeGridAt: u32,
  elementGridAt: u32,
  rowBits: u32,
  planeBits: u32,
  stencilsAt: u32,
  combinationsAt: u32,
  termsAt: u32,
  matricesAt: u32,
  usesAt: u32,
  cornersAt: u32,
  firstSlot: u32,
  headersAt: u32,
  entriesAt: u32,
  entryWords: u32,
  childrenAt: u32,
  firstChild: u32,
}

@group(0) @binding(0) var<storage, read> given: Task;
@group(0) @binding(1) var<storage, read> words: array<u32>;
// The same buffer. Every array begins on a multiple of four words.
@group(0) @binding(2) var<storage, read> quads: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> vectors: array<f32>;
// For each level the coefficients of two combinations, and what the next decision must remember. Then partial sums.
@group(0) @binding(4) var<storage, read_write> scalars: array<vec4f>;

var<private> task: Task;
