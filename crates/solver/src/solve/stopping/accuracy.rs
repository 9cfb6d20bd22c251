//! The error in energy at which the reported numbers are within their bounds.
//!
//! One step's change in a number, over that step's energy norm, is a sample of how sensitive the number is to the error.
//! The largest recent sample times the energy norm of the error that is left predicts the number's own error.

use super::{FieldChange, Resultants, StoppingCriteria};
use alloc::collections::VecDeque;
use parallel::sqrt;

/// The tolerance on the energy for which the bounds hold. They grow with the root of a looser one.
pub const DEFAULT_TOLERANCE: f64 = 1e-6;

const REACTION_BOUND: f64 = 1e-5;
const SHARE_BOUND: f64 = 1e-4;
const MEAN_BOUND: f64 = 1e-4;
/// Below a stiffness's 1e-5, since engineering constants come from the inverse of a matrix of mean stresses.
const APPARENT_STRESS_BOUND: f64 = 1e-6;
const ENERGY_DENSITY_BOUND: f64 = 2e-3;
/// Below the failure load's 5e-4, since the quantile of a uniform strain is off by more than the rms error.
const HIGH_STRAIN_BOUND: f64 = 3e-4;

/// The steps whose sensitivities count.
const WINDOW: usize = 4;
/// Sampling begins when a step's gain is within this factor of the tolerance.
const APPROACH: f64 = 300.0;
/// It ends when the error is this far below what the numbers need, as a solve goes on for some other criterion.
const AMPLE: f64 = 1e-3;

/// What an earlier solve has left is all slow error, and the first steps from there show too little of it. The error in
/// energy is taken to be this many times its estimate.
const HIDDEN_IN_A_GUESS: f64 = 16.0;

/// The factor of safety on a predicted error. `excess` is that error at the default tolerance, over its bound.
///
/// An error that is spread over many struts averages out of a sum, and gives small and steady samples. Large samples
/// come from a few modes, and scatter widely.
fn safety_factor(excess: f64) -> f64 {
    (1.3 * excess).clamp(1.4, 4.0)
}

/// The largest change of a reaction or a load share, over its bound.
fn change_over_bound(before: &Resultants, after: &Resultants) -> f64 {
    (after.change_since(before) / REACTION_BOUND).max(after.change_in_shares(before) / SHARE_BOUND)
}

pub struct AccuracyMonitor {
    tolerance: f64,
    tensor_mean_bound: f64,
    /// Each is the largest change of any number over its bound, for a step whose gain is u·Ku.
    sensitivities: VecDeque<f64>,
    /// How many of the latest steps gave one.
    unbroken: usize,
    /// After the last step, if that was sampled.
    resultants: Option<Resultants>,
    softness: f64,
    is_waived: bool,
    pub starts_from_guess: bool,
}

impl AccuracyMonitor {
    pub fn new(criteria: &StoppingCriteria) -> Self {
        Self {
            tolerance: criteria.tolerance,
            tensor_mean_bound: if criteria.gives_apparent_stiffness { APPARENT_STRESS_BOUND } else { MEAN_BOUND },
            sensitivities: VecDeque::new(),
            unbroken: 0,
            resultants: None,
            softness: 1.0,
            is_waived: false,
            starts_from_guess: false,
        }
    }

    /// The error in energy, over u·Ku, that the numbers allow.
    fn allowed(&self) -> f64 {
        let sensitivity = self.sensitivities.iter().copied().fold(0.0, f64::max);
        let predicted = safety_factor(sensitivity * sqrt(DEFAULT_TOLERANCE)) * sensitivity;
        // Steps can leave a soft phase untouched for long, so its strain is bounded as if all the error lay in it.
        let allowed = (1.0 / (predicted * predicted)).min(self.softness * DEFAULT_TOLERANCE);
        let hidden = if self.starts_from_guess { HIDDEN_IN_A_GUESS } else { 1.0 };
        allowed / hidden * (self.tolerance / DEFAULT_TOLERANCE).max(1.0)
    }

    /// What the error in energy, over u·Ku, must fall to.
    pub fn tolerance(&self) -> f64 {
        if self.is_waived { self.tolerance } else { self.allowed().min(self.tolerance) }
    }

    fn is_beyond_doubt(&self, error: f64) -> bool {
        self.is_waived || (self.sensitivities.len() == WINDOW && error <= AMPLE * self.allowed())
    }

    /// `error` is the estimated error in energy, over u·Ku.
    pub fn is_met(&self, error: f64) -> bool {
        error <= self.tolerance() && (self.unbroken >= WINDOW || self.is_beyond_doubt(error))
    }

    /// Whether a step with this gain, over u·Ku, should be recorded. Otherwise it must be skipped.
    pub fn wants(&self, gain: f64, error: f64) -> bool {
        gain <= APPROACH * self.allowed() && !self.is_beyond_doubt(error)
    }

    pub fn start_from(&mut self, resultants: Resultants) {
        self.resultants = Some(resultants);
    }

    pub fn skip(&mut self) {
        (self.resultants, self.unbroken) = (None, 0);
    }

    /// `fields` is called only if the step before was recorded too.
    pub fn record(&mut self, gain: f64, resultants: Resultants, fields: impl FnOnce() -> FieldChange) {
        let before = self.resultants.take();
        let resultants = self.resultants.insert(resultants);
        let Some(before) = before else { return };
        let fields = fields();
        let changes = [
            change_over_bound(&before, resultants),
            fields.scalar_means / MEAN_BOUND,
            fields.tensor_means / self.tensor_mean_bound,
            fields.energy_density / ENERGY_DENSITY_BOUND,
            fields.high_strains / HIGH_STRAIN_BOUND,
        ];
        if self.sensitivities.len() == WINDOW {
            self.sensitivities.pop_front();
        }
        self.sensitivities.push_back(changes.into_iter().fold(0.0, f64::max) / sqrt(gain));
        self.softness = fields.softness.min(1.0);
        self.unbroken += 1;
    }

    /// Whether a change that was not sampled fits within what the least factor of safety leaves of the bounds.
    pub fn has_room_for(&self, before: &Resultants, after: &Resultants) -> bool {
        let change = change_over_bound(before, after);
        self.is_waived || change <= (1.0 - 1.0 / safety_factor(0.0)) * sqrt(self.tolerance / DEFAULT_TOLERANCE).max(1.0)
    }

    /// For a solution that no further iteration can improve.
    pub fn waive(&mut self) {
        self.is_waived = true;
    }
}
