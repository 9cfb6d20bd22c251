//! What a kernel may ask of four lanes of float32 or float64.

use bytemuck::{Pod, cast};
use core::ops::{Add, AddAssign, Mul, Sub};

/// When the lanes hold a node's x, y and z, the fourth is arbitrary and nothing may depend on it.
pub trait Lanes: Pod + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + AddAssign {
    type Real: Pod + Send + Sync;

    /// Rounds to the precision of a lane.
    fn real(value: f64) -> Self::Real;
    fn splat(value: Self::Real) -> Self;
    /// Picks lanes from `self` (0 to 3) and `other` (4 to 7).
    fn shuffle<const A: usize, const B: usize, const C: usize, const D: usize>(self, other: Self) -> Self;

    #[inline(always)]
    fn new(lanes: [Self::Real; 4]) -> Self {
        cast(lanes)
    }

    #[inline(always)]
    fn lanes(self) -> [Self::Real; 4] {
        cast(self)
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::zeroed()
    }

    #[inline(always)]
    fn from_f64(lanes: [f64; 4]) -> Self {
        Self::new(lanes.map(Self::real))
    }

    #[inline(always)]
    fn xyz(self) -> [Self::Real; 3] {
        let [x, y, z, _] = self.lanes();
        [x, y, z]
    }

    #[inline(always)]
    fn swizzle<const A: usize, const B: usize, const C: usize, const D: usize>(self) -> Self {
        self.shuffle::<A, B, C, D>(self)
    }

    /// Reads the first four values of `from`.
    #[inline(always)]
    fn read(from: &[Self::Real]) -> Self {
        const { assert!(size_of::<Self>() == 4 * size_of::<Self::Real>()) };
        // SAFETY: the slice has just been checked to hold four values, and any bytes are valid lanes.
        unsafe { from[..4].as_ptr().cast::<Self>().read_unaligned() }
    }

    /// Writes the first four values of `to`.
    #[inline(always)]
    fn write(self, to: &mut [Self::Real]) {
        const { assert!(size_of::<Self>() == 4 * size_of::<Self::Real>()) };
        // SAFETY: the slice has just been checked to hold four values, and any bytes are valid values.
        unsafe { to[..4].as_mut_ptr().cast::<Self>().write_unaligned(self) }
    }
}

/// Like `core::array::from_fn`, but always unrolled in place, so that the entries can stay in registers.
#[macro_export]
macro_rules! unrolled {
    ([$($index:literal)*], |$name:ident| $entry:expr) => {
        [$({ let $name: usize = $index; $entry }),*]
    };
    (2, $($rest:tt)*) => { $crate::unrolled!([0 1], $($rest)*) };
    (3, $($rest:tt)*) => { $crate::unrolled!([0 1 2], $($rest)*) };
    (4, $($rest:tt)*) => { $crate::unrolled!([0 1 2 3], $($rest)*) };
    (6, $($rest:tt)*) => { $crate::unrolled!([0 1 2 3 4 5], $($rest)*) };
    (8, $($rest:tt)*) => { $crate::unrolled!([0 1 2 3 4 5 6 7], $($rest)*) };
}
