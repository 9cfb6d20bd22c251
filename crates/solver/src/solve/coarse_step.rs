//! A Galerkin step on the coarsest level, which takes the smooth part out of the error.
//!
//! That part holds next to no energy, but most of the error in sideways reactions, moments and shares of the load. Each step
//! of conjugate gradients overshoots it, so it would fall only as slowly as the error in the thinnest struts.

use super::residual::Residual;
use super::{LoadCase, Loads};
use crate::multigrid::Hierarchy;
use crate::{Body, Displacement, NodeVector};
use parallel::{F64x4, Lanes, unrolled};

pub struct CoarseStep<'a> {
    hierarchy: &'a Hierarchy<'a>,
    /// On level 1, in multiples of `length`, mm.
    values: NodeVector,
    length: f64,
    /// By how much the squared energy norm of the error falls, N·mm.
    gain: f64,
}

impl<'a> CoarseStep<'a> {
    pub fn new(case: &LoadCase<'a>, residual: &Residual) -> Self {
        let (hierarchy, length) = (&case.solver.hierarchy, residual.length(1.0));
        let (values, work) = hierarchy.solve_on_coarsest(&residual.values);
        Self { hierarchy, values, length, gain: length * work * residual.unit }
    }

    #[inline(always)]
    fn at(&self, node: usize) -> F64x4 {
        self.hierarchy.interpolated(&self.values, node).widen() * F64x4::splat(self.length)
    }

    /// Returns the gain.
    pub fn apply(self, u: &mut Displacement) -> f64 {
        self.hierarchy.fine.body.planes().update_owned(u.as_chunks_mut::<3>().0, |nodes, u| {
            for (u, step) in u.iter_mut().zip(nodes.map(|node| self.at(node).xyz())) {
                *u = unrolled!(3, |axis| u[axis] + step[axis]);
            }
        });
        self.gain
    }
}

/// A displacement as it would be after a step that has not been applied.
#[derive(Clone, Copy)]
pub struct Stepped<'a>(pub &'a Displacement, pub Option<&'a CoarseStep<'a>>);

impl Stepped<'_> {
    pub fn node(self, node: usize) -> F64x4 {
        self.1.into_iter().fold(self.0.node(node), |u, step| u + step.at(node))
    }

    /// f·u.
    pub fn work(self, body: &Body, loads: &Loads) -> f64 {
        let works = loads.forces.iter().map(|&(freedom, force)| force * self.node(freedom / 3).lanes()[freedom % 3]);
        body.peers().total(works.sum())
    }

    /// u·Ku, from the potential ½ u·Ku − f·u before the step.
    pub fn energy(self, LoadCase { solver, loads, .. }: &LoadCase, potential: f64) -> f64 {
        2.0 * (potential + self.work(solver.body, loads)) - self.1.map_or(0.0, |step| step.gain)
    }
}
