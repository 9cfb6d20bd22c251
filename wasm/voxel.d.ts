/* tslint:disable */
/* eslint-disable */

export enum RawGrid {
    Elements = 0,
    Nodes = 1,
}

/**
 * Collects the non-zero voxels of an image, slab by slab.
 */
export class RawMask {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addFloat32Array(rows: Float32Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addFloat64Array(rows: Float64Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addInt16Array(rows: Int16Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addInt32Array(rows: Int32Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addInt8Array(rows: Int8Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addUint16Array(rows: Uint16Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addUint32Array(rows: Uint32Array): number | undefined;
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     */
    addUint8Array(rows: Uint8Array): number | undefined;
    /**
     * Frees the mask.
     */
    intoRegions(): RawRegions;
    constructor(x: number, y: number, z: number);
}

export class RawMesh {
    private constructor();
    free(): void;
    [Symbol.dispose](): void;
    bits(grid: RawGrid): Uint32Array;
    dims(grid: RawGrid): Uint32Array;
    offset(): Uint32Array;
    ranks(grid: RawGrid): Uint32Array;
}

export class RawRegions {
    private constructor();
    free(): void;
    [Symbol.dispose](): void;
    /**
     * The point is measured from the centre of the first voxel.
     */
    closest(point: Float64Array, spacing: Float64Array): number | undefined;
    /**
     * The rows of bits of the regions with a non-zero flag, that of label 1 first. Frees the regions.
     */
    intoBits(chosen: Uint8Array): Uint32Array;
    /**
     * Meshes the region with this label, or all if none is given. Returns nothing if that leaves no voxel.
     * Frees the regions first, so that the mesh takes their memory.
     */
    intoMesh(label?: number | null): RawMesh | undefined;
    label(x: number, y: number, z: number): number | undefined;
    /**
     * Takes a plane of zeros.
     */
    labelPlane(z: number, labels: Uint32Array): void;
    largest(): number | undefined;
    /**
     * The voxels in each region, that of label 1 first.
     */
    sizes(): Uint32Array;
}

export function averageTile(values: Float32Array, shape: Uint32Array, place: Float64Array): Float32Array;

export function closedSections(dims: Uint32Array, bone: Uint32Array, radius: number, dx: number, dy: number): Uint32Array;

export function closedToEnds(dims: Uint32Array, bits: Uint32Array, reach: number): Uint32Array;

export function eulerShare(dims: Uint32Array, bone: Uint32Array): number;

export function foamOutline(dims: Uint32Array, bone: Uint32Array, spacing: Float64Array): Uint32Array | undefined;

/**
 * The planes from `planes[0]` up to `planes[1]` of the smoothed image.
 */
export function gauss(dims: Uint32Array, values: Float32Array, sigma: number, support: number, planes: Uint32Array): Float32Array;

/**
 * As `gauss`, but gives the mask of the values from `bounds[0]` to `bounds[1]`.
 */
export function gaussWithin(dims: Uint32Array, values: Float32Array, sigma: number, support: number, planes: Uint32Array, bounds: Float32Array): Uint32Array;

/**
 * `dims` are powers of two, and `cutoff` is in cycles per mm.
 */
export function laplaceHamming(dims: Uint32Array, values: Float32Array, spacing: Float32Array, epsilon: number, cutoff: number): Float32Array;

export function largestPiece(dims: Uint32Array, bits: Uint32Array): Uint32Array;

/**
 * The planes from `first` up to `end` of a slab of covers.
 */
export function levelTerraces(values: Uint8Array, dims: Uint32Array, first: number, end: number): Uint8Array;

/**
 * The thickness in voxels at each of `measured`, which is a part of the object, or 0 where no sphere reaches.
 * Nothing if the object has no surface.
 */
export function localThickness(dims: Uint32Array, object: Uint32Array, measured: Uint32Array, reach: number): Uint16Array | undefined;

export function marrowCores(dims: Uint32Array, outer: Uint32Array, dense: Uint32Array, scale: number): Uint32Array;

/**
 * The fields of a `segment::Section` for each slice, in order.
 */
export function measureSections(dims: Uint32Array, outer: Uint32Array, bone: Uint32Array): Uint32Array;

/**
 * The outline of rows of bits that fill their grid's bounds: its `voxel::Shape`, and the voxels inside it.
 */
export function outline(dims: Uint32Array, bone: Uint32Array, spacing: Float64Array): Uint32Array;

export function peeled(dims: Uint32Array, bits: Uint32Array, times: number): Uint32Array;

/**
 * The rows of bits of the plate that covers those of one plane.
 */
export function plate(width: number, height: number, contacts: Uint32Array, dx: number, dy: number): Uint32Array;

export function poreVoxels(dims: Uint32Array, space: Uint32Array, mask: Uint32Array): number;

/**
 * `dims` and `frames` are the fixed scan's and then the moving one's. Gives the rotation by rows, the translation,
 * the correlation, and 1 if that is of trabeculae; or nothing.
 */
export function registerScans(dims: Uint32Array, frames: Float64Array, fixed: Uint8Array, fixed_mask: Uint32Array, moving: Uint8Array, moving_mask: Uint32Array): Float64Array;

/**
 * Nothing if the object has no surface.
 */
export function sphereCentres(dims: Uint32Array, object: Uint32Array): Uint32Array | undefined;

/**
 * For each three of `steps`: how many such steps stay inside the mask, and how many of those cross the bone's surface.
 */
export function surfaceCrossings(dims: Uint32Array, bone: Uint32Array, mask: Uint32Array, steps: Int32Array): Uint32Array;

export function trabecularMask(dims: Uint32Array, outer: Uint32Array, core: Uint32Array, scale: number, is_tibia: boolean): Uint32Array;

/**
 * The grids are rows of bits: `voxels` and `targets` of size `dims`, and `nodes` one larger. `direction` is in voxels.
 */
export function visibleNodes(dims: Uint32Array, voxels: Uint32Array, targets: Uint32Array, nodes: Uint32Array, direction: Float64Array): Uint32Array;

/**
 * The tile's labels, then their covers, and then their sharp covers.
 */
export function voteTile(values: Uint32Array, shape: Uint32Array, place: Float64Array): Uint32Array;

export type InitInput = RequestInfo | URL | Response | BufferSource | WebAssembly.Module;

export interface InitOutput {
    readonly memory: WebAssembly.Memory;
    readonly __wbg_rawmask_free: (a: number, b: number) => void;
    readonly __wbg_rawmesh_free: (a: number, b: number) => void;
    readonly __wbg_rawregions_free: (a: number, b: number) => void;
    readonly averageTile: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly closedSections: (a: number, b: number, c: number, d: number, e: number, f: number, g: number) => [number, number];
    readonly closedToEnds: (a: number, b: number, c: number, d: number, e: number) => [number, number];
    readonly eulerShare: (a: number, b: number, c: number, d: number) => number;
    readonly foamOutline: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly gauss: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number) => [number, number];
    readonly gaussWithin: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number, i: number, j: number) => [number, number];
    readonly laplaceHamming: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number) => [number, number];
    readonly largestPiece: (a: number, b: number, c: number, d: number) => [number, number];
    readonly levelTerraces: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly localThickness: (a: number, b: number, c: number, d: number, e: number, f: number, g: number) => [number, number];
    readonly marrowCores: (a: number, b: number, c: number, d: number, e: number, f: number, g: number) => [number, number];
    readonly measureSections: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly outline: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly peeled: (a: number, b: number, c: number, d: number, e: number) => [number, number];
    readonly plate: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly poreVoxels: (a: number, b: number, c: number, d: number, e: number, f: number) => number;
    readonly rawmask_addFloat32Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addFloat64Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addInt16Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addInt32Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addInt8Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addUint16Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addUint32Array: (a: number, b: number, c: number) => number;
    readonly rawmask_addUint8Array: (a: number, b: number, c: number) => number;
    readonly rawmask_intoRegions: (a: number) => number;
    readonly rawmask_new: (a: number, b: number, c: number) => number;
    readonly rawmesh_bits: (a: number, b: number) => [number, number];
    readonly rawmesh_dims: (a: number, b: number) => [number, number];
    readonly rawmesh_offset: (a: number) => [number, number];
    readonly rawmesh_ranks: (a: number, b: number) => [number, number];
    readonly rawregions_closest: (a: number, b: number, c: number, d: number, e: number) => number;
    readonly rawregions_intoBits: (a: number, b: number, c: number) => [number, number];
    readonly rawregions_intoMesh: (a: number, b: number) => number;
    readonly rawregions_label: (a: number, b: number, c: number, d: number) => number;
    readonly rawregions_labelPlane: (a: number, b: number, c: number, d: number, e: any) => void;
    readonly rawregions_largest: (a: number) => number;
    readonly rawregions_sizes: (a: number) => [number, number];
    readonly registerScans: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number, i: number, j: number, k: number, l: number) => [number, number];
    readonly sphereCentres: (a: number, b: number, c: number, d: number) => [number, number];
    readonly surfaceCrossings: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number) => [number, number];
    readonly trabecularMask: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number) => [number, number];
    readonly visibleNodes: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number, i: number, j: number) => [number, number];
    readonly voteTile: (a: number, b: number, c: number, d: number, e: number, f: number) => [number, number];
    readonly __wbindgen_externrefs: WebAssembly.Table;
    readonly __wbindgen_malloc: (a: number, b: number) => number;
    readonly __wbindgen_free: (a: number, b: number, c: number) => void;
    readonly __wbindgen_start: () => void;
}

export type SyncInitInput = BufferSource | WebAssembly.Module;

/**
 * Instantiates the given `module`, which can either be bytes or
 * a precompiled `WebAssembly.Module`.
 *
 * @param {{ module: SyncInitInput }} module - Passing `SyncInitInput` directly is deprecated.
 *
 * @returns {InitOutput}
 */
export function initSync(module: { module: SyncInitInput } | SyncInitInput): InitOutput;

/**
 * If `module_or_path` is {RequestInfo} or {URL}, makes a request and
 * for everything else, calls `WebAssembly.instantiate` directly.
 *
 * @param {{ module_or_path: InitInput | Promise<InitInput> }} module_or_path - Passing `InitInput` directly is deprecated.
 *
 * @returns {Promise<InitOutput>}
 */
export default function __wbg_init (module_or_path: { module_or_path: InitInput | Promise<InitInput> } | InitInput | Promise<InitInput>): Promise<InitOutput>;
