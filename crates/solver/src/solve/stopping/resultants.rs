//! The force and moment on each surface that is held or loaded, and the load's shares, as they will be after the last Galerkin steps.

use super::field_change::relative;
use crate::element::{corner_of, kernel::Kernel};
use crate::linear_algebra::{inner, length};
use crate::mesh::Layers;
use crate::solve::supports::{MOST_SURFACES, rigid::moment_about_origin};
use crate::solve::{LoadCase, coarse_step::Stepped, correction::GalerkinSpace};
use alloc::vec::Vec;
use core::array::from_fn;
use parallel::{F64x4, Lanes, Sum, impl_sum, unrolled};

/// Forces have cancelled if their resultant is within this share of the sum of their magnitudes.
const CANCELLED: f64 = 1e-6;

/// The force on one part of a section is that of some elements at some of their corners.
#[derive(Clone, Copy, Debug)]
pub struct ShareTerm {
    pub element: u32,
    /// Bit k is set for corner k.
    pub corners: u8,
    pub share: u16,
}

/// Parts of the load that must be accurate, each a force along one direction.
#[derive(Clone, Debug)]
pub struct Shares {
    /// A partition has those of the layers that it owns.
    pub terms: Vec<ShareTerm>,
    pub direction: [f64; 3],
}

/// Sums over the nodes of one surface.
#[derive(Clone, Copy)]
struct Surface {
    /// The force, and the moment about the middle of the mesh over the mesh's longest edge. N.
    loads: [[f64; 3]; 2],
    /// Of the elements' forces, N.
    magnitudes: f64,
    /// N·mm.
    work: f64,
}

impl_sum!(Surface: loads, magnitudes, work);

pub struct Resultants {
    surfaces: [Surface; MOST_SURFACES],
    /// N.
    shares: Vec<f64>,
    /// The displacement along the applied forces' resultant, summed over the freedoms that they act on.
    travel: f64,
}

impl Resultants {
    /// `potential` is ½ u·Ku − f·u. A GPU's steps tell the work of the forces only roughly, but the potential exactly.
    pub fn new(galerkin: &GalerkinSpace, u: Stepped, potential: f64, shares: &Shares) -> Self {
        let case @ LoadCase { solver, loads, .. } = galerkin.case;
        let Shares { terms, direction } = shares;
        let (body, weights) = (solver.body, solver.hierarchy.weights());
        let step = galerkin.correction(u, u.energy(case, potential));
        let corrected = |node: usize, arm: [f64; 3]| {
            let before = u.node(node).xyz();
            let after = step.applied(before, arm);
            unrolled!(3, |axis| if weights[3 * node + axis].is_fixed() { before[axis] } else { after[axis] })
        };
        let forces_in = |element: usize, corners: [u32; 8], arms: &[[f64; 3]; 8]| {
            let u = from_fn(|k| F64x4::from_xyz(corrected(corners[k] as usize, arms[k])));
            (u, body.kernel.corner_forces(body.materials.index_of(element), u))
        };

        let surfaces = body.planes().sum_layers(|layer| {
            let (mut sums, nodes) = ([Surface::ZERO; MOST_SURFACES], body.mesh.nodes_of(layer..layer + 2));
            let Some(surfaces) = loads.surfaces.of(nodes.clone()) else { return sums };
            body.mesh.for_each_element(layer, |element, [x, y], corners| {
                let surfaces = unrolled!(8, |k| surfaces[corners[k] as usize - nodes.start]);
                if surfaces == [None; 8] || !case.strains(corners[0] as usize) {
                    return;
                }
                let arms = body.corner_arms([x, y, layer]);
                let (u, forces) = forces_in(element, corners, &arms);
                for k in 0..8 {
                    let Some(surface) = surfaces[k] else { continue };
                    let (sum, force) = (&mut sums[usize::from(surface)], forces[k].xyz());
                    let loads = [force, moment_about_origin(arms[k], force)];
                    *sum = sum.plus(Surface { loads, magnitudes: length(&force), work: inner(&force, &u[k].xyz()) });
                }
            });
            sums
        });

        let mut forces = alloc::vec![0.0; terms.len()];
        body.team.update(&mut forces, |range, forces| {
            for (force, term) in forces.iter_mut().zip(&terms[range]) {
                let position = body.mesh.elements.position(term.element as usize);
                let corners = from_fn(|k| body.mesh.nodes.rank(corner_of(position, k)) as u32);
                if case.strains(corners[0] as usize) {
                    let (_, at) = forces_in(term.element as usize, corners, &body.corner_arms(position));
                    *force =
                        (0..8).filter(|k| term.corners >> k & 1 == 1).map(|k| inner(&at[k].xyz(), direction)).sum();
                }
            }
        });
        let shares =
            body.peers().totals(terms.iter().map(|term| term.share.into()).zip(forces)).into_values().collect();

        let (mut applied, mut moved) = ([0.0; 3], [0.0; 3]);
        for &(freedom, force) in &loads.forces {
            let (node, axis) = (freedom / 3, freedom % 3);
            applied[axis] += force;
            moved[axis] += corrected(node, body.arm(body.mesh.nodes.position(node)))[axis];
        }
        // Forces that balance have no direction.
        let gross: f64 = loads.forces.iter().map(|entry| entry.1.abs()).sum();
        let ([applied, moved], gross) = body.peers().total(([applied, moved], gross));
        let travel = if length(&applied) > CANCELLED * gross { inner(&applied, &moved) } else { 0.0 };
        Self { surfaces, shares, travel }
    }

    /// The resultant on the surface that does most work, N. The walls of a confined test can bear far more.
    fn load(&self) -> f64 {
        let driven = self.surfaces.iter().max_by(|a, b| a.work.abs().total_cmp(&b.work.abs()));
        driven.map_or(0.0, |driven| driven.loads.iter().map(length).fold(CANCELLED * driven.magnitudes, f64::max))
    }

    /// The largest change of any component over the load, or the relative change in travel if that is more.
    pub fn change_since(&self, before: &Self) -> f64 {
        let pairs = self.surfaces.iter().zip(&before.surfaces);
        let changes = pairs.map(|(now, then)| largest_change(now.loads.as_flattened(), then.loads.as_flattened()));
        let of_travel = relative([self.travel.abs(), self.travel - before.travel]);
        relative([self.load(), changes.fold(0.0, f64::max)]).max(of_travel)
    }

    /// The largest change of any share, over the load.
    pub fn change_in_shares(&self, before: &Self) -> f64 {
        relative([self.load(), largest_change(&self.shares, &before.shares)])
    }
}

fn largest_change(now: &[f64], then: &[f64]) -> f64 {
    now.iter().zip(then).map(|(now, then)| (now - then).abs()).fold(0.0, f64::max)
}
