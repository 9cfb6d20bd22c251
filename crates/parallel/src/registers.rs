//! Lanes in WebAssembly's 128-bit registers.

#[cfg(not(target_family = "wasm"))]
use crate::portable::*;
use crate::{Lanes, Number};
use bytemuck::{Pod, Zeroable};
#[cfg(target_arch = "wasm32")]
use core::arch::wasm32::*;
use core::array::from_fn;
use core::ops::{Add, AddAssign, Div, Mul, Sub};

#[inline(always)]
pub fn sqrt(value: f64) -> f64 {
    F64x4::splat(value).sqrt().lanes()[0]
}

/// Declares lanes in the registers with these indices, and their arithmetic, register by register.
macro_rules! lanes {
    ($name:ident $indices:tt: $($operator:ident::$method:ident = $instruction:ident),*) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name([v128; $indices.len()]);

        // SAFETY: registers have no padding, and any bytes are valid in them.
        unsafe impl Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl Pod for $name {}

        impl AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        $(impl $operator for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(lanes!($indices, |i| $instruction(self.0[i], other.0[i])))
            }
        })*
    };
    ([$($index:literal),*], |$i:ident| $entry:expr) => { crate::unrolled!([$($index)*], |$i| $entry) };
}
lanes!(F32x4 [0]: Add::add = f32x4_add, Sub::sub = f32x4_sub, Mul::mul = f32x4_mul, Div::div = f32x4_div);
lanes!(F64x4 [0, 1]: Add::add = f64x2_add, Sub::sub = f64x2_sub, Mul::mul = f64x2_mul, Div::div = f64x2_div);

impl F32x4 {
    /// Converts the first four values.
    #[inline(always)]
    pub fn from_integers(values: &[i16]) -> Self {
        // SAFETY: the slice has just been checked to hold the four values that the load takes, at any alignment.
        Self([f32x4_convert_i32x4(unsafe { i32x4_load_extend_i16x4(values[..4].as_ptr()) })])
    }

    #[inline(always)]
    pub fn widen(self) -> F64x4 {
        F64x4([f64x2_promote_low_f32x4(self.0[0]), f64x2_promote_low_f32x4(self.swizzle::<2, 3, 2, 3>().0[0])])
    }
}

impl Lanes for F32x4 {
    type Real = f32;

    fn real(value: f64) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([f32x4_splat(value)])
    }

    #[inline(always)]
    fn shuffle<const A: usize, const B: usize, const C: usize, const D: usize>(self, other: Self) -> Self {
        Self([i32x4_shuffle::<A, B, C, D>(self.0[0], other.0[0])])
    }
}

impl F64x4 {
    #[inline(always)]
    pub fn from_xyz([x, y, z]: [f64; 3]) -> Self {
        Self::new([x, y, z, 0.0])
    }

    #[inline(always)]
    pub fn narrow(self) -> F32x4 {
        F32x4([f32x4_demote_f64x2_zero(self.0[0])]).shuffle::<0, 1, 4, 5>(F32x4([f32x4_demote_f64x2_zero(self.0[1])]))
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        let [a, b, c, d] = self.lanes();
        (a + b) + (c + d)
    }
}

impl Lanes for F64x4 {
    type Real = f64;

    fn real(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([f64x2_splat(value); 2])
    }

    #[inline(always)]
    fn shuffle<const A: usize, const B: usize, const C: usize, const D: usize>(self, other: Self) -> Self {
        let halves = [self.0[0], self.0[1], other.0[0], other.0[1]];
        Self([pair::<A, B>(halves), pair::<C, D>(halves)])
    }
}

#[inline(always)]
fn pair<const A: usize, const B: usize>(halves: [v128; 4]) -> v128 {
    let (a, b) = (halves[A / 2], halves[B / 2]);
    match (A % 2, B % 2) {
        (0, 0) => i64x2_shuffle::<0, 2>(a, b),
        (0, _) => i64x2_shuffle::<0, 3>(a, b),
        (_, 0) => i64x2_shuffle::<1, 2>(a, b),
        _ => i64x2_shuffle::<1, 3>(a, b),
    }
}

/// Makes the lanes in the registers with these indices a [`Number`].
macro_rules! number {
    ($name:ident $indices:tt of $real:ty: $sqrt:ident, $max:ident, $greater:ident) => {
        impl Number for $name {
            const EPSILON: f64 = <$real>::EPSILON as f64;

            #[inline(always)]
            fn constant(value: f64) -> Self {
                Self::splat(Self::real(value))
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(lanes!($indices, |i| $sqrt(self.0[i])))
            }

            #[inline(always)]
            fn at_least(self, bound: f64) -> Self {
                Self(lanes!($indices, |i| $max(self.0[i], Self::constant(bound).0[i])))
            }

            #[inline(always)]
            fn any_above(self, bound: f64) -> bool {
                let above = lanes!($indices, |i| $greater(self.0[i], Self::constant(bound).0[i]));
                v128_any_true(v128_or(above[0], above[above.len() - 1]))
            }

            #[inline(always)]
            fn if_positive(self, then: Self, otherwise: Self) -> Self {
                let zero = Self::zero().0[0];
                Self(lanes!($indices, |i| v128_bitselect(then.0[i], otherwise.0[i], $greater(self.0[i], zero))))
            }

            #[inline(never)]
            fn point_by_point(values: &[Self; 6], map: impl Fn([f64; 6]) -> Option<[f64; 6]>) -> Option<[Self; 6]> {
                let results = [0, 1, 2, 3].map(|lane| map(values.map(|value| value.lanes()[lane].into())));
                let component = |i: usize| Self::from_f64(results.map(|result| result.map_or(0.0, |result| result[i])));
                results.iter().any(Option::is_some).then(|| from_fn(component))
            }
        }
    };
}
number!(F32x4 [0] of f32: f32x4_sqrt, f32x4_pmax, f32x4_gt);
number!(F64x4 [0, 1] of f64: f64x2_sqrt, f64x2_pmax, f64x2_gt);
