//! How much error is left.

use alloc::vec::Vec;

/// The ratio of successive steps creeps upwards, so it is never taken as better than it has just been, nor worse than this.
const SLOWEST_RATIO: f64 = 0.97;
/// Solves of up to this many steps converge steadily.
const STEADY_STEPS: usize = 16;

/// Each step of conjugate gradients lowers the squared energy norm of the error by a known amount. The error left
/// is the sum of the steps to come, which is extrapolated from the last few as a geometric series.
#[derive(Default)]
pub struct ErrorEstimate {
    steps: Vec<f64>,
}

impl ErrorEstimate {
    pub fn record(&mut self, step: f64) {
        self.steps.push(step);
    }

    /// In the steps' units. Infinite until there are four: a single small step proves nothing.
    ///
    /// A long solve is also an erratic one, in which whole stretches of small steps come before larger ones. So the
    /// longer it runs, the further back the worst estimate is taken from.
    pub fn remaining(&self) -> f64 {
        let count = self.steps.len();
        let lookback = count.saturating_sub(STEADY_STEPS) / 4;
        (count - lookback..=count).map(|known| extrapolate(&self.steps[..known])).fold(0.0, f64::max)
    }
}

fn extrapolate(steps: &[f64]) -> f64 {
    let [.., _, third_last, second_last, last] = *steps else { return f64::INFINITY };
    let span = (steps.len() - 1).min(4);
    let mean_ratio = libm::pow(last / steps[steps.len() - 1 - span], 1.0 / span as f64);
    let ratio = (last / second_last).max(mean_ratio).min(SLOWEST_RATIO);
    let step = last.max(second_last * ratio).max(third_last * ratio * ratio);
    step * ratio / (1.0 - ratio)
}

#[cfg(test)]
mod tests {
    use super::ErrorEstimate;

    fn after(steps: &[f64]) -> f64 {
        let mut estimate = ErrorEstimate::default();
        steps.iter().for_each(|&step| estimate.record(step));
        estimate.remaining()
    }

    #[test]
    fn a_geometric_series_is_summed_exactly() {
        assert!((after(&[8.0, 4.0, 2.0, 1.0, 0.5]) - 0.5).abs() < 1e-12);
    }

    #[test]
    fn one_small_step_does_not_end_a_solve() {
        assert_eq!(after(&[1.0, 1e-9]), f64::INFINITY);
        assert!(after(&[8.0, 4.0, 2.0, 1.0, 4e-9]) > 1e-5);
    }

    #[test]
    fn a_plateau_does_not_end_a_long_solve() {
        let slow = (0..100).map(|step| libm::pow(0.9, f64::from(step)));
        let plateau = (1..=10).map(|step| libm::pow(0.9, 100.0) * libm::pow(0.3, f64::from(step)));
        assert!(after(&slow.chain(plateau).collect::<alloc::vec::Vec<_>>()) > 10.0 * libm::pow(0.9, 100.0));
    }
}
