use core::ops::{Add, Div, Mul, Sub};

/// A real number at one point, or at several points at once. A formula written over it knows nothing of lanes.
pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
    /// The spacing of the numbers near 1.
    const EPSILON: f64;

    fn constant(value: f64) -> Self;
    fn sqrt(self) -> Self;
    fn at_least(self, bound: f64) -> Self;
    fn any_above(self, bound: f64) -> bool;
    /// At each point, `then` if this number is above 0 there.
    fn if_positive(self, then: Self, otherwise: Self) -> Self;
    /// Applies a formula that branches to each point on its own. A point without a result gets zeros, unless none has one.
    fn point_by_point(values: &[Self; 6], map: impl Fn([f64; 6]) -> Option<[f64; 6]>) -> Option<[Self; 6]>;
}

impl Number for f64 {
    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }

    fn sqrt(self) -> Self {
        crate::sqrt(self)
    }

    fn at_least(self, bound: f64) -> Self {
        if self < bound { bound } else { self }
    }

    fn any_above(self, bound: f64) -> bool {
        self > bound
    }

    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        if self > 0.0 { then } else { otherwise }
    }

    fn point_by_point(values: &[Self; 6], map: impl Fn([f64; 6]) -> Option<[f64; 6]>) -> Option<[Self; 6]> {
        map(*values)
    }
}
