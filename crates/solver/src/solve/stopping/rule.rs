//! The stopping rule of a linear solve.

use super::accuracy::AccuracyMonitor;
use super::{ConvergenceMonitor, ErrorEstimate, Progress, StoppingCriteria, ratio};
use crate::solve::{LoadCase, residual::ResidualNorms};
use crate::{Displacement, Failure};
use parallel::sqrt;

/// A model with no more nodes than this costs next to nothing, and is taken to round-off whatever the tolerance.
const SMALL_MODEL: usize = 30_000;
/// The most steps between two float64 residuals.
pub const REPLACEMENT_INTERVAL: usize = 12;
/// A polish has this degree for each time that the residual is above its bound, and is planned up to the highest.
const POLISH_DEGREE: f64 = 2.0;
const HIGHEST_POLISH: f64 = 64.0;

pub enum Verdict {
    /// The residual is at round-off.
    Exact,
    /// The criteria are met. Should the last Galerkin step show that they are not, the solve goes on or fails.
    Converged {
        otherwise: Option<Failure>,
    },
    Continue,
    Failed(Failure),
}

pub struct StoppingRule<'a> {
    case: &'a LoadCase<'a>,
    pub criteria: &'a StoppingCriteria,
    /// From the last float64 residual, with its energy and squared residual carried forward by the steps since.
    pub norms: ResidualNorms,
    pub accuracy: AccuracyMonitor,
    pub monitor: ConvergenceMonitor<'a>,
    /// While this holds, the solve goes on beyond the criteria.
    pub aims_at_round_off: bool,
    estimate: ErrorEstimate,
    iterations: usize,
    /// The lowest r·D⁻¹r so far, and its iteration.
    lowest: (f64, usize),
    /// Whether further steps cannot improve the iterate.
    has_broken_down: bool,
    /// How many times its bound a residual may be for a polish to be tried.
    polish_reach: f64,
}

impl<'a> StoppingRule<'a> {
    pub fn new(case: &'a LoadCase, criteria: &'a StoppingCriteria, u: &Displacement, norms: ResidualNorms) -> Self {
        Self {
            case,
            criteria,
            norms,
            accuracy: AccuracyMonitor::new(criteria),
            monitor: ConvergenceMonitor::new(criteria.measure.as_ref(), case.solver.body, u),
            aims_at_round_off: case.solver.body.total_nodes() <= SMALL_MODEL,
            estimate: ErrorEstimate::default(),
            iterations: 0,
            lowest: (f64::INFINITY, 0),
            has_broken_down: false,
            polish_reach: 0.75 * HIGHEST_POLISH / POLISH_DEGREE,
        }
    }

    /// Whether the start may be a solution already, so that even the first step must be sampled.
    pub fn may_start_solved(&self) -> bool {
        self.norms.residual_energy <= self.criteria.tolerance * self.norms.energy
    }

    /// Judges the iterate by a fresh float64 residual. `breakdown` is what ended the steps before it, if anything did.
    pub fn judge(&mut self, breakdown: Option<Failure>) -> Verdict {
        if !self.norms.residual_energy.is_finite() {
            return Verdict::Failed(Failure::NotANumber);
        }
        let is_below_epsilon = self.progress().estimated_error < f64::EPSILON;
        if self.norms.residual_energy < self.lowest.0 {
            self.lowest = (self.norms.residual_energy, self.iterations);
        } else if is_below_epsilon {
            // Parts that hang on an edge can put the last digits out of reach.
            self.aims_at_round_off = false;
            self.monitor.waive();
        }
        let failure = match self.criteria.limit_reached(self.iterations, self.lowest.1) {
            Some(Failure::Stagnation) => Some(Failure::Stagnation),
            limit => breakdown.or(limit),
        };
        self.has_broken_down = !matches!(failure, None | Some(Failure::IterationLimit | Failure::Interrupted));
        if is_below_epsilon && (self.has_broken_down || self.iterations >= self.lowest.1 + REPLACEMENT_INTERVAL) {
            // A number whose exact value is zero never settles to within a share of itself.
            self.accuracy.waive();
        }

        let may_stop = failure.is_some() || !self.aims_at_round_off;
        if self.is_exact() {
            Verdict::Exact
        } else if may_stop && self.meets_criteria() && self.norms.agree_with_iteration(self.criteria.tolerance) {
            Verdict::Converged { otherwise: failure }
        } else {
            failure.map_or(Verdict::Continue, Verdict::Failed)
        }
    }

    pub fn iterations_left(&self) -> usize {
        self.criteria.maximum_iterations - self.iterations
    }

    /// `work` is that of the applied forces over the step. Returns the gain over u·Ku if the accuracy monitor samples it.
    pub fn record_step(&mut self, gain: f64, work: f64, squared_residual: f64) -> Option<f64> {
        self.iterations += 1;
        self.estimate.record(gain);
        self.norms.energy += 2.0 * work - gain;
        self.norms.squared_residual = squared_residual;
        let gain = ratio(gain, self.norms.energy);
        if self.accuracy.wants(gain, self.progress().estimated_error) {
            return Some(gain);
        }
        self.accuracy.skip();
        None
    }

    /// Steps that were lost with a device say nothing of the error that is left.
    pub fn forget_steps(&mut self) {
        self.estimate = ErrorEstimate::default();
        self.accuracy.skip();
    }

    pub fn wants_to_judge(&self) -> bool {
        (self.criteria.is_interrupted)() || (!self.aims_at_round_off && self.meets_criteria())
    }

    /// Whether a damped cycle could get past this breakdown, and there are digits left to gain.
    pub fn wants_damping(&self, breakdown: Option<Failure>) -> bool {
        matches!(breakdown, Some(Failure::NoStiffness | Failure::IndefinitePreconditioner))
            && self.progress().estimated_error >= f64::EPSILON
    }

    /// With the residual as a polish would leave it.
    fn meets_criteria(&self) -> bool {
        let Progress { estimated_error, residual, .. } = self.progress();
        let reach = if self.iterations_left() > 0 { self.polish_reach } else { 1.0 };
        self.accuracy.is_met(estimated_error)
            && residual <= reach * self.criteria.residual_tolerance
            && self.monitor.is_met()
    }

    /// The degree of the polish that the residual needs, if any. It counts as an iteration.
    pub fn begin_polish(&mut self) -> Option<usize> {
        let excess = self.progress().residual / self.criteria.residual_tolerance;
        (excess > 0.5 && self.iterations_left() > 0).then(|| {
            self.iterations += 1;
            libm::ceil(POLISH_DEGREE * excess).clamp(4.0, HIGHEST_POLISH) as usize
        })
    }

    /// After the last steps. If they have moved the reactions or left too large a residual, the next try starts from a smaller one.
    pub fn accepts_finish(&mut self, is_steady: bool) -> bool {
        let is_sound = is_steady && self.progress().residual <= self.criteria.residual_tolerance;
        self.polish_reach /= if is_sound { 1.0 } else { 3.0 };
        is_sound && self.meets_criteria()
    }

    /// A mechanism driven to a huge displacement is also at round-off, but it does not carry its load.
    fn is_exact(&self) -> bool {
        // Displacements that only turn hinges leave no energy to measure an error against.
        let only_turns =
            self.has_broken_down && self.norms.are_strain_free() && !self.case.loads.has_forces(self.case.solver.body);
        (only_turns || self.norms.are_at_round_off()) && sqrt(self.norms.squared_residual) <= 1e-4 * self.case.load_size
    }

    pub fn progress(&self) -> Progress {
        let freedoms = self.case.solver.body.total_freedoms();
        Progress {
            iterations: self.iterations,
            estimated_error: ratio(self.estimate.remaining(), self.norms.energy),
            residual: ratio(sqrt(self.norms.squared_residual / freedoms), self.norms.largest_force.0),
            measure: self.monitor.value,
            load_factor: 1.0,
        }
    }

    /// An exact start takes no steps to extrapolate from, and a rigid one has no energy or force to compare with.
    pub fn final_progress(&self) -> Progress {
        let mut progress = self.progress();
        if self.is_exact() {
            let is_strained = self.norms.energy > f64::EPSILON * self.norms.diagonal_energy;
            progress.estimated_error = progress.estimated_error.min(f64::EPSILON);
            progress.residual = if is_strained { progress.residual } else { 0.0 };
        }
        progress
    }
}
