//! How strength and stiffness follow the accumulated plastic strain κ.

use alloc::vec::Vec;
use parallel::Number;

/// The default is perfect plasticity.
#[derive(Clone, Debug, Default)]
pub struct Evolution {
    /// r(0) − 1.
    first: f64,
    /// Each straight piece of r: the κ where it starts, its length in κ, and its slope.
    pieces: Vec<[f64; 3]>,
    most_damage: f64,
    damage_rate: f64,
}

pub(crate) static PERFECT: Evolution = Evolution { first: 0.0, pieces: Vec::new(), most_damage: 0.0, damage_rate: 0.0 };

impl Evolution {
    /// `hardening` has points (κ, r) in rising κ, and `damage` is Dmax and k.
    pub fn new(hardening: &[[f64; 2]], [most_damage, damage_rate]: [f64; 2]) -> Self {
        let piece = |ends: &[[f64; 2]]| {
            let [[from, low], [to, high]] = [ends[0], ends[1]];
            [from, to - from, (high - low) / (to - from)]
        };
        let first = hardening.first().map_or(0.0, |point| point[1] - 1.0);
        Self { first, pieces: hardening.windows(2).map(piece).collect(), most_damage, damage_rate }
    }

    #[inline(always)]
    pub fn is_perfect(&self) -> bool {
        self.first == 0.0 && self.pieces.is_empty() && self.most_damage == 0.0
    }

    /// Whether the strength falls anywhere.
    pub fn softens(&self) -> bool {
        self.pieces.iter().any(|&[_, _, slope]| slope < 0.0)
    }

    /// r(κ), the factor on the strengths: straight between its points, and level beyond them.
    #[inline(always)]
    pub fn hardening<N: Number>(&self, kappa: N) -> N {
        let mut r = N::constant(1.0 + self.first);
        for &[from, length, slope] in self.pieces.iter().take_while(|piece| kappa.any_above(piece[0])) {
            let (along, length) = ((kappa - N::constant(from)).at_least(0.0), N::constant(length));
            r = r + N::constant(slope) * (along - length).if_positive(length, along);
        }
        r
    }

    /// D = Dmax (1 − exp(−k κ)).
    #[inline(always)]
    pub fn damage<N: Number>(&self, kappa: N) -> N {
        if self.most_damage == 0.0 || !kappa.any_above(0.0) {
            return N::constant(0.0);
        }
        N::constant(self.most_damage) * saturation(N::constant(self.damage_rate) * kappa)
    }

    /// r / (1 − D): the yield surface's size in terms of the stress C (ε − εᵖ) that the undamaged material would have.
    #[inline(always)]
    pub fn undamaged_strength<N: Number>(&self, kappa: N) -> N {
        self.hardening(kappa) / (N::constant(1.0) - self.damage(kappa))
    }
}

/// 1 − exp(−x) for x ≥ 0, in arithmetic that lanes have: the series at x / 2ⁿ, and then n doublings.
#[inline(always)]
fn saturation<N: Number>(x: N) -> N {
    let beyond = N::constant(40.0);
    let (mut x, mut halvings) = ((x - beyond).if_positive(beyond, x), 0);
    while x.any_above(0.2) {
        (x, halvings) = (x * N::constant(0.5), halvings + 1);
    }
    let terms = if N::EPSILON > 1e-10 { 6 } else { 12 };
    let (mut sum, mut factorial) = (N::constant(0.0), (1..=terms).map(f64::from).product::<f64>());
    for power in (1..=terms).rev() {
        sum = x * (N::constant(1.0 / factorial) - sum);
        factorial /= f64::from(power);
    }
    (0..halvings).fold(sum, |sum, _| sum * (N::constant(2.0) - sum))
}
