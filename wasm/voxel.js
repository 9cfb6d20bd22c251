/* @ts-self-types="./voxel.d.ts" */

/**
 * @enum {0 | 1}
 */
export const RawGrid = Object.freeze({
    Elements: 0, "0": "Elements",
    Nodes: 1, "1": "Nodes",
});

/**
 * Collects the non-zero voxels of an image, slab by slab.
 */
export class RawMask {
    __destroy_into_raw() {
        const ptr = this.__wbg_ptr;
        this.__wbg_ptr = 0;
        RawMaskFinalization.unregister(this);
        return ptr;
    }
    free() {
        const ptr = this.__destroy_into_raw();
        wasm.__wbg_rawmask_free(ptr, 0);
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Float32Array} rows
     * @returns {number | undefined}
     */
    addFloat32Array(rows) {
        const ptr0 = passArrayF32ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addFloat32Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Float64Array} rows
     * @returns {number | undefined}
     */
    addFloat64Array(rows) {
        const ptr0 = passArrayF64ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addFloat64Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Int16Array} rows
     * @returns {number | undefined}
     */
    addInt16Array(rows) {
        const ptr0 = passArray16ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addInt16Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Int32Array} rows
     * @returns {number | undefined}
     */
    addInt32Array(rows) {
        const ptr0 = passArray32ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addInt32Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Int8Array} rows
     * @returns {number | undefined}
     */
    addInt8Array(rows) {
        const ptr0 = passArray8ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addInt8Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Uint16Array} rows
     * @returns {number | undefined}
     */
    addUint16Array(rows) {
        const ptr0 = passArray16ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addUint16Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Uint32Array} rows
     * @returns {number | undefined}
     */
    addUint32Array(rows) {
        const ptr0 = passArray32ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addUint32Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes whole rows. Returns the index of the first value that is not a label, if there is one.
     * @param {Uint8Array} rows
     * @returns {number | undefined}
     */
    addUint8Array(rows) {
        const ptr0 = passArray8ToWasm0(rows, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawmask_addUint8Array(this.__wbg_ptr, ptr0, len0);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Frees the mask.
     * @returns {RawRegions}
     */
    intoRegions() {
        const ptr = this.__destroy_into_raw();
        const ret = wasm.rawmask_intoRegions(ptr);
        return RawRegions.__wrap(ret);
    }
    /**
     * @param {number} x
     * @param {number} y
     * @param {number} z
     */
    constructor(x, y, z) {
        const ret = wasm.rawmask_new(x, y, z);
        this.__wbg_ptr = ret;
        RawMaskFinalization.register(this, this.__wbg_ptr, this);
        return this;
    }
}
if (Symbol.dispose) RawMask.prototype[Symbol.dispose] = RawMask.prototype.free;

export class RawMesh {
    static __wrap(ptr) {
        const obj = Object.create(RawMesh.prototype);
        obj.__wbg_ptr = ptr;
        RawMeshFinalization.register(obj, obj.__wbg_ptr, obj);
        return obj;
    }
    __destroy_into_raw() {
        const ptr = this.__wbg_ptr;
        this.__wbg_ptr = 0;
        RawMeshFinalization.unregister(this);
        return ptr;
    }
    free() {
        const ptr = this.__destroy_into_raw();
        wasm.__wbg_rawmesh_free(ptr, 0);
    }
    /**
     * @param {RawGrid} grid
     * @returns {Uint32Array}
     */
    bits(grid) {
        const ret = wasm.rawmesh_bits(this.__wbg_ptr, grid);
        var v1 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
        return v1;
    }
    /**
     * @param {RawGrid} grid
     * @returns {Uint32Array}
     */
    dims(grid) {
        const ret = wasm.rawmesh_dims(this.__wbg_ptr, grid);
        var v1 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
        return v1;
    }
    /**
     * @returns {Uint32Array}
     */
    offset() {
        const ret = wasm.rawmesh_offset(this.__wbg_ptr);
        var v1 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
        return v1;
    }
    /**
     * @param {RawGrid} grid
     * @returns {Uint32Array}
     */
    ranks(grid) {
        const ret = wasm.rawmesh_ranks(this.__wbg_ptr, grid);
        var v1 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
        return v1;
    }
}
if (Symbol.dispose) RawMesh.prototype[Symbol.dispose] = RawMesh.prototype.free;

export class RawRegions {
    static __wrap(ptr) {
        const obj = Object.create(RawRegions.prototype);
        obj.__wbg_ptr = ptr;
        RawRegionsFinalization.register(obj, obj.__wbg_ptr, obj);
        return obj;
    }
    __destroy_into_raw() {
        const ptr = this.__wbg_ptr;
        this.__wbg_ptr = 0;
        RawRegionsFinalization.unregister(this);
        return ptr;
    }
    free() {
        const ptr = this.__destroy_into_raw();
        wasm.__wbg_rawregions_free(ptr, 0);
    }
    /**
     * The point is measured from the centre of the first voxel.
     * @param {Float64Array} point
     * @param {Float64Array} spacing
     * @returns {number | undefined}
     */
    closest(point, spacing) {
        const ptr0 = passArrayF64ToWasm0(point, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ptr1 = passArrayF64ToWasm0(spacing, wasm.__wbindgen_malloc);
        const len1 = WASM_VECTOR_LEN;
        const ret = wasm.rawregions_closest(this.__wbg_ptr, ptr0, len0, ptr1, len1);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * The rows of bits of the regions with a non-zero flag, that of label 1 first. Frees the regions.
     * @param {Uint8Array} chosen
     * @returns {Uint32Array}
     */
    intoBits(chosen) {
        const ptr = this.__destroy_into_raw();
        const ptr0 = passArray8ToWasm0(chosen, wasm.__wbindgen_malloc);
        const len0 = WASM_VECTOR_LEN;
        const ret = wasm.rawregions_intoBits(ptr, ptr0, len0);
        var v2 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
        return v2;
    }
    /**
     * Meshes the region with this label, or all if none is given. Returns nothing if that leaves no voxel.
     * Frees the regions first, so that the mesh takes their memory.
     * @param {number | null} [label]
     * @returns {RawMesh | undefined}
     */
    intoMesh(label) {
        const ptr = this.__destroy_into_raw();
        const ret = wasm.rawregions_intoMesh(ptr, isLikeNone(label) ? Number.MAX_SAFE_INTEGER : (label) >>> 0);
        return ret === 0 ? undefined : RawMesh.__wrap(ret);
    }
    /**
     * @param {number} x
     * @param {number} y
     * @param {number} z
     * @returns {number | undefined}
     */
    label(x, y, z) {
        const ret = wasm.rawregions_label(this.__wbg_ptr, x, y, z);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * Takes a plane of zeros.
     * @param {number} z
     * @param {Uint32Array} labels
     */
    labelPlane(z, labels) {
        var ptr0 = passArray32ToWasm0(labels, wasm.__wbindgen_malloc);
        var len0 = WASM_VECTOR_LEN;
        wasm.rawregions_labelPlane(this.__wbg_ptr, z, ptr0, len0, labels);
    }
    /**
     * @returns {number | undefined}
     */
    largest() {
        const ret = wasm.rawregions_largest(this.__wbg_ptr);
        return ret === Number.MAX_SAFE_INTEGER ? undefined : ret;
    }
    /**
     * The voxels in each region, that of label 1 first.
     * @returns {Uint32Array}
     */
    sizes() {
        const ret = wasm.rawregions_sizes(this.__wbg_ptr);
        var v1 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
        return v1;
    }
}
if (Symbol.dispose) RawRegions.prototype[Symbol.dispose] = RawRegions.prototype.free;

/**
 * @param {Float32Array} values
 * @param {Uint32Array} shape
 * @param {Float64Array} place
 * @returns {Float32Array}
 */
export function averageTile(values, shape, place) {
    const ptr0 = passArrayF32ToWasm0(values, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(shape, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArrayF64ToWasm0(place, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.averageTile(ptr0, len0, ptr1, len1, ptr2, len2);
    var v4 = getArrayF32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} bone
 * @param {number} radius
 * @param {number} dx
 * @param {number} dy
 * @returns {Uint32Array}
 */
export function closedSections(dims, bone, radius, dx, dy) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bone, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.closedSections(ptr0, len0, ptr1, len1, radius, dx, dy);
    var v3 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v3;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} bits
 * @param {number} reach
 * @returns {Uint32Array}
 */
export function closedToEnds(dims, bits, reach) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bits, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.closedToEnds(ptr0, len0, ptr1, len1, reach);
    var v3 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v3;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} bone
 * @returns {number}
 */
export function eulerShare(dims, bone) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bone, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.eulerShare(ptr0, len0, ptr1, len1);
    return ret;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} bone
 * @param {Float64Array} spacing
 * @returns {Uint32Array | undefined}
 */
export function foamOutline(dims, bone, spacing) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bone, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArrayF64ToWasm0(spacing, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.foamOutline(ptr0, len0, ptr1, len1, ptr2, len2);
    let v4;
    if (ret[0] !== 0) {
        v4 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    }
    return v4;
}

/**
 * The planes from `planes[0]` up to `planes[1]` of the smoothed image.
 * @param {Uint32Array} dims
 * @param {Float32Array} values
 * @param {number} sigma
 * @param {number} support
 * @param {Uint32Array} planes
 * @returns {Float32Array}
 */
export function gauss(dims, values, sigma, support, planes) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArrayF32ToWasm0(values, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(planes, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.gauss(ptr0, len0, ptr1, len1, sigma, support, ptr2, len2);
    var v4 = getArrayF32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * As `gauss`, but gives the mask of the values from `bounds[0]` to `bounds[1]`.
 * @param {Uint32Array} dims
 * @param {Float32Array} values
 * @param {number} sigma
 * @param {number} support
 * @param {Uint32Array} planes
 * @param {Float32Array} bounds
 * @returns {Uint32Array}
 */
export function gaussWithin(dims, values, sigma, support, planes, bounds) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArrayF32ToWasm0(values, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(planes, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ptr3 = passArrayF32ToWasm0(bounds, wasm.__wbindgen_malloc);
    const len3 = WASM_VECTOR_LEN;
    const ret = wasm.gaussWithin(ptr0, len0, ptr1, len1, sigma, support, ptr2, len2, ptr3, len3);
    var v5 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v5;
}

/**
 * `dims` are powers of two, and `cutoff` is in cycles per mm.
 * @param {Uint32Array} dims
 * @param {Float32Array} values
 * @param {Float32Array} spacing
 * @param {number} epsilon
 * @param {number} cutoff
 * @returns {Float32Array}
 */
export function laplaceHamming(dims, values, spacing, epsilon, cutoff) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArrayF32ToWasm0(values, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArrayF32ToWasm0(spacing, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.laplaceHamming(ptr0, len0, ptr1, len1, ptr2, len2, epsilon, cutoff);
    var v4 = getArrayF32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} bits
 * @returns {Uint32Array}
 */
export function largestPiece(dims, bits) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bits, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.largestPiece(ptr0, len0, ptr1, len1);
    var v3 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v3;
}

/**
 * The planes from `first` up to `end` of a slab of covers.
 * @param {Uint8Array} values
 * @param {Uint32Array} dims
 * @param {number} first
 * @param {number} end
 * @returns {Uint8Array}
 */
export function levelTerraces(values, dims, first, end) {
    const ptr0 = passArray8ToWasm0(values, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.levelTerraces(ptr0, len0, ptr1, len1, first, end);
    var v3 = getArrayU8FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 1, 1);
    return v3;
}

/**
 * The thickness in voxels at each of `measured`, which is a part of the object, or 0 where no sphere reaches.
 * Nothing if the object has no surface.
 * @param {Uint32Array} dims
 * @param {Uint32Array} object
 * @param {Uint32Array} measured
 * @param {number} reach
 * @returns {Uint16Array | undefined}
 */
export function localThickness(dims, object, measured, reach) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(object, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(measured, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.localThickness(ptr0, len0, ptr1, len1, ptr2, len2, reach);
    let v4;
    if (ret[0] !== 0) {
        v4 = getArrayU16FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 2, 2);
    }
    return v4;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} outer
 * @param {Uint32Array} dense
 * @param {number} scale
 * @returns {Uint32Array}
 */
export function marrowCores(dims, outer, dense, scale) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(outer, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(dense, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.marrowCores(ptr0, len0, ptr1, len1, ptr2, len2, scale);
    var v4 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * The fields of a `segment::Section` for each slice, in order.
 * @param {Uint32Array} dims
 * @param {Uint32Array} outer
 * @param {Uint32Array} bone
 * @returns {Uint32Array}
 */
export function measureSections(dims, outer, bone) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(outer, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(bone, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.measureSections(ptr0, len0, ptr1, len1, ptr2, len2);
    var v4 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * The outline of rows of bits that fill their grid's bounds: its `voxel::Shape`, and the voxels inside it.
 * @param {Uint32Array} dims
 * @param {Uint32Array} bone
 * @param {Float64Array} spacing
 * @returns {Uint32Array}
 */
export function outline(dims, bone, spacing) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bone, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArrayF64ToWasm0(spacing, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.outline(ptr0, len0, ptr1, len1, ptr2, len2);
    var v4 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} bits
 * @param {number} times
 * @returns {Uint32Array}
 */
export function peeled(dims, bits, times) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bits, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.peeled(ptr0, len0, ptr1, len1, times);
    var v3 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v3;
}

/**
 * The rows of bits of the plate that covers those of one plane.
 * @param {number} width
 * @param {number} height
 * @param {Uint32Array} contacts
 * @param {number} dx
 * @param {number} dy
 * @returns {Uint32Array}
 */
export function plate(width, height, contacts, dx, dy) {
    const ptr0 = passArray32ToWasm0(contacts, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ret = wasm.plate(width, height, ptr0, len0, dx, dy);
    var v2 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v2;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} space
 * @param {Uint32Array} mask
 * @returns {number}
 */
export function poreVoxels(dims, space, mask) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(space, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(mask, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.poreVoxels(ptr0, len0, ptr1, len1, ptr2, len2);
    return ret >>> 0;
}

/**
 * `dims` and `frames` are the fixed scan's and then the moving one's. Gives the rotation by rows, the translation,
 * the correlation, and 1 if that is of trabeculae; or nothing.
 * @param {Uint32Array} dims
 * @param {Float64Array} frames
 * @param {Uint8Array} fixed
 * @param {Uint32Array} fixed_mask
 * @param {Uint8Array} moving
 * @param {Uint32Array} moving_mask
 * @returns {Float64Array}
 */
export function registerScans(dims, frames, fixed, fixed_mask, moving, moving_mask) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArrayF64ToWasm0(frames, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray8ToWasm0(fixed, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ptr3 = passArray32ToWasm0(fixed_mask, wasm.__wbindgen_malloc);
    const len3 = WASM_VECTOR_LEN;
    const ptr4 = passArray8ToWasm0(moving, wasm.__wbindgen_malloc);
    const len4 = WASM_VECTOR_LEN;
    const ptr5 = passArray32ToWasm0(moving_mask, wasm.__wbindgen_malloc);
    const len5 = WASM_VECTOR_LEN;
    const ret = wasm.registerScans(ptr0, len0, ptr1, len1, ptr2, len2, ptr3, len3, ptr4, len4, ptr5, len5);
    var v7 = getArrayF64FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 8, 8);
    return v7;
}

/**
 * Nothing if the object has no surface.
 * @param {Uint32Array} dims
 * @param {Uint32Array} object
 * @returns {Uint32Array | undefined}
 */
export function sphereCentres(dims, object) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(object, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ret = wasm.sphereCentres(ptr0, len0, ptr1, len1);
    let v3;
    if (ret[0] !== 0) {
        v3 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
        wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    }
    return v3;
}

/**
 * For each three of `steps`: how many such steps stay inside the mask, and how many of those cross the bone's surface.
 * @param {Uint32Array} dims
 * @param {Uint32Array} bone
 * @param {Uint32Array} mask
 * @param {Int32Array} steps
 * @returns {Uint32Array}
 */
export function surfaceCrossings(dims, bone, mask, steps) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(bone, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(mask, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ptr3 = passArray32ToWasm0(steps, wasm.__wbindgen_malloc);
    const len3 = WASM_VECTOR_LEN;
    const ret = wasm.surfaceCrossings(ptr0, len0, ptr1, len1, ptr2, len2, ptr3, len3);
    var v5 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v5;
}

/**
 * @param {Uint32Array} dims
 * @param {Uint32Array} outer
 * @param {Uint32Array} core
 * @param {number} scale
 * @param {boolean} is_tibia
 * @returns {Uint32Array}
 */
export function trabecularMask(dims, outer, core, scale, is_tibia) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(outer, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(core, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.trabecularMask(ptr0, len0, ptr1, len1, ptr2, len2, scale, is_tibia);
    var v4 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}

/**
 * The grids are rows of bits: `voxels` and `targets` of size `dims`, and `nodes` one larger. `direction` is in voxels.
 * @param {Uint32Array} dims
 * @param {Uint32Array} voxels
 * @param {Uint32Array} targets
 * @param {Uint32Array} nodes
 * @param {Float64Array} direction
 * @returns {Uint32Array}
 */
export function visibleNodes(dims, voxels, targets, nodes, direction) {
    const ptr0 = passArray32ToWasm0(dims, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(voxels, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArray32ToWasm0(targets, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ptr3 = passArray32ToWasm0(nodes, wasm.__wbindgen_malloc);
    const len3 = WASM_VECTOR_LEN;
    const ptr4 = passArrayF64ToWasm0(direction, wasm.__wbindgen_malloc);
    const len4 = WASM_VECTOR_LEN;
    const ret = wasm.visibleNodes(ptr0, len0, ptr1, len1, ptr2, len2, ptr3, len3, ptr4, len4);
    var v6 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v6;
}

/**
 * The tile's labels, then their covers, and then their sharp covers.
 * @param {Uint32Array} values
 * @param {Uint32Array} shape
 * @param {Float64Array} place
 * @returns {Uint32Array}
 */
export function voteTile(values, shape, place) {
    const ptr0 = passArray32ToWasm0(values, wasm.__wbindgen_malloc);
    const len0 = WASM_VECTOR_LEN;
    const ptr1 = passArray32ToWasm0(shape, wasm.__wbindgen_malloc);
    const len1 = WASM_VECTOR_LEN;
    const ptr2 = passArrayF64ToWasm0(place, wasm.__wbindgen_malloc);
    const len2 = WASM_VECTOR_LEN;
    const ret = wasm.voteTile(ptr0, len0, ptr1, len1, ptr2, len2);
    var v4 = getArrayU32FromWasm0(ret[0], ret[1]).slice();
    wasm.__wbindgen_free(ret[0], ret[1] * 4, 4);
    return v4;
}
function __wbg_get_imports() {
    const import0 = {
        __proto__: null,
        __wbg___wbindgen_copy_to_typed_array_c7f28e53671b41e8: function(arg0, arg1, arg2) {
            new Uint8Array(arg2.buffer, arg2.byteOffset, arg2.byteLength).set(getArrayU8FromWasm0(arg0, arg1));
        },
        __wbg___wbindgen_throw_bb96b2010945f0bc: function(arg0, arg1) {
            throw new Error(getStringFromWasm0(arg0, arg1));
        },
        __wbindgen_init_externref_table: function() {
            const table = wasm.__wbindgen_externrefs;
            const offset = table.grow(4);
            table.set(0, undefined);
            table.set(offset + 0, undefined);
            table.set(offset + 1, null);
            table.set(offset + 2, true);
            table.set(offset + 3, false);
        },
    };
    return {
        __proto__: null,
        "./voxel_bg.js": import0,
    };
}

const RawMaskFinalization = (typeof FinalizationRegistry === 'undefined')
    ? { register: () => {}, unregister: () => {} }
    : new FinalizationRegistry(ptr => wasm.__wbg_rawmask_free(ptr, 1));
const RawMeshFinalization = (typeof FinalizationRegistry === 'undefined')
    ? { register: () => {}, unregister: () => {} }
    : new FinalizationRegistry(ptr => wasm.__wbg_rawmesh_free(ptr, 1));
const RawRegionsFinalization = (typeof FinalizationRegistry === 'undefined')
    ? { register: () => {}, unregister: () => {} }
    : new FinalizationRegistry(ptr => wasm.__wbg_rawregions_free(ptr, 1));

function getArrayF32FromWasm0(ptr, len) {
    ptr = ptr >>> 0;
    return getFloat32ArrayMemory0().subarray(ptr / 4, ptr / 4 + len);
}

function getArrayF64FromWasm0(ptr, len) {
    ptr = ptr >>> 0;
    return getFloat64ArrayMemory0().subarray(ptr / 8, ptr / 8 + len);
}

function getArrayU16FromWasm0(ptr, len) {
    ptr = ptr >>> 0;
    return getUint16ArrayMemory0().subarray(ptr / 2, ptr / 2 + len);
}

function getArrayU32FromWasm0(ptr, len) {
    ptr = ptr >>> 0;
    return getUint32ArrayMemory0().subarray(ptr / 4, ptr / 4 + len);
}

function getArrayU8FromWasm0(ptr, len) {
    ptr = ptr >>> 0;
    return getUint8ArrayMemory0().subarray(ptr / 1, ptr / 1 + len);
}

let cachedFloat32ArrayMemory0 = null;
function getFloat32ArrayMemory0() {
    if (cachedFloat32ArrayMemory0 === null || cachedFloat32ArrayMemory0.byteLength === 0) {
        cachedFloat32ArrayMemory0 = new Float32Array(wasm.memory.buffer);
    }
    return cachedFloat32ArrayMemory0;
}

let cachedFloat64ArrayMemory0 = null;
function getFloat64ArrayMemory0() {
    if (cachedFloat64ArrayMemory0 === null || cachedFloat64ArrayMemory0.byteLength === 0) {
        cachedFloat64ArrayMemory0 = new Float64Array(wasm.memory.buffer);
    }
    return cachedFloat64ArrayMemory0;
}

function getStringFromWasm0(ptr, len) {
    return decodeText(ptr >>> 0, len);
}

let cachedUint16ArrayMemory0 = null;
function getUint16ArrayMemory0() {
    if (cachedUint16ArrayMemory0 === null || cachedUint16ArrayMemory0.byteLength === 0) {
        cachedUint16ArrayMemory0 = new Uint16Array(wasm.memory.buffer);
    }
    return cachedUint16ArrayMemory0;
}

let cachedUint32ArrayMemory0 = null;
function getUint32ArrayMemory0() {
    if (cachedUint32ArrayMemory0 === null || cachedUint32ArrayMemory0.byteLength === 0) {
        cachedUint32ArrayMemory0 = new Uint32Array(wasm.memory.buffer);
    }
    return cachedUint32ArrayMemory0;
}

let cachedUint8ArrayMemory0 = null;
function getUint8ArrayMemory0() {
    if (cachedUint8ArrayMemory0 === null || cachedUint8ArrayMemory0.byteLength === 0) {
        cachedUint8ArrayMemory0 = new Uint8Array(wasm.memory.buffer);
    }
    return cachedUint8ArrayMemory0;
}

function isLikeNone(x) {
    return x === undefined || x === null;
}

function passArray16ToWasm0(arg, malloc) {
    const ptr = malloc(arg.length * 2, 2) >>> 0;
    getUint16ArrayMemory0().set(arg, ptr / 2);
    WASM_VECTOR_LEN = arg.length;
    return ptr;
}

function passArray32ToWasm0(arg, malloc) {
    const ptr = malloc(arg.length * 4, 4) >>> 0;
    getUint32ArrayMemory0().set(arg, ptr / 4);
    WASM_VECTOR_LEN = arg.length;
    return ptr;
}

function passArray8ToWasm0(arg, malloc) {
    const ptr = malloc(arg.length * 1, 1) >>> 0;
    getUint8ArrayMemory0().set(arg, ptr / 1);
    WASM_VECTOR_LEN = arg.length;
    return ptr;
}

function passArrayF32ToWasm0(arg, malloc) {
    const ptr = malloc(arg.length * 4, 4) >>> 0;
    getFloat32ArrayMemory0().set(arg, ptr / 4);
    WASM_VECTOR_LEN = arg.length;
    return ptr;
}

function passArrayF64ToWasm0(arg, malloc) {
    const ptr = malloc(arg.length * 8, 8) >>> 0;
    getFloat64ArrayMemory0().set(arg, ptr / 8);
    WASM_VECTOR_LEN = arg.length;
    return ptr;
}

let cachedTextDecoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true });
cachedTextDecoder.decode();
const MAX_SAFARI_DECODE_BYTES = 2146435072;
let numBytesDecoded = 0;
function decodeText(ptr, len) {
    numBytesDecoded += len;
    if (numBytesDecoded >= MAX_SAFARI_DECODE_BYTES) {
        cachedTextDecoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true });
        cachedTextDecoder.decode();
        numBytesDecoded = len;
    }
    return cachedTextDecoder.decode(getUint8ArrayMemory0().subarray(ptr, ptr + len));
}

let WASM_VECTOR_LEN = 0;

let wasmModule, wasmInstance, wasm;
function __wbg_finalize_init(instance, module) {
    wasmInstance = instance;
    wasm = instance.exports;
    wasmModule = module;
    cachedFloat32ArrayMemory0 = null;
    cachedFloat64ArrayMemory0 = null;
    cachedUint16ArrayMemory0 = null;
    cachedUint32ArrayMemory0 = null;
    cachedUint8ArrayMemory0 = null;
    wasm.__wbindgen_start();
    return wasm;
}

async function __wbg_load(module, imports) {
    if (typeof Response === 'function' && module instanceof Response) {
        if (!module.ok) {
            throw new Error(`failed to fetch Wasm: ${module.status} ${module.statusText} fetching '${module.url}'`);
        }

        if (typeof WebAssembly.instantiateStreaming === 'function') {
            try {
                return await WebAssembly.instantiateStreaming(module, imports);
            } catch (e) {
                const validResponse = expectedResponseType(module.type);

                if (validResponse && module.headers.get('Content-Type') !== 'application/wasm') {
                    console.warn("`WebAssembly.instantiateStreaming` failed because your server does not serve Wasm with `application/wasm` MIME type. Falling back to `WebAssembly.instantiate` which is slower. Original error:\n", e);

                } else { throw e; }
            }
        }

        const bytes = await module.arrayBuffer();
        return await WebAssembly.instantiate(bytes, imports);
    } else {
        const instance = await WebAssembly.instantiate(module, imports);

        if (instance instanceof WebAssembly.Instance) {
            return { instance, module };
        } else {
            return instance;
        }
    }

    function expectedResponseType(type) {
        switch (type) {
            case 'basic': case 'cors': case 'default': return true;
        }
        return false;
    }
}

function initSync(module) {
    if (wasm !== undefined) return wasm;


    if (module !== undefined) {
        if (Object.getPrototypeOf(module) === Object.prototype) {
            ({module} = module)
        } else {
            console.warn('using deprecated parameters for `initSync()`; pass a single object instead')
        }
    }

    const imports = __wbg_get_imports();
    if (!(module instanceof WebAssembly.Module)) {
        module = new WebAssembly.Module(module);
    }
    const instance = new WebAssembly.Instance(module, imports);
    return __wbg_finalize_init(instance, module);
}

async function __wbg_init(module_or_path) {
    if (wasm !== undefined) return wasm;


    if (module_or_path !== undefined) {
        if (Object.getPrototypeOf(module_or_path) === Object.prototype) {
            ({module_or_path} = module_or_path)
        } else {
            console.warn('using deprecated parameters for the initialization function; pass a single object instead')
        }
    }


    const imports = __wbg_get_imports();

    if (typeof module_or_path === 'string' || (typeof Request === 'function' && module_or_path instanceof Request) || (typeof URL === 'function' && module_or_path instanceof URL)) {
        module_or_path = fetch(module_or_path);
    }

    const { instance, module } = await __wbg_load(await module_or_path, imports);

    return __wbg_finalize_init(instance, module);
}

export { initSync, __wbg_init as default };
