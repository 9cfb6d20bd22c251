//! Connectivity, meshing, outlines and visibility of voxel images. Needs an allocator but no standard library.
#![no_std]

extern crate alloc;

mod mask;
mod mesh;
mod occupancy;
mod outline;
pub mod plane;
mod regions;
pub mod registration;
pub mod resample;
mod union_find;
mod visibility;

pub use mask::{MaskBuilder, Voxel};
pub use mesh::Mesh;
pub use occupancy::Occupancy;
pub use outline::{Outline, Shape, plate};
pub use regions::Regions;
pub use union_find::UnionFind;
pub use visibility::Rays;
