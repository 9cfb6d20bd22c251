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

/// The tile's labels, then their covers, and then their sharp covers.
#[wasm_bindgen(js_name = voteTile)]
pub fn vote_tile(values: &[u32], shape: &[usize], place: &[f64]) -> Vec<u32> {
    let votes = tile(shape, place).vote(&Block { dims: triple(shape), values });
    let mut parts: Vec<u32> = votes.iter().map(|vote| vote.label).collect();
    parts.extend(votes.iter().map(|vote| u32::from(vote.cover)));
    parts.extend(votes.iter().map(|vote| u32::from(vote.sharp_cover)));
    parts
}

/// The planes from `first` up to `end` of a slab of covers.
#[wasm_bindgen(js_name = levelTerraces)]
pub fn level_terraces(values: &[u8], dims: &[usize], first: usize, end: usize) -> Vec<u8> {
    Block { dims: triple(dims), values }.level_terraces(first..end)
}
