//! Measures of a bone's structure. Lengths are in voxels, and the voxels are taken to be cubes.

mod drawing;
mod intercepts;
mod nearest;
mod pores;
#[cfg(test)]
mod tests;
mod thickness;
mod topology;

pub use intercepts::crossings;
pub use pores::pores;
pub use thickness::{Spheres, centres};
pub use topology::euler_share;
