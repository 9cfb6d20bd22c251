//! One step of a curve that can peak: it must converge, suit the curve, and end in a stable state.

use super::equilibrium::Equilibrium;
use super::stability::Mode;
use super::stepping::{Point, Stepping, Verdict};
use crate::{Deformation, Failure, Progress, StoppingCriteria};

/// An adaptive step before the last gives only a point of the curve, and may leave this many times the tolerances on
/// energy and on the residual.
const WAYPOINT_SLACK: (f64, f64) = (10.0, 1000.0);
/// From this iteration on, and below this error in energy, the load is known well enough to give up a step as too long.
const PREVIEW: usize = 5;
const PREVIEW_ERROR: f64 = 3e-3;
/// A fall in energy of this share of the tolerance shows that an equilibrium was unstable.
const UNSTABLE_FALL: f64 = 0.01;
const MOST_PUSHES: usize = 12;
/// The search for an instability takes as many iterations as visit this many nodes, within these bounds.
const SEARCHED_NODES: usize = 4_000_000;
const SEARCH_ITERATIONS: (usize, usize) = (4, 200);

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
        let rough = StoppingCriteria {
            tolerance: WAYPOINT_SLACK.0 * criteria.tolerance,
            residual_tolerance: WAYPOINT_SLACK.1 * criteria.residual_tolerance,
            ..criteria.clone()
        };
        let search = (SEARCHED_NODES / body.node_count()).clamp(SEARCH_ITERATIONS.0, SEARCH_ITERATIONS.1);
        let (mut is_last, mut pushes) = (load_factor == 1.0, 0);
        loop {
            let mut is_too_long = false;
            equilibrium.solve(
                if is_last { criteria } else { &rough },
                collapse_displacement,
                &mut |progress, load| {
                    observe(progress);
                    let is_known = progress.iterations >= PREVIEW && progress.estimated_error < PREVIEW_ERROR;
                    is_too_long = is_known && self.stepping.rejects(Point { load_factor, load });
                    !is_too_long
                },
            )?;
            let point = Point { load_factor, load: equilibrium.curve_load() };
            match if is_too_long { Verdict::Retry } else { self.stepping.judge(point, self.can_go_back) } {
                Verdict::Accept => {}
                verdict => return Ok(verdict),
            }
            if !is_last && self.stepping.is_last(point) {
                is_last = true;
                continue;
            }
            let Some(mode) = &mut self.mode else { return Ok(Verdict::Accept) };
            if (Deformation { body, u: equilibrium.u, plastic: equilibrium.task.plastic }).has_inverted_element() {
                return Err(Failure::InvertedElement);
            } else if !equilibrium.leave_saddle(mode, search, UNSTABLE_FALL * criteria.tolerance) {
                return Ok(Verdict::Accept);
            } else if pushes == MOST_PUSHES {
                return Err(Failure::Unstable);
            }
            pushes += 1;
        }
    }
}
