use super::{Evolution, FlowRule, Lame};
use crate::root::falling_root;
use parallel::{Number, sqrt, unrolled};

/// The flow is associated, along the stress deviator, so the return is radial.
#[derive(Clone, Copy, Debug)]
pub struct VonMises {
    strength: f64,
}

impl FlowRule for VonMises {
    const EVOLVES: bool = true;

    fn new(constants: &[f64]) -> Self {
        Self { strength: constants[0] }
    }

    #[inline(always)]
    fn flow<N: Number>(&self, lame: Lame, trial: [N; 6], evolution: &Evolution, kappa: N) -> Option<[N; 6]> {
        let [xx, yy, zz, yz, zx, xy] = trial;
        let mean = (xx + yy + zz) * N::constant(1.0 / 3.0);
        let (xx, yy, zz) = (xx - mean, yy - mean, zz - mean);
        // Both the strength and the von Mises stress are divided by μ. The latter is then √6 |dev ε|.
        let limit = self.strength / lame.mu;
        let squared =
            (xx * xx + yy * yy + zz * zz) * N::constant(6.0) + (yz * yz + zx * zx + xy * xy) * N::constant(3.0);
        let share = if evolution.is_perfect() {
            if !squared.any_above(limit * limit) {
                return None;
            }
            N::constant(1.0) - N::constant(limit) / squared.sqrt().at_least(limit)
        } else {
            let (stress, per_kappa) = (squared.sqrt(), N::constant(sqrt(6.0)));
            let excess = |gained: N| {
                stress - per_kappa * gained - N::constant(limit) * evolution.undamaged_strength(kappa + gained)
            };
            let (at_zero, tolerance) = (excess(N::constant(0.0)), N::constant(8.0 * N::EPSILON) * stress);
            if !(at_zero - tolerance).any_above(0.0) {
                return None;
            }
            let gained = falling_root(at_zero, per_kappa, tolerance, |gained| (excess(gained), gained));
            gained.if_positive(per_kappa * gained / stress, gained)
        };
        Some(unrolled!(6, |i| [xx, yy, zz, yz, zx, xy][i] * share))
    }
}
