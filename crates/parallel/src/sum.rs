//! Reductions in a fixed order.

/// What a pass gathers. Parts are combined in the order of their blocks.
pub trait Sum: Copy + Send {
    const ZERO: Self;
    fn plus(self, other: Self) -> Self;

    fn of(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::ZERO, Self::plus)
    }
}

/// Implements [`Sum`] from a zero and an addition, or for a struct field by field.
#[macro_export]
macro_rules! impl_sum {
    ($name:ty, $zero:expr, |$a:pat_param, $b:pat_param| $sum:expr) => {
        impl $crate::Sum for $name {
            const ZERO: Self = $zero;

            #[inline]
            fn plus(self, other: Self) -> Self {
                let ($a, $b) = (self, other);
                $sum
            }
        }
    };
    ($name:ty: $($field:ident),*) => {
        $crate::impl_sum!($name, Self { $($field: $crate::Sum::ZERO),* }, |a, b| Self {
            $($field: $crate::Sum::plus(a.$field, b.$field)),*
        });
    };
}

/// The largest of some magnitudes.
#[derive(Clone, Copy)]
pub struct Largest(pub f64);

impl_sum!((), (), |_, _| ());
impl_sum!(f32, 0.0, |a, b| a + b);
impl_sum!(f64, 0.0, |a, b| a + b);
impl_sum!(Largest, Self(0.0), |a, b| if b.0 > a.0 { b } else { a });

impl<T: Sum, const N: usize> Sum for [T; N] {
    const ZERO: Self = [T::ZERO; N];

    fn plus(self, other: Self) -> Self {
        core::array::from_fn(|index| self[index].plus(other[index]))
    }
}

impl<A: Sum, B: Sum> Sum for (A, B) {
    const ZERO: Self = (A::ZERO, B::ZERO);

    fn plus(self, other: Self) -> Self {
        (self.0.plus(other.0), self.1.plus(other.1))
    }
}
