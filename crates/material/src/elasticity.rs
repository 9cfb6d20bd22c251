//! Linear elasticity.

use core::ops::{Add, Mul};
use parallel::unrolled;

/// A symmetric stress-strain matrix, MPa: its upper triangle by columns (C11, C12, C22, C13, ..., C66).
#[derive(Clone, Copy, Debug)]
pub struct Elasticity(pub [f64; 21]);

/// Where entry (i, j) of a stress-strain matrix lies among its 21 values.
#[inline(always)]
pub const fn packed(i: usize, j: usize) -> usize {
    if i <= j { j * (j + 1) / 2 + i } else { i * (i + 1) / 2 + j }
}

impl Elasticity {
    /// ```
    /// let steel = material::Elasticity::isotropic(2e5, 0.3);
    /// let [xx, yy, ..] = steel.stress([1e-3, -3e-4, -3e-4, 0.0, 0.0, 0.0]);
    /// assert!((xx - 200.0).abs() < 1e-9 && yy.abs() < 1e-9);
    /// ```
    pub fn isotropic(youngs_modulus: f64, poissons_ratio: f64) -> Self {
        let mu = youngs_modulus / (2.0 * (1.0 + poissons_ratio));
        let lambda = 2.0 * mu * poissons_ratio / (1.0 - 2.0 * poissons_ratio);
        let mut entries = [0.0; 21];
        for i in 0..3 {
            entries[packed(i, i)] = lambda + 2.0 * mu;
            entries[packed(i, (i + 1) % 3)] = lambda;
            entries[packed(i + 3, i + 3)] = mu;
        }
        Self(entries)
    }

    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        self.0[packed(i, j)]
    }

    #[inline(always)]
    pub fn stress(&self, strain: [f64; 6]) -> [f64; 6] {
        hooke(|entry| self.0[entry], strain)
    }

    /// Whether the three grid planes are planes of symmetry.
    pub fn is_orthotropic(&self) -> bool {
        (3..6).all(|j| (0..j).all(|i| self.entry(i, j) == 0.0))
    }
}

/// σ = C ε, where `stiffness` gives each of the 21 values of C.
#[inline(always)]
pub fn hooke<N: Copy + Add<Output = N> + Mul<Output = N>>(stiffness: impl Fn(usize) -> N, strain: [N; 6]) -> [N; 6] {
    unrolled!(6, |i| {
        let [a, b, c, d, e, f] = unrolled!(6, |j| stiffness(packed(i, j)) * strain[j]);
        (a + b + c) + (d + e + f)
    })
}
