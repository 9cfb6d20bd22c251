use super::{Evolution, FlowRule, Lame, SAFELY_INSIDE};
use crate::tensor::{Principal, mean_and_deviator, principal_bound, rough_extremes};
use parallel::{Number, unrolled};

/// Principal elastic strains lie between −`compression` and `tension`. Flow is along the deviator, as for von Mises.
/// A mean strain beyond either limit goes to that limit.
#[derive(Clone, Copy, Debug)]
pub struct PrincipalStrain {
    tension: f64,
    compression: f64,
}

impl FlowRule for PrincipalStrain {
    fn new(constants: &[f64]) -> Self {
        Self { tension: constants[0], compression: constants[1] }
    }

    #[inline(always)]
    fn flow<N: Number>(&self, _: Lame, trial: [N; 6], _: &Evolution, _: N) -> Option<[N; 6]> {
        N::point_by_point(&trial, |trial| {
            let (mean, deviator) = mean_and_deviator(trial);
            let (above, below) = (self.tension - mean, self.compression + mean);
            let is_inside = |(high, low): (f64, f64)| high < SAFELY_INSIDE * above && -low < SAFELY_INSIDE * below;
            if principal_bound(deviator) <= above.min(below) || is_inside(rough_extremes(deviator)) {
                return None;
            }
            let [largest, _, smallest] = Principal::of(deviator).values;
            if largest <= above && -smallest <= below {
                return None;
            }
            let kept = if above > 0.0 && below > 0.0 { (above / largest).min(below / -smallest) } else { 0.0 };
            let swelling = mean - mean.clamp(-self.compression, self.tension);
            Some(unrolled!(6, |i| (1.0 - kept) * deviator[i] + if i < 3 { swelling } else { 0.0 }))
        })
    }
}
