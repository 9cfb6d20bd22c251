//! The WebAssembly instructions of `registers` on plain arrays, so that native tests run the same code.

use bytemuck::cast;

#[expect(non_camel_case_types)]
pub type v128 = [f32; 4];

/// Each instruction has the type of its operands' lanes, and the formula for lane `i` of its result.
macro_rules! instructions {
    ($($name:ident($($operand:ident),*: $lanes:ty) = $count:tt x |$i:ident| $lane:expr;)*) => {$(
        #[inline(always)]
        pub fn $name($($operand: v128),*) -> v128 {
            $(let $operand: $lanes = cast($operand);)*
            cast(crate::unrolled!($count, |$i| $lane))
        }
    )*};
}

instructions! {
    f32x4_add(a, b: [f32; 4]) = 4 x |i| a[i] + b[i];
    f32x4_sub(a, b: [f32; 4]) = 4 x |i| a[i] - b[i];
    f32x4_mul(a, b: [f32; 4]) = 4 x |i| a[i] * b[i];
    f32x4_div(a, b: [f32; 4]) = 4 x |i| a[i] / b[i];
    f32x4_sqrt(a: [f32; 4]) = 4 x |i| libm::sqrtf(a[i]);
    f32x4_pmax(a, b: [f32; 4]) = 4 x |i| if a[i] < b[i] { b[i] } else { a[i] };
    f32x4_gt(a, b: [f32; 4]) = 4 x |i| -i32::from(a[i] > b[i]);
    f32x4_demote_f64x2_zero(a: [f64; 2]) = 4 x |i| if i < 2 { a[i] as f32 } else { 0.0 };
    f32x4_convert_i32x4(a: [i32; 4]) = 4 x |i| a[i] as f32;
    f64x2_add(a, b: [f64; 2]) = 2 x |i| a[i] + b[i];
    f64x2_sub(a, b: [f64; 2]) = 2 x |i| a[i] - b[i];
    f64x2_mul(a, b: [f64; 2]) = 2 x |i| a[i] * b[i];
    f64x2_div(a, b: [f64; 2]) = 2 x |i| a[i] / b[i];
    f64x2_sqrt(a: [f64; 2]) = 2 x |i| libm::sqrt(a[i]);
    f64x2_pmax(a, b: [f64; 2]) = 2 x |i| if a[i] < b[i] { b[i] } else { a[i] };
    f64x2_gt(a, b: [f64; 2]) = 2 x |i| -i64::from(a[i] > b[i]);
    f64x2_promote_low_f32x4(a: [f32; 4]) = 2 x |i| f64::from(a[i]);
    v128_or(a, b: [u64; 2]) = 2 x |i| a[i] | b[i];
    v128_bitselect(a, b, mask: [u64; 2]) = 2 x |i| a[i] & mask[i] | b[i] & !mask[i];
}

pub fn v128_any_true(a: v128) -> bool {
    cast::<_, u128>(a) != 0
}

#[inline(always)]
pub fn f32x4_splat(value: f32) -> v128 {
    [value; 4]
}

#[inline(always)]
pub fn f64x2_splat(value: f64) -> v128 {
    cast([value; 2])
}

#[inline(always)]
pub fn i32x4_shuffle<const A: usize, const B: usize, const C: usize, const D: usize>(a: v128, b: v128) -> v128 {
    let both: [f32; 8] = cast([a, b]);
    [both[A], both[B], both[C], both[D]]
}

#[inline(always)]
pub fn i64x2_shuffle<const A: usize, const B: usize>(a: v128, b: v128) -> v128 {
    let both: [f64; 4] = cast([a, b]);
    cast([both[A], both[B]])
}

#[inline(always)]
pub unsafe fn i32x4_load_extend_i16x4(from: *const i16) -> v128 {
    // SAFETY: the caller vouches for four values.
    cast(unsafe { *from.cast::<[i16; 4]>() }.map(i32::from))
}
