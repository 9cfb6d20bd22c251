//! Threads, messages between partitions, sums whose order does not depend on the number of threads, and SIMD lanes.
#![no_std]

extern crate alloc;

mod lanes;
mod number;
mod peers;
#[cfg(not(target_family = "wasm"))]
mod portable;
mod registers;
mod sum;
mod team;

pub use lanes::Lanes;
pub use number::Number;
pub use peers::{Bytes, Peers, Transport};
pub use registers::{F32x4, F64x4, sqrt};
pub use sum::{Largest, Sum};
pub use team::{Host, Team, outlined};
