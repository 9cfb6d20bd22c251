//! An imperfection, for a body that flows along a path that none but a perfect one could follow.
//!
//! Plastic flow relaxes shear like a viscous fluid. So a pressed column can be stable at every instant while any bend in it
//! grows exponentially, and rounding errors would decide its peak. Such growth shows as an unstable tangent of one long step.

use super::equilibrium::Equilibrium;
use super::stability::Mode;
use crate::plastic::Response;
use crate::solve::stopping::maximum_norm;

/// The long step, in elastic motions. It finds a bend that grows e-fold within that.
pub const LONG_STEP: f64 = 3.0;
/// The imperfection's largest displacement, over the shortest edge of a voxel. No scan is that sure of its shape.
const AMPLITUDE: f64 = 1e-3;

impl Equilibrium<'_, '_> {
    /// Seeks a mode that grows as the body moves on by `step` times `rate`. Returns what scales it to an imperfection, in mm.
    pub fn growing_mode(&mut self, mode: &mut Mode, rate: &[f32], step: f64) -> Option<f64> {
        let body = self.task.solver.body;
        self.u.add_scaled(body.team, step, rate);
        self.evaluate(Response::Yielding, None);
        // The mode must not depend on the steps before.
        mode.forget();
        let grows = self.finds_instability(mode);
        self.u.add_scaled(body.team, -step, rate);
        let edge = body.spacing.into_iter().fold(f64::INFINITY, f64::min);
        grows.then(|| AMPLITUDE * edge / maximum_norm(body, mode.shape()))
    }
}
