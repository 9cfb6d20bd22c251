//! Whether an equilibrium is stable, and the way off one that is not.
//!
//! An iteration that goes down the energy stays on a saddle if symmetry holds it there, as with a straight column. So
//! the lowest λ of Kₜ v = λ K v is sought, where Kₜ is the tangent and K the elastic stiffness. It is 1 − P / P꜀ for a
//! column. The method is conjugate gradients on the Rayleigh quotient, and Kₜ v is a difference of two residuals.

use super::equilibrium::{Equilibrium, forces_on};
use crate::NodeVector;
use crate::krylov::{Operator, Preconditioner};
use crate::plastic::Response;
use crate::vector::{noise, parallel_axpby};
use parallel::sqrt;

/// The elastic energy of the small motion that gives Kₜ v, in float64 and float32, and of the first push, over the work done.
const PROBING_ENERGY: [f64; 2] = [1e-10, 1e-8];
const PUSHING_ENERGY: f64 = 1e-8;
/// A λ above minus this is no instability.
const NEUTRAL: f64 = 1e-5;
/// The search ends when this many more falls like the last two would still leave λ positive, or half its most iterations
/// if that is more. A body that flows has many soft modes, among which λ falls slowly.
const FALLS_AHEAD: usize = 10;
/// The search and its start may visit this many nodes, with iterations within these bounds.
const SEARCHED_NODES: usize = 4_000_000;
const SEARCH_ITERATIONS: (usize, usize) = (2, 200);
const FEWEST_ITERATIONS: usize = 3;
const MOST_DOUBLINGS: usize = 16;

/// The softest motion found so far. Each search starts from that of the last.
pub struct Mode {
    shape: NodeVector,
    searches: u32,
}

impl Mode {
    pub fn new(shape: NodeVector) -> Self {
        Self { shape, searches: 0 }
    }

    pub fn shape(&self) -> &NodeVector {
        &self.shape
    }

    /// The next search starts as the first did.
    pub fn forget(&mut self) {
        self.searches = 0;
    }
}

impl Equilibrium<'_, '_> {
    /// Moves the displacement off an unstable equilibrium, if the search finds a way down which the energy falls by more
    /// than `least_fall` of the work done. Returns whether it did.
    pub fn leave_saddle(&mut self, mode: &mut Mode, least_fall: f64) -> bool {
        self.finds_instability(mode) && self.push_along(&mode.shape, least_fall)
    }

    /// Whether the search ends on a mode along which the tangent is negative.
    pub(super) fn finds_instability(&mut self, mode: &mut Mode) -> bool {
        let affordable = (SEARCHED_NODES / self.task.solver.body.total_nodes()).saturating_sub(1);
        self.bfgs.forget();
        self.lowest_eigenvalue(mode, affordable.clamp(SEARCH_ITERATIONS.0, SEARCH_ITERATIONS.1)) < -NEUTRAL
    }

    /// The length, in the residual's units, of a motion along a vector of unit energy that has this share of the work.
    fn length_with(&self, energy: f64) -> f64 {
        sqrt(energy * self.work() / (self.length_unit() * self.unit))
    }

    /// Scales v so that v·K v is 1, and gives K v and Kₜ v. False if v strains nothing.
    fn products(&mut self, v: &mut NodeVector, [elastic, tangent]: &mut [NodeVector; 2]) -> bool {
        let team = self.task.solver.body.team;
        // A free turn has no energy, so the scaling would let it grow until a step along it strains the body.
        self.task.solver.rigid.remove(&self.task.solver.hierarchy, &mut v[..]);
        let length = self.length_with(PROBING_ENERGY[usize::from(self.in_single)]);
        self.task.solver.hierarchy.level(0).apply(v, elastic, |_, _| ());
        let scale = (1.0 / sqrt(self.bfgs.dot(v, elastic))) as f32;
        if !scale.is_normal() {
            return false;
        }
        for vector in [&mut *v, elastic] {
            team.update(vector, |_, values| values.iter_mut().for_each(|value| *value *= scale));
        }
        self.u.add_scaled(team, length * self.length_unit(), v);
        forces_on(self.task, self.u, self.unit, (Response::Yielding, self.in_single), None, tangent);
        self.u.add_scaled(team, -length * self.length_unit(), v);
        parallel_axpby(team, 1.0 / length, &self.residual, -1.0 / length, tangent);
        true
    }

    /// An upper bound on the lowest λ, with its mode at unit energy.
    fn lowest_eigenvalue(&mut self, Mode { shape: x, searches }: &mut Mode, most_iterations: usize) -> f64 {
        let (team, weights) = (self.task.solver.body.team, self.task.solver.hierarchy.weights());
        let [mut p, mut gradient, mut z] = [(); 3].map(|()| self.bfgs.take_vector());
        let [mut of_x, mut of_p] = [(); 2].map(|()| [(); 2].map(|()| self.bfgs.take_vector()));

        // The deflection under random forces is rich in soft motions, and has no symmetry.
        *searches += 1;
        let planes = self.task.solver.body.planes();
        team.update(&mut gradient, |at, forces| {
            forces.iter_mut().zip(at).for_each(|(force, freedom)| {
                *force =
                    weights[freedom].mask(noise(planes.whole_freedom(freedom) ^ searches.wrapping_mul(0x632b_e5ab)))
            });
        });
        self.bfgs.preconditioner.apply(&gradient, &mut z);
        let kept = if *searches > 1 { 3.0 } else { 0.0 };
        parallel_axpby(team, 1.0 / sqrt(self.bfgs.dot(&z, &gradient).abs().max(1e-30)), &z, kept, x);

        let mut lambda = if self.products(x, &mut of_x) { self.bfgs.dot(x, &of_x[1]) } else { f64::INFINITY };
        let (mut history, ahead) = ([f64::INFINITY; 2], FALLS_AHEAD.max(most_iterations / 2) as f64);
        for iteration in 0..most_iterations {
            // Once λ is negative, the search goes on only while the mode still improves much.
            let fall = history[0] - lambda;
            let is_settled = if lambda < -NEUTRAL { fall < -0.3 * lambda } else { ahead * fall < lambda + NEUTRAL };
            if !lambda.is_finite() || (iteration >= FEWEST_ITERATIONS && is_settled) {
                break;
            }
            team.update(&mut gradient, |at, gradient| {
                let parts = of_x[0][at.clone()].iter().zip(&of_x[1][at]);
                gradient
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(g, (elastic, tangent))| *g = lambda as f32 * elastic - tangent);
            });
            self.bfgs.preconditioner.apply(&gradient, &mut z);
            if iteration > 0 {
                let shifted = |v: &[f32]| self.bfgs.dot(v, &of_p[1]) - lambda * self.bfgs.dot(v, &of_p[0]);
                let (coupling, own) = (shifted(&z), shifted(&p));
                parallel_axpby(team, if own > 0.0 { -coupling / own } else { 0.0 }, &p, 1.0, &mut z);
            }
            core::mem::swap(&mut p, &mut z);
            // The part along x would only rescale it.
            parallel_axpby(team, -self.bfgs.dot(&p, &of_x[0]), x, 1.0, &mut p);
            if !self.products(&mut p, &mut of_p) {
                break;
            }
            // The lowest mode in the plane of x and p, which are orthonormal.
            let (own, coupling) =
                (self.bfgs.dot(&p, &of_p[1]), (self.bfgs.dot(x, &of_p[1]) + self.bfgs.dot(&p, &of_x[1])) / 2.0);
            let (sin, cos) = libm::sincos(libm::atan2(-2.0 * coupling, own - lambda) / 2.0);
            parallel_axpby(team, sin, &p, cos, x);
            of_x.iter_mut().zip(&of_p).for_each(|(of_x, of_p)| parallel_axpby(team, sin, of_p, cos, of_x));
            history = [history[1], lambda];
            lambda = cos * cos * lambda + 2.0 * sin * cos * coupling + sin * sin * own;
            self.progress.iterations += 1;
        }
        [p, gradient, z].into_iter().chain(of_x).chain(of_p).for_each(|vector| self.bfgs.give_back(vector));
        lambda
    }

    /// Doubles a motion along the mode for as long as the energy falls. It is undone if the fall is too small.
    fn push_along(&mut self, mode: &[f32], least_fall: f64) -> bool {
        let (team, first_slope) = (self.task.solver.body.team, self.bfgs.dot(mode, &self.residual));
        let (first, enough) = (self.length_with(PUSHING_ENERGY).copysign(first_slope), self.length_with(least_fall));
        let (mut tried, mut best, mut last_slope, mut fall) = (0.0, 0.0, first_slope, 0.0);
        for length in (0..MOST_DOUBLINGS).map(|doublings| first * f64::from(1 << doublings)) {
            self.u.add_scaled(team, (length - tried) * self.length_unit(), mode);
            self.evaluate(Response::Yielding, Some(mode));
            tried = length;
            if self.forces.slope * length <= 0.0 || self.forces.slope.is_nan() {
                break;
            }
            fall += (length - best) * (last_slope + self.forces.slope) / 2.0;
            (best, last_slope) = (length, self.forces.slope);
        }
        let is_unstable = fall > enough * enough;
        self.u.add_scaled(team, (if is_unstable { best } else { 0.0 } - tried) * self.length_unit(), mode);
        self.evaluate(Response::Yielding, None);
        is_unstable
    }
}
