//! What a cell of level 1 is made of, and the Galerkin stiffness that follows.

use super::Halving;
use super::transfer::{to_child, to_parent};
use crate::element::kernel::{AnyKernel, Kernel, with_kernel};
use core::array::from_fn;
use parallel::{F32x4, Lanes, unrolled};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// Each child's index in the material table, or `ABSENT`.
    pub materials: [u32; 8],
    /// Each child's fixed freedoms: bit `3 * corner + axis`.
    pub fixed: [u32; 8],
}

const ABSENT: u32 = u32::MAX;

impl Pattern {
    pub const EMPTY: Self = Self { materials: [ABSENT; 8], fixed: [0; 8] };

    /// A cell without supports, from the material in each octant that has a child.
    pub fn free(material_in: impl Fn(usize) -> Option<u32>) -> Self {
        Self { materials: from_fn(|octant| material_in(octant).unwrap_or(ABSENT)), ..Self::EMPTY }
    }

    /// The octant and material of each child.
    pub fn children(&self) -> impl Iterator<Item = (usize, u32)> {
        self.materials.into_iter().enumerate().filter(|&(_, material)| material != ABSENT)
    }

    /// The material, if the cell is a free brick made of one.
    pub fn as_brick(&self) -> Option<u32> {
        (self.materials == [self.materials[0]; 8] && self.fixed == [0; 8]).then_some(self.materials[0])
    }

    /// Pᵀ K P x, child by child.
    #[inline(never)]
    pub fn forces(&self, kernel: &impl Kernel<F32x4>, halving: Halving, corners: &[F32x4; 8]) -> [F32x4; 8] {
        let mut sum = [F32x4::zero(); 8];
        for octant in (0..8).filter(|&octant| self.materials[octant] != ABSENT) {
            let fixed = self.fixed[octant];
            let mut x = to_child(*corners, halving, octant);
            if fixed != 0 {
                x = without_fixed(x, fixed);
            }
            let mut forces = kernel.corner_forces(self.materials[octant], x);
            if fixed != 0 {
                forces = without_fixed(forces, fixed);
            }
            let forces = to_parent(forces, halving, octant);
            sum = unrolled!(8, |k| sum[k] + forces[k]);
        }
        sum
    }

    pub fn matrix(&self, kernel: &AnyKernel<F32x4>, halving: Halving) -> CellMatrix {
        let respond = |moved: &dyn Fn(usize) -> bool, axis: usize| {
            let unit = F32x4::new(from_fn(|lane| f32::from(lane == axis)));
            let x = from_fn(|corner| if moved(corner) { unit } else { F32x4::zero() });
            with_kernel!(kernel, |kernel| self.forces(kernel, halving, &x))
        };
        // By symmetry the response to one freedom is also that freedom's row.
        let rows = from_fn(|corner| from_fn(|axis| respond(&|moved| moved == corner, axis)));
        let mut grounding = [[F32x4::zero(); 8]; 3];
        if self.fixed != [0; 8] {
            let columns: [[F32x4; 8]; 3] = from_fn(|axis| respond(&|_| true, axis));
            grounding = from_fn(|row| from_fn(|k| F32x4::new(from_fn(|lane| columns[lane % 3][k].lanes()[row]))));
        }
        CellMatrix { rows, grounding }
    }
}

#[cold]
fn without_fixed(corners: [F32x4; 8], fixed: u32) -> [F32x4; 8] {
    from_fn(|k| corners[k] * F32x4::new(from_fn(|axis| f32::from(fixed >> (3 * k + axis) & 1 == 0))))
}

/// The matrix of a coarse element.
#[derive(Clone)]
pub struct CellMatrix {
    /// `rows[i][a][j]` holds the entries between freedom a of corner i and the freedoms of corner j.
    pub rows: [[[F32x4; 8]; 3]; 8],
    /// `grounding[a][i]` is the sum over j of those: the response to translations. It is exactly zero unless a
    /// fixed freedom is near, which a sum of rounded entries would not be.
    pub grounding: [[F32x4; 8]; 3],
}

impl CellMatrix {
    pub fn zero() -> Self {
        Self { rows: [[[F32x4::zero(); 8]; 3]; 8], grounding: [[F32x4::zero(); 8]; 3] }
    }

    /// self += factor other, for a matrix with no grounding.
    #[inline(never)]
    pub fn add_free(&mut self, other: &Self, factor: f32) {
        let (sums, terms) = (self.rows.as_flattened_mut().as_flattened_mut(), other.rows.as_flattened().as_flattened());
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term * F32x4::splat(factor));
    }

    /// self += Pᵀ child P.
    #[inline(never)]
    pub fn add_child(&mut self, child: &Self, halving: Halving, octant: usize) {
        for axis in 0..3 {
            let mut right = [[F32x4::zero(); 8]; 8];
            right.iter_mut().zip(&child.rows).for_each(|(right, rows)| *right = to_parent(rows[axis], halving, octant));
            (0..8).for_each(|j| {
                let column = to_parent(unrolled!(8, |i| right[i][j]), halving, octant);
                unrolled!(8, |i| self.rows[i][axis][j] += column[i]);
            });
            let grounding = to_parent(child.grounding[axis], halving, octant);
            unrolled!(8, |i| self.grounding[axis][i] += grounding[i]);
        }
    }

    /// Σⱼ Aᵢⱼ² / Aⱼⱼ at each corner.
    #[inline(never)]
    pub fn smoothing_diagonal(&self) -> [[f32; 3]; 8] {
        let invert = |entry: f32| if entry >= f32::MIN_POSITIVE { 1.0 / entry } else { 0.0 };
        let inverses: [F32x4; 8] = from_fn(|k| F32x4::new(from_fn(|a| invert(self.rows[k][a % 3][k].lanes()[a % 3]))));
        let sum =
            |row: &[F32x4; 8]| row.iter().zip(inverses).fold(F32x4::zero(), |sum, (&a, inverse)| sum + a * inverse * a);
        from_fn(|k| from_fn(|axis| sum(&self.rows[k][axis]).xyz().iter().sum()))
    }
}

/// A cell's matrix as 24 packed columns. The first three act on corner 0 and hold the grounding; the others act on
/// differences from corner 0. Translations therefore meet no rounding error, which slender bodies cannot afford.
pub struct PackedMatrix {
    columns: [[F32x4; 6]; 24],
    /// 3 where there is no grounding.
    first_column: usize,
}

impl PackedMatrix {
    pub fn new(matrix: &CellMatrix) -> Self {
        let entry = |row: usize, column: usize| match column {
            0..3 => matrix.grounding[row % 3][row / 3].lanes()[column],
            _ => matrix.rows[column / 3][column % 3][row / 3].lanes()[row % 3],
        };
        let is_free = matrix.grounding.as_flattened().iter().all(|row| row.xyz() == [0.0; 3]);
        Self {
            columns: from_fn(|column| from_fn(|part| F32x4::new(from_fn(|lane| entry(4 * part + lane, column))))),
            first_column: if is_free { 3 } else { 0 },
        }
    }

    #[inline(always)]
    pub fn forces(&self, corner: impl Fn(usize) -> F32x4) -> [F32x4; 8] {
        let (first, mut steps) = (corner(0), [0.0; 25]);
        unrolled!(8, |k| (if k == 0 { first } else { corner(k) - first }).write(&mut steps[3 * k..]));
        let mut sum = [F32x4::zero(); 6];
        // One column a turn: V8 loads all that a turn needs before it computes, and would run out of registers.
        for (column, &step) in self.columns[self.first_column..].iter().zip(&steps[self.first_column..]) {
            sum = unrolled!(6, |i| sum[i] + column[i] * F32x4::splat(step));
        }
        let [lower, upper] = unrolled!(2, |half| {
            let [a, b, c] = unrolled!(3, |i| sum[3 * half + i]);
            [a, a.shuffle::<3, 4, 5, 6>(b), b.shuffle::<2, 3, 4, 5>(c), c.swizzle::<1, 2, 3, 3>()]
        });
        unrolled!(8, |k| [lower, upper][k >> 2][k & 3])
    }
}
