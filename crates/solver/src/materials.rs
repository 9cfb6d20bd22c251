//! The materials of a mesh's elements.

use alloc::vec::Vec;
use material::{ConstitutiveLaw, Elasticity, Plasticity};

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
    /// One for each entry of `table`. It may be empty when no material yields.
    pub plasticity: Vec<Option<Plasticity>>,
    /// Each element's index into `table`. It may be empty when the table has one entry.
    pub of_elements: Vec<u32>,
}

impl Materials {
    #[inline(always)]
    pub(crate) fn index_of(&self, element: usize) -> u32 {
        self.of_elements.get(element).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn law(&self, material: u32) -> ConstitutiveLaw<'_> {
        let Material { law, factor } = self.table[material as usize];
        let plasticity = self.plasticity.get(material as usize).and_then(Option::as_ref);
        ConstitutiveLaw { elasticity: &self.laws[law as usize], factor, plasticity }
    }
}
