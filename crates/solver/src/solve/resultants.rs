//! The force and the moment on each surface that is held or loaded, as they will be after the last Galerkin step.

use super::Solver;
use super::correction::Correction;
use super::field_change::relative;
use super::loads::Loads;
use super::rigid::{Unstrained, moment_about_origin};
use super::surfaces::MOST_SURFACES;
use crate::element::kernel::Kernel;
use crate::linear_algebra::{inner, length};
use crate::mesh::Layers;
use crate::simd::{F64x4, Lanes, unrolled};
use crate::team::Sum;
use crate::vector::NodeVector;
use core::array::from_fn;

/// Forces that all but cancel on a surface are measured against this share of their magnitudes' sum.
const CANCELLED: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct Resultants {
    /// For each surface, its force and its moment about the middle of the mesh, over the mesh's longest edge. N.
    loads: [[[f64; 3]; 2]; MOST_SURFACES],
    /// Of the magnitudes of the elements' forces on the surfaces, N.
    magnitudes: f64,
    /// The displacement along the applied forces' resultant, summed over the freedoms that they act on.
    travel: f64,
}

impl Sum for Resultants {
    fn zero() -> Self {
        Self { loads: Sum::zero(), magnitudes: 0.0, travel: 0.0 }
    }

    fn plus(self, other: Self) -> Self {
        let (magnitudes, travel) = (self.magnitudes + other.magnitudes, self.travel + other.travel);
        Self { loads: self.loads.plus(other.loads), magnitudes, travel }
    }
}

impl Resultants {
    pub fn new(
        solver: &Solver,
        loads: &Loads,
        unstrained: &Unstrained,
        u: &NodeVector<f64>,
        step: &Correction,
    ) -> Self {
        let Solver { team, hierarchy, .. } = solver;
        let body = hierarchy.fine.body;
        let corrected = |node: usize, arm: [f64; 3]| {
            let before = u.node::<F64x4>(node).xyz();
            let after = step.applied(before, arm);
            unrolled!(3, |axis| if hierarchy.weights()[3 * node + axis].is_fixed() {
                before[axis]
            } else {
                after[axis]
            })
        };
        let mut resultants = Self::of(team.map(body.mesh.layer_count(), |layer| {
            let (mut sums, nodes) = (Self::zero(), body.mesh.nodes_of(layer..layer + 2));
            let Some(surfaces) = loads.surfaces.of(nodes.clone()) else { return sums };
            body.mesh.for_each_element(layer, |element, [x, y], corners| {
                let surfaces = unrolled!(8, |k| surfaces[corners[k] as usize - nodes.start]);
                if surfaces == [None; 8] || unstrained.has(hierarchy, corners[0] as usize) {
                    return;
                }
                let arms = body.corner_arms([x, y, layer]);
                let u = from_fn(|k| F64x4::from_xyz(corrected(corners[k] as usize, arms[k])));
                let forces = body.kernel.corner_forces(body.materials.index_of(element), u);
                for k in 0..8 {
                    let Some(surface) = surfaces[k] else { continue };
                    let (sum, force) = (&mut sums.loads[usize::from(surface)], forces[k].xyz());
                    *sum = sum.plus([force, moment_about_origin(arms[k], force)]);
                    sums.magnitudes += length(&force);
                }
            });
            sums
        }));

        let (mut applied, mut moved) = ([0.0; 3], [0.0; 3]);
        for &(freedom, force) in &loads.forces {
            let (node, axis) = (freedom / 3, freedom % 3);
            applied[axis] += force;
            moved[axis] += corrected(node, body.arm(body.mesh.nodes.position(node)))[axis];
        }
        // Forces that balance have no direction.
        let gross: f64 = loads.forces.iter().map(|entry| entry.1.abs()).sum();
        if length(&applied) > CANCELLED * gross {
            resultants.travel = inner(&applied, &moved);
        }
        resultants
    }

    /// The largest change of any component, over the largest resultant, or the relative change in travel if that is more.
    pub fn change_since(&self, before: &Self) -> f64 {
        let [now, then] = [self, before].map(|resultants| resultants.loads.as_flattened());
        let size = now.iter().map(length).fold(CANCELLED * self.magnitudes, f64::max);
        let changes =
            now.as_flattened().iter().zip(then.as_flattened()).map(|(now, then)| relative([size, now - then]));
        changes.fold(relative([self.travel.abs(), self.travel - before.travel]), f64::max)
    }
}
