//! What follows from a displacement: nodal forces, and values at the elements' centres.

use crate::Deformation;
use crate::element::{corner_of, element_at};
use crate::linear_algebra::inner;
use crate::mesh::Layers;
use crate::plastic::{Bricks, Means, Response};
use alloc::vec::Vec;
use material::{State, von_mises_stress};
use parallel::{F64x4, Lanes, unrolled};

#[derive(Clone, Copy, Debug)]
pub enum ElementField {
    Strain,
    /// The mean over the Gauss points.
    PlasticStrain,
    Stress,
    /// ½ σ·ε from the centre's stress and elastic strain, which is less than the element's mean.
    StrainEnergyDensity,
    VonMisesStress,
    Damage,
}

/// From the displacements of an element's corners. `by_edges` is a quarter of the inverse of each edge.
#[inline(always)]
pub(crate) fn centre_strain(u: [F64x4; 8], by_edges: [f64; 3]) -> [f64; 6] {
    let [by_x, by_y, by_z] = unrolled!(3, |axis| F64x4::splat(by_edges[axis]));
    let edges = unrolled!(4, |row| u[2 * row] + u[2 * row + 1]);
    let dx = ((((u[1] - u[0]) + (u[3] - u[2])) + ((u[5] - u[4]) + (u[7] - u[6]))) * by_x).xyz();
    let dy = (((edges[1] - edges[0]) + (edges[3] - edges[2])) * by_y).xyz();
    let dz = (((edges[2] - edges[0]) + (edges[3] - edges[1])) * by_z).xyz();
    [dx[0], dy[1], dz[2], dz[1] + dy[2], dx[2] + dz[0], dy[0] + dx[1]]
}

/// Each node makes up for the rounding of those before it, within its own last digit. Reactions are sums over the stored
/// forces, which can be hundreds of times their resultant.
#[inline(never)]
fn round_keeping_sums(exact: &[f64], rounded: &mut [f32]) {
    let mut owed = [0.0f64; 3];
    for (exact, rounded) in exact.as_chunks::<3>().0.iter().zip(rounded.as_chunks_mut::<3>().0) {
        *rounded = unrolled!(3, |axis| {
            let most = 0.5 * f64::from(f32::EPSILON) * exact[axis].abs();
            let paid = if owed[axis].abs() > most { most.copysign(owed[axis]) } else { owed[axis] };
            let value = (exact[axis] + paid) as f32;
            owed[axis] += exact[axis] - f64::from(value);
            value
        });
    }
}

impl Deformation<'_> {
    pub fn element_field(self, field: ElementField) -> Vec<f32> {
        match field {
            ElementField::Strain => self.map_centres(|at| at.strain),
            ElementField::PlasticStrain => self.map_centres(|at| at.plastic_strain),
            ElementField::Stress => self.map_centres(|at| at.stress),
            ElementField::StrainEnergyDensity => self.map_centres(|at| [at.energy_density]),
            ElementField::VonMisesStress => self.map_centres(|at| [von_mises_stress(at.stress)]),
            ElementField::Damage => self.map_centres(|at| [at.damage]),
        }
    }

    /// In a linear element, the values at the centre are the means over the Gauss points.
    fn map_centres<const N: usize>(self, value: impl Fn(Means) -> [f64; N] + Sync) -> Vec<f32> {
        let Self { body, u, plastic } = self;
        let (starts, by_edges) = (body.mesh.elements.plane_starts(), body.spacing.map(|edge| 0.25 / edge));
        let bricks = Bricks::new(body, Response::Elastic);
        let values = body.team.build([0.0f32; N], &starts, |layer, values| {
            let mut yielded = plastic.cursor(layer);
            body.mesh.for_each_element(layer, |element, _, corners| {
                let state = yielded(element);
                let own = if state.is_some() || body.large_deformation {
                    value(bricks.means(element, &self.modes(corners), state))
                } else {
                    let strain = centre_strain(unrolled!(8, |k| u.node(corners[k] as usize)), by_edges);
                    let stress = body.materials.law(body.materials.index_of(element)).stress(strain, State::virgin());
                    let energy_density = inner(&stress, &strain) / 2.0;
                    value(Means { strain, plastic_strain: [0.0; 6], stress, energy_density, damage: 0.0 })
                };
                values[element - starts[layer]] = own.map(|component| component as f32);
            });
        });
        values.into_flattened()
    }

    /// The forces that balance the stress, at every freedom: the external force on the body, N.
    pub fn nodal_forces(self) -> Vec<f32> {
        let mut forces = self.body.team.filled(0.0, self.u.len());
        self.internal_forces::<F64x4, _>(Response::Elastic, &mut forces, &|_, product, forces| {
            round_keeping_sums(product, forces)
        });
        forces
    }

    /// The same at a few nodes, in float64.
    pub fn nodal_forces_at(self, nodes: &[u32]) -> Vec<[f64; 3]> {
        let (body, mesh) = (self.body, &self.body.mesh);
        let (mut forces, bricks) = (body.team.filled([0.0; 3], nodes.len()), Bricks::new(body, Response::Elastic));
        body.team.update(&mut forces, |range, forces| {
            for (force, &node) in forces.iter_mut().zip(&nodes[range]) {
                let position = mesh.nodes.position(node as usize);
                let mut sum = F64x4::zero();
                for corner in 0..8 {
                    let low = element_at(position, corner);
                    if let Some(element) = mesh.elements.number(low) {
                        sum += self.corner_forces(&bricks, element, low)[corner];
                    }
                }
                *force = sum.xyz();
            }
        });
        forces
    }

    /// What each of a few elements adds to those forces at its corners.
    pub fn element_forces(self, elements: &[u32]) -> Vec<[[f64; 3]; 8]> {
        let (bricks, all) = (Bricks::new(self.body, Response::Elastic), &self.body.mesh.elements);
        let of_element = |element: usize| self.corner_forces(&bricks, element, all.position(element)).map(F64x4::xyz);
        elements.iter().map(|&element| of_element(element as usize)).collect()
    }

    /// `low` are the element's grid indices.
    #[inline(never)]
    fn corner_forces(self, bricks: &Bricks<F64x4>, element: usize, low: [usize; 3]) -> [F64x4; 8] {
        let u = self.modes(unrolled!(8, |k| self.body.mesh.nodes.rank(corner_of(low, k)) as u32));
        bricks.forces(&self.body.kernel, element, u, self.plastic.find(low[2], element)).to_corners()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounded_forces_keep_their_sum() {
        // Plain rounding would lose the same 0.4 of a last digit at every node.
        let (exact, mut rounded) = ([1.0 + 0.4 * f64::from(f32::EPSILON); 300], [0.0; 300]);
        super::round_keeping_sums(&exact, &mut rounded);
        let errors = rounded.iter().zip(exact).map(|(&rounded, exact)| f64::from(rounded) - exact).step_by(3);
        assert!(errors.clone().all(|error| error.abs() < f64::from(f32::EPSILON)));
        assert!(errors.sum::<f64>().abs() < f64::from(f32::EPSILON));
    }
}
