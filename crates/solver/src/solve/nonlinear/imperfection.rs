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
/// It is walked in so many parts, to see whether the body softens within it.
const PARTS: usize = 6;
/// The imperfection's largest displacement, over the shortest edge of a voxel. No scan is that sure of its shape.
const AMPLITUDE: f64 = 1e-3;

impl Equilibrium<'_, '_> {
    /// Seeks a mode that grows as the body moves on by `step` times `rate`. Returns what scales it to an imperfection, in mm.
    pub fn growing_mode(&mut self, mode: &mut Mode, rate: &[f32], step: f64) -> Option<f64> {
        let body = self.task.solver.body;
        let step = self.short_of_softening(rate, step)?;
        self.u.add_scaled(body.team, step, rate);
        self.evaluate(Response::Yielding, None);
        // The mode must not depend on the steps before.
        mode.forget();
        let grows = self.finds_instability(mode);
        self.u.add_scaled(body.team, -step, rate);
        let edge = body.spacing.into_iter().fold(f64::INFINITY, f64::min);
        grows.then(|| AMPLITUDE * edge / maximum_norm(body, mode.shape()))
    }

    /// As much of the step as meets a rising resistance. Softening is unstable too, but only once the body gets there.
    fn short_of_softening(&mut self, rate: &[f32], step: f64) -> Option<f64> {
        let (team, part) = (self.task.solver.body.team, step / PARTS as f64);
        let (mut parts, mut before, mut has_fallen) = (0, f64::NEG_INFINITY, false);
        // One part more shows that the resistance still rises at the end.
        while parts <= PARTS && !has_fallen {
            self.u.add_scaled(team, part, rate);
            self.evaluate(Response::Yielding, Some(rate));
            let resistance = self.forces.reaction_work - self.unit * self.forces.slope;
            (parts, before, has_fallen) = (parts + 1, resistance, resistance < before);
        }
        self.u.add_scaled(team, -(parts as f64) * part, rate);
        if has_fallen { (parts > 2).then(|| (parts - 2) as f64 * part) } else { Some(step) }
    }
}
