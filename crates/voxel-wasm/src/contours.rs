//! The segment crate. Masks are rows of bits on a grid of `dims`.

use crate::triple;
use segment::{Gauss, LaplaceHamming, Mask, Rules, Site};
use wasm_bindgen::prelude::*;

fn mask(dims: &[usize], bits: Vec<u32>) -> Mask {
    Mask { dims: triple(dims), bits }
}

/// The planes from `planes[0]` up to `planes[1]` of the smoothed image.
#[wasm_bindgen]
pub fn gauss(dims: &[usize], values: &[f32], sigma: f64, support: usize, planes: &[usize]) -> Vec<f32> {
    Gauss::new(sigma, support).smooth(values, triple(dims), planes[0]..planes[1])
}

/// As `gauss`, but gives the mask of the values from `bounds[0]` to `bounds[1]`.
#[wasm_bindgen(js_name = gaussWithin)]
pub fn gauss_within(
    dims: &[usize],
    values: &[f32],
    sigma: f64,
    support: usize,
    planes: &[usize],
    bounds: &[f32],
) -> Vec<u32> {
    Gauss::new(sigma, support).within(values, triple(dims), planes[0]..planes[1], bounds[0]..=bounds[1])
}

/// `dims` are powers of two, and `cutoff` is in cycles per mm.
#[wasm_bindgen(js_name = laplaceHamming)]
pub fn laplace_hamming(dims: &[usize], mut values: Vec<f32>, spacing: &[f32], epsilon: f32, cutoff: f32) -> Vec<f32> {
    LaplaceHamming { epsilon, cutoff }.filter(&mut values, triple(dims), triple(spacing));
    values
}

#[wasm_bindgen(js_name = largestPiece)]
pub fn largest_piece(dims: &[usize], bits: Vec<u32>) -> Vec<u32> {
    mask(dims, bits).largest_piece().bits
}

#[wasm_bindgen(js_name = closedToEnds)]
pub fn closed_to_ends(dims: &[usize], bits: Vec<u32>, reach: usize) -> Vec<u32> {
    mask(dims, bits).closed_to_ends(reach).bits
}

#[wasm_bindgen]
pub fn peeled(dims: &[usize], bits: Vec<u32>, times: usize) -> Vec<u32> {
    mask(dims, bits).peeled(times).bits
}

#[wasm_bindgen(js_name = closedSections)]
pub fn closed_sections(dims: &[usize], bone: Vec<u32>, radius: f64, dx: f64, dy: f64) -> Vec<u32> {
    segment::closed_sections(&mask(dims, bone), radius, [dx, dy]).bits
}

/// The fields of a `segment::Section` for each slice, in order.
#[wasm_bindgen(js_name = measureSections)]
pub fn measure_sections(dims: &[usize], outer: Vec<u32>, bone: Vec<u32>) -> Vec<usize> {
    let sections = segment::sections(&mask(dims, outer), &mask(dims, bone));
    sections.iter().flat_map(|slice| [slice.area, slice.hull, slice.boundary, slice.on_bone, slice.lobes]).collect()
}

#[wasm_bindgen(js_name = foamOutline)]
pub fn foam_outline(dims: &[usize], bone: Vec<u32>, spacing: &[f64]) -> Option<Vec<u32>> {
    segment::foam_outline(mask(dims, bone), triple(spacing)).map(|outline| outline.bits)
}

#[wasm_bindgen(js_name = marrowCores)]
pub fn marrow_cores(dims: &[usize], outer: Vec<u32>, dense: Vec<u32>, scale: f64) -> Vec<u32> {
    Rules { scale }.marrow_cores(&mask(dims, outer), &mask(dims, dense)).bits
}

#[wasm_bindgen(js_name = trabecularMask)]
pub fn trabecular_mask(dims: &[usize], outer: Vec<u32>, core: Vec<u32>, scale: f64, is_tibia: bool) -> Vec<u32> {
    let site = if is_tibia { Site::Tibia } else { Site::Radius };
    Rules { scale }.trabecular(&mask(dims, outer), mask(dims, core), site).bits
}
