use voxel::Occupancy;
use voxel::registration::{Registration, Scan, register};
use wasm_bindgen::prelude::*;

/// `frame` is the spacing and then the origin.
fn scan(dims: &[usize], frame: &[f64], values: Vec<u8>, mask: Vec<u32>) -> Scan {
    let [spacing, origin] = [0, 3].map(|first| [frame[first], frame[first + 1], frame[first + 2]]);
    Scan::new(spacing, origin, values, Occupancy::from_bits([dims[0], dims[1], dims[2]], mask))
}

/// `dims` and `frames` are the fixed scan's and then the moving one's. Gives the rotation by rows, the translation,
/// the correlation, and 1 if that is of trabeculae; or nothing.
#[wasm_bindgen(js_name = registerScans)]
pub fn register_scans(
    dims: &[usize],
    frames: &[f64],
    fixed: Vec<u8>,
    fixed_mask: Vec<u32>,
    moving: Vec<u8>,
    moving_mask: Vec<u32>,
) -> Vec<f64> {
    let found = register(scan(dims, frames, fixed, fixed_mask), scan(&dims[3..], &frames[6..], moving, moving_mask));
    found.map_or(Vec::new(), |Registration { motion, agreement }| {
        let verdict = [agreement.correlation, f64::from(agreement.is_of_trabeculae)];
        [motion.rotation.as_flattened(), &motion.translation, &verdict].concat()
    })
}
