//! The morphometry crate for JavaScript. All grids are rows of bits of the size `dims`.

use crate::triple;
use morphometry::Spheres;
use voxel::Occupancy;
use wasm_bindgen::prelude::*;

fn grids<const N: usize>(dims: &[usize], bits: [Vec<u32>; N]) -> [Occupancy; N] {
    bits.map(|bits| Occupancy::from_bits(triple(dims), bits))
}

/// The thickness in voxels at each of `measured`, which is a part of the object, or 0 where no sphere reaches.
/// Nothing if the object has no surface.
#[wasm_bindgen(js_name = localThickness)]
pub fn local_thickness(dims: &[usize], object: Vec<u32>, measured: Vec<u32>, reach: f64) -> Option<Vec<u16>> {
    let [object, measured] = grids(dims, [object, measured]);
    Some(Spheres::new(&object, &measured)?.thickness(&measured, reach))
}

/// Nothing if the object has no surface.
#[wasm_bindgen(js_name = sphereCentres)]
pub fn sphere_centres(dims: &[usize], object: Vec<u32>) -> Option<Vec<u32>> {
    let [object] = grids(dims, [object]);
    Some(morphometry::centres(&object)?.into_bits())
}

#[wasm_bindgen(js_name = poreVoxels)]
pub fn pore_voxels(dims: &[usize], space: Vec<u32>, mask: Vec<u32>) -> usize {
    let [space, mask] = grids(dims, [space, mask]);
    morphometry::pores(&space, &mask).count()
}

#[wasm_bindgen(js_name = eulerShare)]
pub fn euler_share(dims: &[usize], bone: Vec<u32>) -> f64 {
    let [bone] = grids(dims, [bone]);
    morphometry::euler_share(&bone)
}

/// For each three of `steps`: how many such steps stay inside the mask, and how many of those cross the bone's surface.
#[wasm_bindgen(js_name = surfaceCrossings)]
pub fn surface_crossings(dims: &[usize], bone: Vec<u32>, mask: Vec<u32>, steps: &[i32]) -> Vec<usize> {
    let [bone, mask] = grids(dims, [bone, mask]);
    steps.chunks_exact(3).flat_map(|step| morphometry::crossings(&bone, &mask, triple(step))).collect()
}
