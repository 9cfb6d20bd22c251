//! Chebyshev polynomials on point Jacobi, root by root, with each update inside the operator's pass.
//!
//! On coarse levels the diagonal is Σⱼ Aᵢⱼ² / Aⱼⱼ in place of Aᵢᵢ. That damps the nodes at the edge of sparse cells, which
//! are tied so closely to their neighbours that they would set the bound for all.

use super::level::{Level, Matrix};
use super::{Grid, Halving};
use crate::sweep::{in_batches, sweep_in_place, sweep_slab};
use crate::{Body, NodeVector};
use alloc::vec::Vec;
use core::{f64::consts::PI, ops::Range};
use parallel::sqrt;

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
    /// Step k is x' = x + gains[k] D⁻¹ (b − A x).
    pub gains: Vec<f32>,
}

/// The degree on levels 0, 1, 2 and the rest, for near cubes with a Poisson's ratio up to about 0.4.
const DEGREES: [f64; 4] = [2.0, 2.0, 3.0, 4.0];
const HIGHEST_DEGREE: f64 = 12.0;
/// Normal stiffness over shear stiffness, at a Poisson's ratio of 0.3.
const USUAL_STIFFNESS_RATIO: f64 = 3.5;

/// The degree on each level. Rough motions that keep the volume are soft in a nearly incompressible body, and it takes a
/// degree that grows like the root of that ratio to reach them. `halving` is that of the mesh.
pub fn degrees(Body { team, mesh, materials, .. }: &Body, halving: Halving) -> impl Fn(usize) -> usize + use<> {
    let ratio = |element: usize| {
        let law = materials.law(materials.index_of(element)).elasticity;
        (0..3).map(|i| law.entry(i, i)).sum::<f64>() / (3..6).map(|i| law.entry(i, i)).sum::<f64>()
    };
    let mut ratios = team.peers().joined(mesh.sample(64).map(ratio).collect());
    ratios.sort_by(f64::total_cmp);
    let locking = sqrt(ratios[ratios.len() * 7 / 8] / USUAL_STIFFNESS_RATIO);
    let factor = (if locking < 1.35 { 1.0f64 } else { locking }).max(if halving == Halving::ALL { 1.0 } else { 2.0 });
    move |depth| libm::round(factor * DEGREES[depth.min(3)]).min(HIGHEST_DEGREE) as usize
}

impl Smoother {
    pub fn new(weights: Vec<Weight>, bound: f64, degree: usize) -> Self {
        // The polynomial is least on an interval, and stays below 1 up to the sum of that interval's ends.
        let low = 0.22 / libm::pow(degree as f64, 1.6);
        let root = |k: usize| 0.51 + (0.51 - low) * libm::cos(PI * (k as f64 + 0.5) / degree as f64);
        // Large and small roots take turns, so that no error grows far on the way.
        let roots = (0..degree).map(|step| root(if step % 2 == 0 { step / 2 } else { degree - 1 - step / 2 }));
        Self { gains: roots.map(|root| (1.0 / (root * bound)) as f32).collect(), weights, bound }
    }
}

/// The gains of Chebyshev's polynomial of the fourth kind, which leaves the least residual for any error of a given energy:
/// it falls like 1 / `degree`. The roots come in Leja's order, in which no error grows far on the way.
fn polishing_gains(bound: f64, degree: usize) -> Vec<f32> {
    let root = |k: usize| 0.5 - 0.5 * libm::cos(PI * k as f64 / (degree as f64 + 0.5));
    let mut left = Vec::from_iter((1..=degree).map(|k| (root(k), 1.0)));
    let take_farthest = |_| {
        let farthest = (0..left.len()).max_by(|&a, &b| f64::total_cmp(&left[a].1, &left[b].1)).expect("a root is left");
        let (taken, _) = left.remove(farthest);
        left.iter_mut().for_each(|(root, distances)| *distances *= (*root - taken).abs());
        (1.0 / (taken * bound)) as f32
    };
    (0..degree).map(take_farthest).collect()
}

/// Only a level of plain rows needs `spare`, a vector of its size.
impl Level<'_> {
    /// Smooths A x = b from zero.
    pub(super) fn presmooth(&self, b: &[f32], x: &mut NodeVector, spare: &mut NodeVector) {
        self.smooth_from_zero(&self.smoother.gains, b, x, spare);
    }

    /// An x that leaves a much smaller residual than b, though hardly a smaller error. The level must be swept.
    pub fn polish(&self, degree: usize, b: &[f32], x: &mut NodeVector) {
        let gains = polishing_gains(self.smoother.bound, degree);
        self.smooth_from_zero(&gains, b, x, &mut NodeVector::zeros(self.team, 0));
    }

    fn smooth_from_zero(&self, gains: &[f32], b: &[f32], x: &mut NodeVector, spare: &mut NodeVector) {
        let (&gain, others) = gains.split_first().expect("a smoother has a step");
        self.team.update(x, |range, x| {
            let inputs = b[range.clone()].iter().zip(&self.smoother.weights[range]);
            x.iter_mut().zip(inputs).for_each(|(x, (b, weight))| *x = gain * weight.get() * b);
        });
        others.iter().for_each(|&gain| self.relax(gain, b, x, spare));
    }

    /// Smooths A x = b from the given x.
    pub(super) fn postsmooth(&self, b: &[f32], x: &mut NodeVector, spare: &mut NodeVector) {
        self.smoother.gains.iter().for_each(|&gain| self.relax(gain, b, x, spare));
    }

    fn relax(&self, gain: f32, b: &[f32], x: &mut NodeVector, spare: &mut NodeVector) {
        let step = |range: Range<usize>, product: &[f32], x: &mut [f32]| {
            let inputs = b[range.clone()].iter().zip(product).zip(&self.smoother.weights[range]);
            x.iter_mut().zip(inputs).for_each(|(x, ((b, ax), weight))| *x += gain * weight.get() * (b - ax));
        };
        if let Matrix::Layered(matrix) = self.matrix {
            return sweep_in_place(matrix.planes(), x, &|z, x, to| matrix.add_layer(z, x, to), &step);
        }
        self.matrix.multiply(x, spare, &|range, product, next| {
            next.copy_from_slice(&x[range.clone()]);
            step(range, product, next);
        });
        core::mem::swap(x, spare);
    }

    /// coarse ← Pᵀ (b − A x), of the free freedoms.
    pub(super) fn restrict_residual(
        &self,
        b: &[f32],
        x: &NodeVector,
        spare: &mut NodeVector,
        grid: &Grid,
        coarse: &mut [f32],
    ) {
        let subtract = |range: Range<usize>, product: &[f32], residual: &mut [f32]| {
            let inputs = b[range.clone()].iter().zip(product).zip(&self.smoother.weights[range]);
            residual.iter_mut().zip(inputs).for_each(|(residual, ((b, ax), weight))| *residual = weight.mask(b - ax));
        };
        let Matrix::Layered(matrix) = self.matrix else {
            self.matrix.multiply(x, spare, &subtract);
            return grid.restrict(spare, coarse);
        };
        let starts = matrix.planes().starts();
        grid.restrict_planes(coarse, &|planes, take| {
            let mut residual = Vec::new();
            sweep_slab(starts, planes, &|z, window| matrix.add_layer(z, x, window), &mut |plane, sums| {
                residual.resize(3 * sums.len() + 1, 0.0);
                in_batches(starts[plane], sums, |range, product| {
                    subtract(range.clone(), product, &mut residual[range.start - 3 * starts[plane]..]);
                });
                take(plane, &residual);
            });
        });
    }
}
