//! The residual in float64, from the solution itself.

use super::{LoadCase, Loads};
use crate::multigrid::Weight;
use crate::sweep::BATCH;
use crate::vector::{dot, dot_f64};
use crate::{Displacement, NodeVector};
use core::ops::Range;
use parallel::{Largest, impl_sum, sqrt};

/// Rounding u to float64 leaves a residual of about D u times the unit round-off. Within this many of those, u is exact.
const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

/// What one pass learns about a displacement u. Energies are in N·mm, and D is the diagonal of K.
#[derive(Clone, Copy)]
pub struct ResidualNorms {
    /// u·Ku.
    pub energy: f64,
    /// r·r, N².
    pub squared_residual: f64,
    /// r·D⁻¹r.
    pub residual_energy: f64,
    /// The same for the difference between r and the residual that the iteration had carried along.
    pub drift_energy: f64,
    /// u·Du over the free freedoms.
    pub diagonal_energy: f64,
    /// The largest entry of K u, N.
    pub largest_force: Largest,
}

impl_sum!(ResidualNorms: energy, squared_residual, residual_energy, drift_energy, diagonal_energy, largest_force);

impl ResidualNorms {
    pub fn are_at_round_off(&self) -> bool {
        self.residual_energy <= ROUND_OFF * ROUND_OFF * self.diagonal_energy
    }

    /// Nothing is strained or out of balance, to within the last digits, which hinges can put out of reach.
    pub fn are_strain_free(&self) -> bool {
        self.energy <= f64::EPSILON * self.diagonal_energy && self.residual_energy <= 1e-24 * self.diagonal_energy
    }

    /// The drift is small beside the residual, or too small to matter at any condition number that float32 can handle.
    pub fn agree_with_iteration(&self, tolerance: f64) -> bool {
        self.drift_energy <= (0.25 * self.residual_energy).max(1e-12 * tolerance * self.energy)
    }
}

/// The residual in float32, as multiples of a force that follows it down, so that its squares never underflow.
pub struct Residual {
    pub values: NodeVector,
    /// N.
    pub unit: f64,
    next_unit: f64,
    /// The unit of the float32 operators, N/mm.
    stiffness: f64,
}

impl Residual {
    pub fn new(&LoadCase { solver, load_size, .. }: &LoadCase) -> Self {
        Self { values: solver.body.zeros(), unit: load_size, next_unit: load_size, stiffness: solver.stiffness_unit() }
    }

    /// The length, mm, of a step of α along a direction that was found from this residual.
    pub fn length(&self, alpha: f32) -> f64 {
        f64::from(alpha) * self.unit / self.stiffness
    }

    /// Replaces the residual by f − K u.
    pub fn replace(&mut self, &LoadCase { solver, loads, .. }: &LoadCase, u: &Displacement) -> ResidualNorms {
        let (body, hierarchy, stiffness) = (solver.body, &solver.hierarchy, self.stiffness);
        let (unit, carried_scale) = (self.next_unit, (self.unit / self.next_unit) as f32);
        let per_length = stiffness / unit;
        let energy_unit = unit * unit / stiffness;
        let norms = body.multiply(&body.kernel, u, &mut self.values, &|range, product, carried| {
            let (u, weights) = (&u[range.clone()], &hierarchy.weights()[range.clone()]);
            let mut buffers = [[0.0f32; 3 * BATCH]; 2];
            let [fresh, scratch] = buffers.each_mut().map(|buffer| &mut buffer[..range.len()]);
            let largest = subtract_from_loads(loads, hierarchy.weights(), range.clone(), product, unit, fresh);

            let mut weighted_square = |values: &[f32]| {
                scratch.iter_mut().zip(values).zip(weights).for_each(|((s, value), weight)| *s = value * weight.get());
                energy_unit * dot(scratch, values)
            };
            carried.iter_mut().zip(&*fresh).for_each(|(carried, fresh)| *carried = *carried * carried_scale - fresh);
            let (drift_energy, residual_energy) = (weighted_square(carried), weighted_square(fresh));
            // D u, brought down to the size of its own rounding error so that float32 can square it.
            let shrink = per_length * f64::from(f32::EPSILON);
            let diagonal = u.iter().zip(weights).map(|(u, weight)| weight.mask((u * shrink) as f32 / weight.get()));
            carried.iter_mut().zip(diagonal).for_each(|(slot, du)| *slot = du);
            let diagonal_energy = weighted_square(carried) / f64::from(f32::EPSILON * f32::EPSILON);
            carried.copy_from_slice(fresh);
            ResidualNorms {
                energy: dot_f64(u, product),
                squared_residual: unit * unit * dot(fresh, fresh),
                residual_energy,
                drift_energy,
                diagonal_energy,
                largest_force: Largest(unit * largest),
            }
        });
        self.unit = unit;
        // Never below the noise in K u, which the next residual may hold however small this one is.
        let noise = f64::EPSILON * f64::EPSILON * norms.diagonal_energy * stiffness;
        let size = sqrt(norms.squared_residual.max(noise) / body.total_freedoms());
        if size > 0.0 && size.is_finite() {
            self.next_unit = size;
        }
        norms
    }
}

/// residual ← (f − forces) / unit at the free ones of these freedoms. Returns the largest of all the forces, in that unit.
pub fn subtract_from_loads(
    loads: &Loads,
    weights: &[Weight],
    range: Range<usize>,
    forces: &[f64],
    unit: f64,
    residual: &mut [f32],
) -> f64 {
    let per_unit = 1.0 / unit;
    residual.iter_mut().zip(forces).for_each(|(r, force)| *r = (-force * per_unit) as f32);
    let largest = residual.iter().map(|r| r.abs().to_bits()).max().map_or(0.0, f32::from_bits);
    let first = loads.forces.partition_point(|&(freedom, _)| freedom < range.start);
    for &(freedom, load) in loads.forces[first..].iter().take_while(|&&(freedom, _)| freedom < range.end) {
        residual[freedom - range.start] = ((load - forces[freedom - range.start]) * per_unit) as f32;
    }
    residual.iter_mut().zip(&weights[range]).for_each(|(r, weight)| *r = weight.mask(*r));
    largest.into()
}
