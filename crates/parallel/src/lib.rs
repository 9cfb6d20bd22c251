//! Threads, sums whose order does not depend on the number of threads, and SIMD lanes.
#![no_std]
#![cfg_attr(target_arch = "wasm64", feature(simd_wasm64))]

extern crate alloc;

mod lanes;
mod number;
#[cfg(not(target_family = "wasm"))]
mod portable;
mod registers;
mod sum;
mod team;

pub use lanes::Lanes;
pub use number::Number;
pub use registers::{F32x4, F64x4, sqrt};
pub use sum::{GlobalSum, Largest, OneMemory, Sum};
pub use team::{Host, Team, outlined};
