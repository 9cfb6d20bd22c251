//! Four lanes of float32 or float64: WebAssembly SIMD where there is some, plain arrays elsewhere.

use core::ops::{Add, AddAssign, Mul, Sub};

#[cfg(not(all(target_family = "wasm", target_feature = "simd128")))]
#[path = "portable.rs"]
mod backend;
#[cfg(all(target_family = "wasm", target_feature = "simd128"))]
#[path = "wasm.rs"]
mod backend;

pub use backend::{F32x4, F64x4, sqrt};

pub trait Real: Copy + Default + Send + Sync {
    fn from_f64(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
}

/// When the lanes hold a node's x, y and z, the fourth is arbitrary and nothing may depend on it.
pub trait Lanes: Copy + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + AddAssign {
    type Real: Real;

    fn new(lanes: [Self::Real; 4]) -> Self;
    fn splat(value: Self::Real) -> Self;
    fn lanes(self) -> [Self::Real; 4];
    /// Picks lanes from `self` (0 to 3) and `other` (4 to 7).
    fn shuffle<const A: usize, const B: usize, const C: usize, const D: usize>(self, other: Self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(Self::Real::default())
    }

    #[inline(always)]
    fn from_f64(lanes: [f64; 4]) -> Self {
        Self::new(lanes.map(Self::Real::from_f64))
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

    /// # Safety
    /// Four values must be readable at `from`.
    #[inline(always)]
    unsafe fn load(from: *const Self::Real) -> Self {
        const { assert!(size_of::<Self>() == 4 * size_of::<Self::Real>()) };
        // SAFETY: both backends are laid out as their four lanes, which the caller vouches for.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    fn read(from: &[Self::Real; 4]) -> Self {
        // SAFETY: the reference covers four values.
        unsafe { Self::load(from.as_ptr()) }
    }

    /// Writes the first four values of `to`.
    #[inline(always)]
    fn write(self, to: &mut [Self::Real]) {
        // SAFETY: the slice has just been checked to hold four values, and `Self` is laid out as its lanes.
        unsafe { to[..4].as_mut_ptr().cast::<Self>().write_unaligned(self) }
    }
}

impl F64x4 {
    #[inline(always)]
    pub fn from_xyz([x, y, z]: [f64; 3]) -> Self {
        Self::new([x, y, z, 0.0])
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        let [a, b, c, d] = self.lanes();
        (a + b) + (c + d)
    }
}

macro_rules! add_assign {
    ($($lanes:ty),*) => {$(
        impl AddAssign for $lanes {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }
    )*};
}
add_assign!(F32x4, F64x4);

/// Like `core::array::from_fn`, but always unrolled in place, so that the entries can stay in registers.
macro_rules! unrolled {
    ([$($index:literal)*], |$name:ident| $entry:expr) => {
        [$({ let $name: usize = $index; $entry }),*]
    };
    (3, $($rest:tt)*) => { unrolled!([0 1 2], $($rest)*) };
    (4, $($rest:tt)*) => { unrolled!([0 1 2 3], $($rest)*) };
    (6, $($rest:tt)*) => { unrolled!([0 1 2 3 4 5], $($rest)*) };
    (8, $($rest:tt)*) => { unrolled!([0 1 2 3 4 5 6 7], $($rest)*) };
}
pub(crate) use unrolled;
