//! A cell of level 1 whose children have one orthotropic law, each times a factor of its own, as grey-scale moduli give.
//!
//! Its Galerkin stiffness is that of one brick whose stress is weighted by the children's factors. On the modes of the
//! stress that weighting is exact and short, and it needs no matrix.

use super::halving::Halving;
use super::{Fine, Pattern};
use crate::element::modes::{Modes, StrainOperator, TensorModes};
use alloc::vec::Vec;
use core::array::from_fn;
use parallel::{F32x4, Lanes, unrolled};

const ROOT_3: f32 = 1.732_050_8;

#[derive(Clone, Copy)]
pub struct GradedCell {
    law: u32,
    /// At each of the two Gauss points along x: half the mean of the factors times the signs of 1, y, z and yz.
    weights: [[f32; 4]; 2],
}

pub struct GradedKernel {
    halving: Halving,
    b: StrainOperator<F32x4>,
    /// C11, C22, C33, C23, C13, C12, C44, C55 and C66 over C11, of each law that is orthotropic.
    laws: Vec<Option<[f32; 9]>>,
}

impl GradedKernel {
    pub fn new(Fine { body, .. }: &Fine, halving: Halving) -> Self {
        let entries = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1), (3, 3), (4, 4), (5, 5)];
        let laws =
            body.materials.laws.iter().map(|law| {
                law.is_orthotropic().then(|| entries.map(|(i, j)| (law.entry(i, j) / law.entry(0, 0)) as f32))
            });
        let shape = from_fn(|axis| halving.ratio(axis) as f64 * body.spacing[axis] / body.spacing[0]);
        Self { halving, b: StrainOperator::new(shape), laws: laws.collect() }
    }

    /// None if the cell is held, or has several laws or one that is not orthotropic.
    pub fn cell(&self, fine: &Fine, pattern: &Pattern) -> Option<GradedCell> {
        let materials = &fine.body.materials;
        let law = materials.table[pattern.children().next()?.1 as usize].law;
        self.laws[law as usize].filter(|_| pattern.fixed == [0; 8])?;
        let mut factors = [0.0; 8];
        for (octant, material) in pattern.children() {
            factors[octant] = Some(materials.table[material as usize]).filter(|child| child.law == law)?.factor;
        }
        let size = materials.laws[law as usize].entry(0, 0) * fine.body.spacing[0] / fine.unit;
        let signed_mean = |mode: usize| {
            let sign = |octant: usize| if (mode & !octant).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
            (0..8).map(|octant| sign(octant) * factors[octant & self.halving.axes()]).sum::<f64>() * size / 8.0
        };
        let at = |side: f64| from_fn(|mode| ((signed_mean(2 * mode) + side * signed_mean(2 * mode + 1)) / 2.0) as f32);
        Some(GradedCell { law, weights: [-1.0, 1.0].map(|side| at(side * f64::from(ROOT_3) / 2.0)) })
    }

    #[inline(always)]
    pub fn forces(&self, cell: &GradedCell, corners: [F32x4; 8]) -> [F32x4; 8] {
        let law = self.laws[cell.law as usize].as_ref().expect("a graded cell is orthotropic");
        let hooke = |[xx, yy, zz, yz, zx, xy]: [F32x4; 6]| {
            let c = |entry: usize| F32x4::splat(law[entry]);
            let normal = |[a, b, d]: [usize; 3]| c(a) * xx + c(b) * yy + c(d) * zz;
            [normal([0, 5, 4]), normal([5, 1, 3]), normal([4, 3, 2]), c(6) * yz, c(7) * zx, c(8) * xy]
        };
        // Along one axis, a factor m + s sign(ξ) takes f₀ + f₁ ξ to (m f₀ + s f₁ / 2) + (3 s f₀ / 2 + m f₁) ξ.
        let weighted = |stress: [F32x4; 6], weights: &[f32; 4]| {
            let shares = [[1.0; 4], [0.5, 1.5, 0.5, 1.5], [0.5, 0.5, 1.5, 1.5], [0.25, 0.75, 0.75, 2.25]];
            let [one, y, z, yz] = unrolled!(4, |mode| F32x4::splat(weights[mode]) * F32x4::new(shares[mode]));
            unrolled!(6, |i| {
                let f = stress[i];
                (one * f + y * f.swizzle::<1, 0, 3, 2>())
                    + (z * f.swizzle::<2, 3, 0, 1>() + yz * f.swizzle::<3, 2, 1, 0>())
            })
        };
        let TensorModes { even, odd } = self.b.strain(Modes::from_corners(corners));
        let odd = unrolled!(6, |i| odd[i] * F32x4::splat(1.0 / ROOT_3));
        let left = weighted(hooke(unrolled!(6, |i| even[i] - odd[i])), &cell.weights[0]);
        let right = weighted(hooke(unrolled!(6, |i| even[i] + odd[i])), &cell.weights[1]);
        let odd = unrolled!(6, |i| (right[i] - left[i]) * F32x4::splat(ROOT_3));
        self.b.forces(TensorModes { even: unrolled!(6, |i| left[i] + right[i]), odd }).to_corners()
    }
}
