//! When a solve may stop, and the measures of its error that decide it.

mod accuracy;
mod estimate;
mod field_change;
mod monitor;
mod resultants;
mod rule;

pub use estimate::ErrorEstimate;
pub use field_change::FieldChange;
pub use monitor::{ConvergenceMeasure, ConvergenceMonitor, Quantity, maximum_norm};
pub use resultants::{Resultants, ShareTerm, Shares};
pub use rule::{REPLACEMENT_INTERVAL, StoppingRule, Verdict};

use crate::Failure;
use alloc::vec::Vec;

/// So many iterations without a new lowest residual count as stagnation.
pub const STAGNATION_WINDOW: usize = 200;

#[derive(Clone, Debug)]
pub struct StoppingCriteria {
    /// Bounds the estimated squared energy norm of the error, over u·Ku. A linear solve goes below it as far as
    /// its reactions and fields need.
    pub tolerance: f64,
    /// Bounds the residual's root mean square, over the largest nodal force.
    pub residual_tolerance: f64,
    /// Whether the mean stress is a column of an apparent stiffness matrix, and must be as accurate.
    pub gives_apparent_stiffness: bool,
    pub shares: Shares,
    pub maximum_iterations: usize,
    pub measure: Option<ConvergenceMeasure>,
    /// This is asked after every iteration, and must answer all partitions alike.
    pub is_interrupted: fn() -> bool,
}

impl StoppingCriteria {
    pub const DEFAULT: Self = Self {
        tolerance: accuracy::DEFAULT_TOLERANCE,
        residual_tolerance: f64::INFINITY,
        gives_apparent_stiffness: false,
        shares: Shares { terms: Vec::new(), direction: [0.0; 3] },
        maximum_iterations: 1000,
        measure: None,
        is_interrupted: || false,
    };

    /// Why no further iteration may be taken, if none may. `lowest_at` is the iteration with the lowest residual.
    pub(super) fn limit_reached(&self, iterations: usize, lowest_at: usize) -> Option<Failure> {
        if iterations >= self.maximum_iterations {
            Some(Failure::IterationLimit)
        } else if iterations >= lowest_at + STAGNATION_WINDOW {
            Some(Failure::Stagnation)
        } else {
            (self.is_interrupted)().then_some(Failure::Interrupted)
        }
    }
}

/// The measures that the [`StoppingCriteria`] bound.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Counted over all load steps.
    pub iterations: usize,
    pub estimated_error: f64,
    pub residual: f64,
    /// The value of the convergence measure, or NaN without one.
    pub measure: f64,
    /// The share of the load being tried.
    pub load_factor: f64,
}

impl Progress {
    pub const START: Self =
        Self { iterations: 0, estimated_error: 0.0, residual: 0.0, measure: f64::NAN, load_factor: 1.0 };
}

pub fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::INFINITY }
}
