//! One step of a curve that can peak: it must converge, suit the curve, and end in a stable state.

use super::equilibrium::{Equilibrium, Wish};
use super::stability::Mode;
use super::stepping::{Point, Stepping, Verdict};
use crate::{Deformation, Failure, Progress, StoppingCriteria};

/// A step short of the whole load gives a point of the curve, and may leave some times the tolerance on energy: once for
/// so many nodes, within these bounds. In a large bone some strut is always about to snap, and matters little.
/// An elastic body gets none: as it buckles, its load is off by the root of that error, which could pass for a peak.
const NODES_PER_SLACK: f64 = 3000.0;
const SLACK: (f64, f64) = (1.0, 100.0);
/// The residual may be this many times larger again.
const RESIDUAL_SLACK: f64 = 100.0;
/// From this tolerance on energy, and that many times it on the residual, float32 will do at the Gauss points.
const SINGLE_TOLERANCE: f64 = 1e-5;
/// Its load must also have stayed within this many times that tolerance, as a share of itself, over the last few iterations.
const LOAD_SPREAD: f64 = 20.0;
const STEADY_ITERATIONS: usize = 4;
/// It is waited for in so many iterations that meet the other bounds. A square column that has just bowed creeps round its
/// axis for thousands, and its load never settles.
const MOST_WAITS: usize = 40;
/// From this iteration on, and below this error in energy, the load is known well enough to give up a step as too long.
const PREVIEW: usize = 5;
const PREVIEW_ERROR: f64 = 3e-3;
/// A fall in energy of this share of the tolerance shows that an equilibrium was unstable.
const UNSTABLE_FALL: f64 = 0.01;
const MOST_PUSHES: usize = 12;
/// If the later half of those move the load by less than this share, the body only drifts among equal states, as a
/// square column does that may bow to any side.
const NEUTRAL_DRIFT: f64 = 1e-4;

pub struct AdaptiveStep<'a> {
    pub stepping: &'a mut Stepping,
    /// Only large deformation has its stability checked.
    pub mode: Option<&'a mut Mode>,
    pub can_go_back: bool,
}

impl AdaptiveStep<'_> {
    pub fn settle(
        mut self,
        equilibrium: &mut Equilibrium,
        criteria: &StoppingCriteria,
        collapse_displacement: f64,
        observe: &mut dyn FnMut(Progress),
    ) -> Result<Verdict, Failure> {
        let (body, load_factor) = (equilibrium.task.solver.body, self.stepping.next_factor());
        let most = if body.yields() { SLACK.1 } else { SLACK.0 };
        let slack = (body.total_nodes() as f64 / NODES_PER_SLACK).clamp(SLACK.0, most);
        let rough = StoppingCriteria {
            tolerance: slack * criteria.tolerance,
            residual_tolerance: RESIDUAL_SLACK * slack * criteria.residual_tolerance,
            ..criteria.clone()
        };
        // A residual that meets the full criteria needs no steady load besides.
        let exact = criteria.residual_tolerance;
        let criteria = if load_factor < 1.0 { &rough } else { criteria };
        if load_factor < 1.0 && rough.tolerance.min(rough.residual_tolerance / RESIDUAL_SLACK) >= SINGLE_TOLERANCE {
            equilibrium.trust_single();
        }
        let mut midway = f64::INFINITY;
        for pushes in 0..=MOST_PUSHES {
            let (mut wish, mut loads, mut waits) = (Wish::None, [f64::INFINITY; STEADY_ITERATIONS], 0);
            equilibrium.solve(criteria, collapse_displacement, &mut |progress, load| {
                observe(progress);
                let point = Point { load_factor, load };
                loads[progress.iterations % STEADY_ITERATIONS] = load;
                let spread = LOAD_SPREAD * criteria.tolerance * self.stepping.scale(point);
                let is_known = progress.iterations >= PREVIEW && progress.estimated_error < PREVIEW_ERROR;
                waits += usize::from(
                    progress.estimated_error <= criteria.tolerance && progress.residual <= criteria.residual_tolerance,
                );
                let is_unsteady = waits <= MOST_WAITS
                    && progress.residual > exact
                    && loads.iter().any(|other| (other - load).abs() > spread);
                // The step that ends the curve gives the fields, and a small model's get the full bound on the residual.
                let is_too_rough = self.stepping.is_last(point) && progress.residual > slack * slack * exact;
                wish = if is_known && self.stepping.rejects(point) {
                    Wish::GiveUp
                } else if load_factor < 1.0 && (is_unsteady || is_too_rough) {
                    Wish::GoOn
                } else {
                    Wish::None
                };
                wish
            })?;
            let point = Point { load_factor, load: equilibrium.curve_load() };
            match if wish == Wish::GiveUp { Verdict::Retry } else { self.stepping.judge(point, self.can_go_back) } {
                Verdict::Accept => {}
                verdict => return Ok(verdict),
            }
            let Some(mode) = &mut self.mode else { return Ok(Verdict::Accept) };
            if (Deformation { body, u: equilibrium.u, plastic: equilibrium.task.plastic }).has_inverted_element() {
                return Err(Failure::InvertedElement);
            }
            if pushes == MOST_PUSHES / 2 {
                midway = point.load;
            }
            let is_neutral =
                pushes == MOST_PUSHES && (point.load - midway).abs() <= NEUTRAL_DRIFT * self.stepping.scale(point);
            if is_neutral || !equilibrium.leave_saddle(mode, UNSTABLE_FALL * criteria.tolerance) {
                return Ok(Verdict::Accept);
            }
        }
        Err(Failure::Unstable)
    }
}
