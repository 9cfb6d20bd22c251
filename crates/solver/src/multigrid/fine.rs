//! Level 0: the mesh itself, in float32.

use super::Weight;
use crate::Body;
use crate::element::{kernel::AnyKernel, reference::stiffness_matrix};
use crate::linear_algebra::largest_eigenvalue;
use crate::memory::{Counts, bytes};
use crate::mesh::Layers;
use crate::sweep::{Window, sweep};
use alloc::vec::Vec;
use core::array::from_fn;
use parallel::{F32x4, Lanes, sqrt, unrolled};

/// With more laws than this, bounding each one's eigenvalues costs more than estimating the whole operator's.
const MOST_BOUNDED_LAWS: usize = 256;

/// An element with a fixed freedom.
#[derive(Clone, Copy)]
pub struct HeldElement {
    pub element: u32,
    pub corners: [u32; 8],
    /// Bit `3 * corner + axis` is set for each fixed freedom.
    pub fixed: u32,
}

pub struct Fine<'a> {
    pub body: &'a Body,
    /// N/mm. Every level works with the stiffness over this, so that float32 serves in any units.
    pub unit: f64,
    pub kernel: AnyKernel<F32x4>,
    /// For each layer, in element order.
    pub held: Vec<Vec<HeldElement>>,
}

impl<'a> Fine<'a> {
    /// Returns the level and its inverse diagonal.
    pub fn new(body: &'a Body, fixed: impl Iterator<Item = usize>) -> (Self, Vec<Weight>) {
        let (team, materials) = (body.team, &body.materials);
        let stiffest = materials.table.iter().map(|m| m.factor * body.diagonal(&materials.laws[m.law as usize], 0)[0]);
        let unit = stiffest.fold(0.0, f64::max);

        let mut weights = inverse_diagonal(body, unit);
        let mut fixed_axes = team.filled(0u8, body.node_count());
        for freedom in fixed {
            weights[freedom] = Weight::FIXED;
            fixed_axes[freedom / 3] |= 1 << (freedom % 3);
        }
        let held = team.map(body.mesh.layer_count(), |layer| {
            let mut held = Vec::new();
            if fixed_axes[body.mesh.nodes_of(layer..layer + 2)].iter().fold(0, |any, axes| any | axes) != 0 {
                body.mesh.for_each_element(layer, |element, _, corners| {
                    let fixed = (0..8).map(|k| u32::from(fixed_axes[corners[k] as usize]) << (3 * k)).sum();
                    if fixed != 0 {
                        held.push(HeldElement { element: element as u32, corners, fixed });
                    }
                });
            }
            held
        });
        (Self { body, unit, kernel: AnyKernel::new(materials, body.spacing, 1.0 / unit), held }, weights)
    }

    /// A held face is taken to have two fixed freedoms for each element, and a list that grew to be a third empty.
    pub fn bytes(counts: &Counts) -> f64 {
        AnyKernel::<F32x4>::bytes(counts.materials) + bytes::<HeldElement>(0.75 * counts.fixed_freedoms)
    }

    /// A true upper bound on the eigenvalues of D⁻¹K, the largest over the element matrices, where that is cheap.
    pub fn eigenvalue_bound(&self) -> Option<f64> {
        let laws = &self.body.materials.laws;
        let bound = |law: usize| {
            let k = stiffness_matrix(&laws[law], self.body.spacing);
            largest_eigenvalue::<24>(&from_fn(|i| from_fn(|j| k[i][j] / sqrt(k[i][i] * k[j][j]))))
        };
        (laws.len() <= MOST_BOUNDED_LAWS).then(|| self.body.team.map(laws.len(), bound).into_iter().fold(0.0, f64::max))
    }
}

fn inverse_diagonal(body: &Body, unit: f64) -> Vec<Weight> {
    let materials = &body.materials;
    let add_layer = |layer, mut window: Window<F32x4>| {
        let (mut known_law, mut shape) = (u32::MAX, [F32x4::zero(); 8]);
        body.mesh.for_each_element(layer, |element, _, corners| {
            let material = materials.table[materials.index_of(element) as usize];
            let law = &materials.laws[material.law as usize];
            if material.law != known_law {
                known_law = material.law;
                // Opposite corners have the same diagonal.
                let half: [[f64; 3]; 4] = from_fn(|k| body.diagonal(law, k).map(|entry| entry / unit));
                shape = from_fn(|k| half[k.min(7 - k)]).map(|[x, y, z]| F32x4::from_f64([x, y, z, 0.0]));
            }
            let factor = F32x4::splat(material.factor as f32);
            unrolled!(8, |k| window.add(k >> 2, corners[k], shape[k] * factor));
        });
    };
    let mut weights = body.team.filled(Weight::FIXED, 3 * body.node_count());
    sweep(body.planes(), &add_layer, &mut weights, &|_, diagonal, weights| {
        // However soft, a freedom of the mesh must not pass for a fixed one.
        let invert = |entry: f32| Weight::of_diagonal(if entry > 1e-30 { entry } else { 1e-30 });
        weights.iter_mut().zip(diagonal).for_each(|(weight, &entry)| *weight = invert(entry));
    });
    weights
}
