//! The 8-node trilinear brick with full 2 x 2 x 2 Gauss integration.

pub mod kernel;
pub mod modes;
pub mod reference;
#[cfg(test)]
mod tests;

/// The grid indices of corner k of the element at these.
#[inline(always)]
pub fn corner_of([x, y, z]: [usize; 3], k: usize) -> [usize; 3] {
    [x + (k & 1), y + (k >> 1 & 1), z + (k >> 2)]
}

/// The grid indices of the element that has this point as its corner k. An index below 0 wraps to outside any grid.
#[inline(always)]
pub fn element_at([x, y, z]: [usize; 3], k: usize) -> [usize; 3] {
    [x.wrapping_sub(k & 1), y.wrapping_sub(k >> 1 & 1), z.wrapping_sub(k >> 2)]
}
