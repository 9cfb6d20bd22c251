//! Chebyshev polynomials of the fourth kind on point Jacobi (Lottes 2023), with each update inside the operator's pass.
//!
//! On coarse levels the diagonal is Σⱼ Aᵢⱼ² / Aⱼⱼ in place of Aᵢᵢ. That damps the nodes at the edge of sparse cells, which
//! are tied so closely to their neighbours that they would set the bound for all.

use super::level::Level;
use crate::NodeVector;
use alloc::vec::Vec;

/// The inverse of a diagonal entry, as the upper half of a float32: a smoother needs no more. Zero marks a fixed freedom.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Weight(u16);

impl Weight {
    pub const FIXED: Self = Self(0);

    /// Rounds down, so that a bound on the eigenvalues of D⁻¹A still holds.
    #[inline(always)]
    pub fn of_diagonal(diagonal: f32) -> Self {
        if diagonal >= f32::MIN_POSITIVE { Self(((1.0 / diagonal).to_bits() >> 16) as u16) } else { Self::FIXED }
    }

    #[inline(always)]
    pub fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 16)
    }

    #[inline(always)]
    pub fn is_fixed(self) -> bool {
        self.0 == 0
    }

    /// The value at a free freedom, zero at a fixed one.
    #[inline(always)]
    pub fn mask(self, value: f32) -> f32 {
        if self.get() == 0.0 { 0.0 } else { value }
    }
}

pub struct Smoother {
    pub weights: Vec<Weight>,
    /// An upper bound on the eigenvalues of D⁻¹A. With too low a bound the cycle turns indefinite.
    pub bound: f64,
    pub degree: usize,
}

impl Smoother {
    /// Step k is x' = x + momentum (x − previous x) + gain D⁻¹ (b − A x).
    pub fn coefficients(&self, step: usize) -> (f32, f32) {
        let k = step as f64;
        let momentum = if step == 0 { 0.0 } else { (2.0 * k - 1.0) / (2.0 * k + 3.0) };
        // The polynomial stays below 1 some way past its interval: to 1.25 times the end at degree 2, 1.11 at degree 4.
        // Few eigenvalues lie near the bound, so a shorter interval serves the rest better and still lets none grow.
        let end = self.bound / if self.degree == 2 { 1.2 } else { 1.06 };
        (momentum as f32, ((8.0 * k + 4.0) / (2.0 * k + 3.0) / end) as f32)
    }
}

impl Level<'_> {
    /// Smooths A x = b from zero.
    pub(super) fn presmooth(&self, b: &[f32], x: &mut NodeVector, spare: &mut NodeVector) {
        let (_, gain) = self.smoother.coefficients(0);
        self.team.update(x, |range, x| {
            let inputs = b[range.clone()].iter().zip(&self.smoother.weights[range]);
            x.iter_mut().zip(inputs).for_each(|(x, (b, weight))| *x = gain * weight.get() * b);
        });
        self.smooth(1, b, x, spare);
    }

    /// Smooths A x = b from the given x.
    pub(super) fn postsmooth(&self, b: &[f32], x: &mut NodeVector, spare: &mut NodeVector) {
        self.smooth(0, b, x, spare);
    }

    /// In each step the new x overwrites the previous one, and the two vectors change places.
    fn smooth(&self, first_step: usize, b: &[f32], x: &mut NodeVector, previous: &mut NodeVector) {
        for step in first_step..self.smoother.degree {
            let (momentum, gain) = self.smoother.coefficients(step);
            self.matrix.multiply(self.team, x, previous, &|range, product, next| {
                let (x, b, weights) = (&x[range.clone()], &b[range.clone()], &self.smoother.weights[range]);
                let inputs = x.iter().zip(b).zip(product).zip(weights);
                let plain = inputs.map(|(((x, b), ax), weight)| (1.0 + momentum) * x + gain * weight.get() * (b - ax));
                if step > first_step {
                    next.iter_mut().zip(plain).for_each(|(next, plain)| *next = plain - momentum * *next);
                } else {
                    next.iter_mut().zip(plain).for_each(|(next, plain)| *next = plain);
                }
            });
            core::mem::swap(x, previous);
        }
    }

    /// residual ← b − A x at the free freedoms.
    pub(super) fn residual(&self, b: &[f32], x: &NodeVector, residual: &mut [f32]) {
        self.matrix.multiply(self.team, x, residual, &|range, product, residual| {
            let inputs = b[range.clone()].iter().zip(product).zip(&self.smoother.weights[range]);
            residual.iter_mut().zip(inputs).for_each(|(residual, ((b, ax), weight))| *residual = weight.mask(b - ax));
        });
    }
}
