use super::{Evolution, FlowRule, Lame, SAFELY_INSIDE};
use crate::tensor::{Principal, mean_and_deviator, principal_bound, rough_extremes};
use parallel::{Number, sqrt, unrolled};

/// σ₁ − σ₃ + (σ₁ + σ₃) sin φ ≤ 2 c cos φ. The flow potential is the same with the dilation angle ψ for φ.
/// A stress that this flow cannot bring back, beyond the apex, goes to the apex.
#[derive(Clone, Copy, Debug)]
pub struct MohrCoulomb {
    /// 2 c cos φ, MPa.
    limit: f64,
    sin_friction: f64,
    sin_dilation: f64,
}

impl FlowRule for MohrCoulomb {
    /// The constants are c in MPa, and φ and ψ in radians.
    fn new(constants: &[f64]) -> Self {
        let (sin_friction, sin_dilation) = (libm::sin(constants[1]), libm::sin(constants[2]));
        Self { limit: 2.0 * constants[0] * sqrt(1.0 - sin_friction * sin_friction), sin_friction, sin_dilation }
    }

    #[inline(always)]
    fn flow<N: Number>(&self, lame: Lame, trial: [N; 6], _: &Evolution, _: N) -> Option<[N; 6]> {
        N::point_by_point(&trial, |trial| self.flow_at_point(lame, trial))
    }
}

/// A face of the pyramid, by which principal stresses count as the largest and the smallest.
type Face = (usize, usize);

impl MohrCoulomb {
    /// The left side of the criterion on one face, for principal elastic strains.
    fn load(&self, Lame { lambda, mu }: Lame, (high, low): Face, strain: [f64; 3]) -> f64 {
        let stress = strain.map(|own| lambda * (strain[0] + strain[1] + strain[2]) + 2.0 * mu * own);
        stress[high] - stress[low] + (stress[high] + stress[low]) * self.sin_friction
    }

    fn direction(&self, (high, low): Face) -> [f64; 3] {
        let mut direction = [0.0; 3];
        (direction[high], direction[low]) = (self.sin_dilation + 1.0, self.sin_dilation - 1.0);
        direction
    }

    fn flow_at_point(&self, lame: Lame, trial: [f64; 6]) -> Option<[f64; 6]> {
        let (mean, deviator) = mean_and_deviator(trial);
        let is_inside = |(largest, smallest): (f64, f64)| {
            self.load(lame, (0, 2), [largest, -largest - smallest, smallest].map(|value| mean + value))
                < SAFELY_INSIDE * self.limit
        };
        let bound = principal_bound(deviator);
        let pressure = (3.0 * lame.lambda + 2.0 * lame.mu) * mean;
        let most = 2.0 * lame.mu * bound * (sqrt(3.0) + self.sin_friction.abs()) + 2.0 * pressure * self.sin_friction;
        if most <= self.limit || is_inside(rough_extremes(deviator)) {
            return None;
        }
        let principal = Principal::of(deviator);
        let trial = principal.values.map(|value| mean + value);
        (self.load(lame, (0, 2), trial) > self.limit).then(|| principal.with_values(self.principal_flow(lame, trial)))
    }

    /// Returns to the main face if that keeps the stresses in order, else to the edge that it crossed, else to the apex.
    fn principal_flow(&self, lame: Lame, trial: [f64; 3]) -> [f64; 3] {
        let (main, along_main) = ((0, 2), self.direction((0, 2)));
        let excess = self.load(lame, main, trial) - self.limit;
        let own = self.load(lame, main, along_main);
        let flow = along_main.map(|part| part * excess / own);
        let [high, middle, low] = unrolled!(3, |i| trial[i] - flow[i]);
        if high >= middle && middle >= low {
            return flow;
        }

        let meets_middle_from_above = (trial[0] - trial[1]) * -along_main[2] < (trial[1] - trial[2]) * along_main[0];
        let other = if meets_middle_from_above { (1, 2) } else { (0, 1) };
        let (along_other, other_excess) = (self.direction(other), self.load(lame, other, trial) - self.limit);
        let cross = self.load(lame, main, along_other);
        let (sum, difference) = ((excess + other_excess) / (own + cross), (excess - other_excess) / (own - cross));
        let flow = unrolled!(3, |i| ((sum + difference) * along_main[i] + (sum - difference) * along_other[i]) / 2.0);
        if trial[0] - flow[0] >= trial[2] - flow[2] || self.sin_friction == 0.0 {
            return flow;
        }

        let apex = self.limit / self.load(lame, main, [1.0; 3]);
        trial.map(|strain| strain - apex)
    }
}
