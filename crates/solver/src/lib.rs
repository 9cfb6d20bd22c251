//! Linear elasticity on voxel meshes: a matrix-free operator under multigrid-preconditioned conjugate gradients.
//!
//! Lengths are mm, forces N and moduli MPa. Freedom `3 n + a` is the displacement of node `n` along axis `a`.
//! Every sum runs over fixed blocks in a fixed order, so no result depends on the number of threads.
#![no_std]
#![cfg_attr(target_arch = "wasm64", feature(simd_wasm64))]

extern crate alloc;
#[cfg(test)]
extern crate std;

mod body;
mod device;
mod element;
mod fields;
mod linear_algebra;
mod material;
mod mesh;
mod multigrid;
mod plastic;
mod simd;
mod solve;
mod sweep;
mod team;
mod timing;
mod union_find;
mod vector;

pub use body::Body;
pub use device::{Arrays, Device, Lost, Part, Readable, StepScalars};
pub use element::reference::{Matrix24, stiffness_matrix};
pub use fields::{Deformation, ElementField, element_field, nodal_forces, nodal_forces_at};
pub use material::{Elasticity, Material, Materials};
pub use plastic::{Criterion, GaussPoints, PlasticStrain};
pub use solve::{
    Failure, Goal, Loads, Measure, Outcome, PathObserver, Progress, ShareTerm, Shares, Solver, Steps, Watch,
};
pub use team::{Host, Team};
pub use timing::repeat_product;
pub use vector::NodeVector;
