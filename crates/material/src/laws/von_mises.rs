use super::{FlowRule, Lame};
use parallel::{Number, unrolled};

/// The flow is associated, along the stress deviator, so the return is radial.
#[derive(Clone, Copy, Debug)]
pub struct VonMises {
    strength: f64,
}

impl FlowRule for VonMises {
    fn new(constants: &[f64]) -> Self {
        Self { strength: constants[0] }
    }

    #[inline(always)]
    fn flow<N: Number>(&self, lame: Lame, [xx, yy, zz, yz, zx, xy]: [N; 6]) -> Option<[N; 6]> {
        let mean = (xx + yy + zz) * N::constant(1.0 / 3.0);
        let (xx, yy, zz) = (xx - mean, yy - mean, zz - mean);
        // Both the strength and the von Mises stress are divided by μ.
        let limit = self.strength / lame.mu;
        let squared =
            (xx * xx + yy * yy + zz * zz) * N::constant(6.0) + (yz * yz + zx * zx + xy * xy) * N::constant(3.0);
        if !squared.any_above(limit * limit) {
            return None;
        }
        let excess = N::constant(1.0) - N::constant(limit) / squared.sqrt().at_least(limit);
        Some(unrolled!(6, |i| [xx, yy, zz, yz, zx, xy][i] * excess))
    }
}
