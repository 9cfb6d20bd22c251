//! The root of a falling function, at several points at once.

use parallel::Number;

/// Bisection alone would reach the last digit of float64 in this many steps.
const MOST_STEPS: usize = 120;
/// Secant steps are taken for this long, and after that every other step bisects.
const SECANT_STEPS: usize = 8;

/// Finds an x ≥ 0 at which |g(x)| ≤ `tolerance`, and returns what `g` gave besides. Where g(0) is not above the
/// tolerance, x is 0. g must be continuous, and negative in the end. `slope` is roughly its fall per unit of x.
///
/// Secant steps are kept inside the bracket, so that it also converges where g has kinks, or rises for a while.
#[inline(always)]
pub fn falling_root<N: Number, T>(at_zero: N, slope: N, tolerance: N, mut g: impl FnMut(N) -> (N, T)) -> T {
    let (zero, half) = (N::constant(0.0), N::constant(0.5));
    // `high` is 0 until g has been negative.
    let (mut low, mut high, mut last, mut at_last) = (zero, zero, zero, at_zero);
    let is_active = at_zero - tolerance;
    let mut x = is_active.if_positive(at_zero / slope, zero);
    for step in 1.. {
        let (value, rest) = g(x);
        let is_open = is_active.if_positive(value * value - tolerance * tolerance, zero);
        if !is_open.any_above(0.0) || step == MOST_STEPS {
            return rest;
        }
        (low, high) = (value.if_positive(x, low), value.if_positive(high, x));
        let secant = x - value * (x - last) / (value - at_last);
        let (fallback, limit) =
            (high.if_positive(half * (low + high), x + x), high.if_positive(high, x * N::constant(16.0)));
        let next = if step > SECANT_STEPS && step % 2 == 1 {
            fallback
        } else {
            (secant - low).if_positive((limit - secant).if_positive(secant, fallback), fallback)
        };
        (last, at_last, x) = (x, value, is_open.if_positive(next, x));
    }
    unreachable!()
}
