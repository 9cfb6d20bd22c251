//! What follows from a displacement: nodal forces, and values at the elements' centres.

use crate::body::Body;
use crate::linear_algebra::inner;
use crate::mesh::Layers;
use crate::plastic::{PlasticStrain, Response, internal_forces};
use crate::simd::{F64x4, Lanes, sqrt, unrolled};
use crate::team::Team;
use crate::vector::NodeVector;
use alloc::vec::Vec;

/// A displacement, mm, and the plastic strain that goes with it.
pub type Deformation<'a> = (&'a NodeVector<f64>, &'a PlasticStrain);

#[derive(Clone, Copy, Debug)]
pub enum ElementField {
    Strain,
    /// The mean over the Gauss points.
    PlasticStrain,
    Stress,
    /// ½ σ·ε from the centre's stress and elastic strain, which is less than the element's mean.
    StrainEnergyDensity,
    VonMisesStress,
}

pub fn element_field(team: &Team, body: &Body, state: Deformation, field: ElementField) -> Vec<f32> {
    let elastic = |total: [f64; 6], plastic: [f64; 6]| unrolled!(6, |i| total[i] - plastic[i]);
    let stress = |element, total, plastic| body.materials.stress(element, elastic(total, plastic));
    match field {
        ElementField::Strain => map_strains(team, body, state, |_, total, _| total),
        ElementField::PlasticStrain => map_strains(team, body, state, |_, _, plastic| plastic),
        ElementField::Stress => map_strains(team, body, state, stress),
        ElementField::StrainEnergyDensity => map_strains(team, body, state, |element, total, plastic| {
            [inner(&stress(element, total, plastic), &elastic(total, plastic)) / 2.0]
        }),
        ElementField::VonMisesStress => {
            map_strains(team, body, state, |element, total, plastic| [von_mises(stress(element, total, plastic))])
        }
    }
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

#[inline(always)]
pub(crate) fn von_mises([xx, yy, zz, yz, zx, xy]: [f64; 6]) -> f64 {
    let normal = (xx - yy) * (xx - yy) + (yy - zz) * (yy - zz) + (zz - xx) * (zz - xx);
    sqrt(normal / 2.0 + 3.0 * (yz * yz + zx * zx + xy * xy))
}

fn map_strains<const N: usize>(
    team: &Team,
    body: &Body,
    (displacement, plastic): Deformation,
    value: impl Fn(usize, [f64; 6], [f64; 6]) -> [f64; N] + Sync,
) -> Vec<f32> {
    let elements = &body.mesh.elements;
    let by_edges = body.spacing.map(|edge| 0.25 / edge);
    let mut values = team.filled([0.0f32; N], elements.count());
    let start = |layer| elements.plane_start(layer);
    team.split(&mut values, body.mesh.layer_count(), start, |layer, values| {
        let (first, mut yielded) = (start(layer), plastic.cursor(layer));
        body.mesh.for_each_element(layer, |element, _, corners| {
            let u = unrolled!(8, |corner| displacement.node::<F64x4>(corners[corner] as usize));
            let strain = centre_strain(u, by_edges);
            let plastic = yielded(element).map_or([0.0; 6], |yielded| yielded.mean());
            values[element - first] = value(element, strain, plastic).map(|component| component as f32);
        });
    });
    values.into_flattened()
}

/// K u less the plastic load, at every freedom: the external force on the body, N.
pub fn nodal_forces(team: &Team, body: &Body, state: Deformation) -> Vec<f32> {
    let mut forces = team.filled(0.0, state.0.len());
    internal_forces(team, body, state, Response::Elastic, &mut forces, |_, product, forces| {
        forces.iter_mut().zip(product).for_each(|(force, &product)| *force = product as f32);
    });
    forces
}

/// The same at a few nodes, in float64.
pub fn nodal_forces_at(team: &Team, body: &Body, (displacement, plastic): Deformation, nodes: &[u32]) -> Vec<[f64; 3]> {
    let mesh = &body.mesh;
    let mut forces = team.filled([0.0; 3], nodes.len());
    team.update(&mut forces, |range, forces| {
        for (force, &node) in forces.iter_mut().zip(&nodes[range]) {
            let position = mesh.nodes.position(node as usize);
            let mut sum = F64x4::zero();
            for corner in 0..8 {
                let low = unrolled!(3, |axis| position[axis].wrapping_sub(corner >> axis & 1));
                if let Some(element) = mesh.elements.number(low) {
                    let node = |k: usize| mesh.nodes.rank(unrolled!(3, |axis| low[axis] + (k >> axis & 1)));
                    let u = unrolled!(8, |k| displacement.node(node(k)));
                    let yielded = plastic.find(low[2], element);
                    sum += body.plastic_corner_forces(&body.kernel, element, u, yielded, Response::Elastic)[corner];
                }
            }
            *force = sum.xyz();
        }
    });
    forces
}
