//! Resampling, a tile at a time. `shape` holds the block's size, the tile's and the samples along each axis, and
//! `place` the tile's first centre and its three steps.

use crate::triple;
use voxel::resample::{Block, Tile};
use wasm_bindgen::prelude::*;

fn tile(shape: &[usize], place: &[f64]) -> Tile {
    let steps = [3, 6, 9].map(|at| triple(&place[at..]));
    Tile { dims: triple(&shape[3..]), first: triple(place), steps, samples: triple(&shape[6..]) }
}

#[wasm_bindgen(js_name = averageTile)]
pub fn average_tile(values: &[f32], shape: &[usize], place: &[f64]) -> Vec<f32> {
    tile(shape, place).average(&Block { dims: triple(shape), values })
}

/// The tile's labels, and then their covers.
#[wasm_bindgen(js_name = voteTile)]
pub fn vote_tile(values: &[u32], shape: &[usize], place: &[f64]) -> Vec<u32> {
    let (mut labels, covers) = tile(shape, place).vote(&Block { dims: triple(shape), values });
    labels.extend(covers.into_iter().map(u32::from));
    labels
}
