use super::{Evolution, FlowRule, Lame};
use crate::root::falling_root;
use parallel::{Number, sqrt, unrolled};

/// Keeps 0 / 0 out of the formulas, and is lost in any sum that matters.
const TINY: f64 = 1e-18;

/// The isotropic quadric criterion of Schwiedrzik and Zysset, with associated flow:
///
/// ```text
/// S √((1 + ζ) σ:σ − ζ (tr σ)²) + f tr σ ≤ r,    S = (YT + YC) / (2 YT YC),    f = (1/YT − 1/YC) / 2
/// ```
/// With q = S |dev σ| and p = S tr σ that is φ + friction × p ≤ r, where φ = √((a q)² + (b p)²).
#[derive(Clone, Copy, Debug)]
pub struct Quadric {
    /// S, 1/MPa.
    scale: f64,
    /// f / S.
    friction: f64,
    /// √(1 + ζ).
    a: f64,
    /// √((1 − 2 ζ) / 3), which is 0 for a cone.
    b: f64,
}

impl FlowRule for Quadric {
    const EVOLVES: bool = true;

    /// The constants are YT and YC in MPa, and ζ.
    fn new(constants: &[f64]) -> Self {
        let (tension, compression, zeta) = (constants[0], constants[1], constants[2]);
        Self {
            scale: (tension + compression) / (2.0 * tension * compression),
            friction: (compression - tension) / (compression + tension),
            a: sqrt(1.0 + zeta),
            b: sqrt((1.0 - 2.0 * zeta) / 3.0),
        }
    }

    /// Δεᵖ = Δλ ∂Y/∂σ keeps the deviator's direction, which leaves one equation for Δλ. Stresses are undamaged ones.
    #[inline(always)]
    fn flow<N: Number>(
        &self,
        Lame { lambda, mu }: Lame,
        trial: [N; 6],
        evolution: &Evolution,
        kappa: N,
    ) -> Option<[N; 6]> {
        let (number, [xx, yy, zz, yz, zx, xy]) = (N::constant, trial);
        let (a, b, friction) = (number(self.a), number(self.b), number(self.friction));
        // What a unit of |dev ε| adds to q, and a unit of tr ε to p.
        let (shear, bulk) = (2.0 * mu * self.scale, (3.0 * lambda + 2.0 * mu) * self.scale);
        let trace = xx + yy + zz;
        let mean = trace * number(1.0 / 3.0);
        let deviator = [xx - mean, yy - mean, zz - mean, yz, zx, xy];
        let size = crate::tensor::strain_norm(deviator);
        let (trial_aq, trial_p) = (number(self.a * shear) * size, number(bulk) * trace);
        let trial_phi = if self.b == 0.0 { trial_aq } else { (trial_aq * trial_aq + b * b * trial_p * trial_p).sqrt() };
        let strength = evolution.undamaged_strength(kappa);
        let excess = trial_phi + friction * trial_p - strength;
        let tolerance =
            number(4.0 * N::EPSILON) * (trial_phi + (friction * trial_p * friction * trial_p).sqrt() + strength);
        if !(excess - tolerance).any_above(0.0) {
            return None;
        }

        let stiffness = [shear * self.a * self.a, 3.0 * bulk * self.b * self.b].map(number);
        let trial_sin = b * trial_p / (trial_phi + number(TINY));
        let slope = stiffness[0] * (number(1.0) - trial_sin * trial_sin)
            + number(3.0 * bulk) * (b * trial_sin + friction) * (b * trial_sin + friction);
        let (distortion, swelling) = falling_root(excess, slope, tolerance, |multiplier| {
            let bp = b * (trial_p - number(3.0 * bulk) * friction * multiplier);
            let (phi, cos, sin) = self.on_ellipse([trial_aq, bp], stiffness.map(|part| part * multiplier));
            // |dev Δεᵖ|, and a third of tr Δεᵖ.
            let (distortion, swelling) = (multiplier * a * cos, multiplier * (b * sin + friction));
            let gained = (distortion * distortion + number(3.0) * swelling * swelling).sqrt();
            let p = trial_p - number(3.0 * bulk) * swelling;
            (phi + friction * p - evolution.undamaged_strength(kappa + gained), (distortion, swelling))
        });
        let share = distortion / (size + number(TINY));
        Some(unrolled!(6, |i| if i < 3 { share * deviator[i] + swelling } else { share * deviator[i] }))
    }
}

impl Quadric {
    /// φ after the return, and (a q, b p) / φ. These are `trial / (φ + relaxed)`, and their squares add up to 1.
    /// At the cone's apex φ is 0, and they add up to less.
    #[inline(always)]
    fn on_ellipse<N: Number>(&self, trial: [N; 2], relaxed: [N; 2]) -> (N, N, N) {
        let (one, tiny) = (N::constant(1.0), N::constant(TINY));
        let mut phi = (trial[0] - relaxed[0]).at_least(0.0);
        if self.b == 0.0 {
            return (phi, trial[0] / (phi + relaxed[0] + tiny), N::constant(0.0));
        }
        // Newton's method on 1 / |(cos, sin)| rises steadily to the root from below (Moré and Sorensen 1983).
        phi = phi + ((trial[1] * trial[1]).sqrt() - relaxed[1] - phi).at_least(0.0);
        loop {
            let inverse = unrolled!(2, |i| one / (phi + relaxed[i] + tiny));
            let (cos, sin) = (trial[0] * inverse[0], trial[1] * inverse[1]);
            let squared = cos * cos + sin * sin;
            let surplus = squared.sqrt() - one;
            let is_open = surplus - N::constant(2.0 * N::EPSILON);
            if !is_open.any_above(0.0) {
                return (phi, cos, sin);
            }
            phi = is_open.if_positive(phi + surplus * squared / (cos * cos * inverse[0] + sin * sin * inverse[1]), phi);
        }
    }
}
