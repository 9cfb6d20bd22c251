//! Linear elastic laws. Tensors run xx, yy, zz, yz, zx, xy, and shear strains are engineering strains (γ = 2ε).

use crate::plastic::Criterion;
use crate::simd::unrolled;
use alloc::vec::Vec;

/// A symmetric stress-strain matrix, MPa: its upper triangle by columns (C11, C12, C22, C13, ..., C66).
#[derive(Clone, Copy, Debug)]
pub struct Elasticity(pub [f64; 21]);

/// Where entry (i, j) of a stress-strain matrix lies among its 21 values.
#[inline(always)]
pub(crate) const fn packed(i: usize, j: usize) -> usize {
    if i <= j { j * (j + 1) / 2 + i } else { i * (i + 1) / 2 + j }
}

impl Elasticity {
    /// ```
    /// let steel = solver::Elasticity::isotropic(2e5, 0.3);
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
        unrolled!(6, |i| {
            let [a, b, c, d, e, f] = unrolled!(6, |j| self.entry(i, j) * strain[j]);
            (a + b + c) + (d + e + f)
        })
    }

    /// Whether the three grid planes are planes of symmetry.
    pub(crate) fn is_orthotropic(&self) -> bool {
        (3..6).all(|j| (0..j).all(|i| self.entry(i, j) == 0.0))
    }
}

/// A law times a positive factor. Moduli that follow density share one law, which keeps the kernels' tables small.
#[derive(Clone, Copy, Debug)]
pub struct Material {
    pub law: u32,
    pub factor: f64,
}

pub struct Materials {
    /// Each must be positive definite.
    pub laws: Vec<Elasticity>,
    pub table: Vec<Material>,
    /// One for each entry of `table`, or none. A material that yields must be isotropic.
    pub criteria: Vec<Criterion>,
    /// Each element's index into `table`. It may be empty when the table has one entry.
    pub of_elements: Vec<u32>,
}

impl Materials {
    #[inline(always)]
    pub(crate) fn law(&self, material: u32) -> (&Elasticity, f64) {
        let Material { law, factor } = self.table[material as usize];
        (&self.laws[law as usize], factor)
    }

    /// The largest normal stress that a unit strain along one axis gives, MPa.
    #[inline(always)]
    pub(crate) fn modulus(&self, material: u32) -> f64 {
        let (law, factor) = self.law(material);
        factor * law.entry(0, 0).max(law.entry(1, 1)).max(law.entry(2, 2))
    }

    #[inline(always)]
    pub(crate) fn criterion(&self, material: u32) -> Criterion {
        self.criteria.get(material as usize).copied().unwrap_or(Criterion::Elastic)
    }

    #[inline(always)]
    pub(crate) fn index_of(&self, element: usize) -> u32 {
        self.of_elements.get(element).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn stress(&self, element: usize, strain: [f64; 6]) -> [f64; 6] {
        let (law, factor) = self.law(self.index_of(element));
        let stress = law.stress(strain);
        unrolled!(6, |i| factor * stress[i])
    }
}
