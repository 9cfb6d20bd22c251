//! Iterations that know the model only through an operator, a preconditioner and the planes that its sums run over.

pub mod bfgs;
pub mod conjugate_gradients;
#[cfg(test)]
mod tests;

pub use bfgs::Bfgs;
pub use conjugate_gradients::{ConjugateGradients, Step};

use crate::NodeVector;
use core::ops::Range;
use parallel::Sum;

/// A symmetric positive semidefinite matrix.
pub trait Operator {
    /// y ← A x. Adds up `gather(freedoms, y there)` over all freedoms, while each part of y is still in cache.
    fn apply<S: Sum>(&self, x: &NodeVector, y: &mut [f32], gather: impl Fn(Range<usize>, &[f32]) -> S + Sync) -> S;

    /// y·A x, without storing A x. `y` is left as it is.
    fn coupling(&self, x: &NodeVector, y: &mut [f32]) -> f64;
}

pub trait Preconditioner {
    /// z ≈ A⁻¹ r. It need not be linear in r.
    fn apply(&mut self, r: &[f32], z: &mut NodeVector);
}
