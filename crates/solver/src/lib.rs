//! Elasticity and plasticity on voxel meshes: a matrix-free operator under multigrid-preconditioned conjugate gradients.
//!
//! Lengths are mm, forces N and moduli MPa. Freedom `3 n + a` is the displacement of node `n` along axis `a`.
//! Every sum runs over fixed blocks in a fixed order, so no result depends on the number of threads.
//!
//! A body may be one partition of a model. All partitions then make the same calls in the same order, and whatever decides
//! a branch must be the same in all. Nodes and elements are numbered within the partition, unless a comment says otherwise.
#![no_std]

extern crate alloc;

mod body;
mod device;
mod element;
mod failure;
mod fields;
mod krylov;
mod linear_algebra;
mod materials;
pub mod memory;
mod mesh;
mod multigrid;
mod planes;
mod plastic;
mod slab;
mod solve;
mod sweep;
mod timing;
mod vector;

pub use body::Body;
pub use device::{Command, Device, Lost};
pub use element::reference::{Matrix24, stiffness_matrix};
pub use failure::Failure;
pub use fields::ElementField;
pub use materials::{Material, Materials};
pub use planes::{Cuts, OVERLAP};
pub use plastic::{Deformation, GaussPoints, PlasticStrain, Yielded};
pub use solve::{ConvergenceMeasure, Loads, Outcome, Progress, Quantity, ShareTerm, Shares};
pub use solve::{CurvePoint, Solver, Steps, StoppingCriteria};
pub use timing::repeat_product;
pub use vector::{Displacement, NodeVector};
