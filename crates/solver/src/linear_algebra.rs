//! Dense systems of a few unknowns.

use alloc::vec::Vec;
use parallel::{Sum, sqrt};

/// Solves a symmetric positive semidefinite system. An unknown that depends on earlier ones is left at zero.
pub fn solve_semidefinite<const N: usize>(mut matrix: [[f64; N]; N], mut right: [f64; N]) -> [f64; N] {
    let negligible: [f64; N] = core::array::from_fn(|i| 1e-10 * matrix[i][i].abs());
    for i in 0..N {
        let pivot_row = matrix[i];
        if pivot_row[i] > negligible[i] {
            for j in i + 1..N {
                let factor = matrix[j][i] / pivot_row[i];
                matrix[j].iter_mut().zip(pivot_row).for_each(|(entry, above)| *entry -= factor * above);
                right[j] -= factor * right[i];
            }
        }
    }
    let mut solution = [0.0; N];
    for i in (0..N).rev().filter(|&i| matrix[i][i] > negligible[i]) {
        solution[i] = (right[i] - inner(&matrix[i], &solution)) / matrix[i][i];
    }
    solution
}

pub fn inner<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn length<const N: usize>(vector: &[f64; N]) -> f64 {
    sqrt(inner(vector, vector))
}

pub fn inverse_permutation(order: &[usize]) -> Vec<usize> {
    let mut places = alloc::vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &number)| places[number] = place);
    places
}

/// The normal equations of a least-squares fit.
#[derive(Clone, Copy)]
pub struct LeastSquares<const N: usize> {
    matrix: [[f64; N]; N],
    right: [f64; N],
}

impl<const N: usize> Sum for LeastSquares<N> {
    const ZERO: Self = Self { matrix: Sum::ZERO, right: Sum::ZERO };

    fn plus(self, other: Self) -> Self {
        Self { matrix: self.matrix.plus(other.matrix), right: self.right.plus(other.right) }
    }
}

impl<const N: usize> LeastSquares<N> {
    pub fn of_equation(terms: [f64; N], value: f64) -> Self {
        Self { matrix: terms.map(|term| terms.map(|other| term * other)), right: terms.map(|term| term * value) }
    }

    pub fn add(&mut self, terms: [f64; N], value: f64) {
        for ((row, right), term) in self.matrix.iter_mut().zip(&mut self.right).zip(terms) {
            row.iter_mut().zip(terms).for_each(|(entry, other)| *entry += term * other);
            *right += term * value;
        }
    }

    pub fn solve(&self) -> [f64; N] {
        solve_semidefinite(self.matrix, self.right)
    }
}

/// The largest eigenvalue of a small symmetric positive semidefinite matrix, from above and to within 0.1 %.
pub fn largest_eigenvalue<const N: usize>(matrix: &[[f64; N]; N]) -> f64 {
    let (mut low, mut high) = (0.0, (0..N).map(|i| matrix[i][i]).sum::<f64>());
    while high - low > 1e-3 * high {
        let middle = (low + high) / 2.0;
        let shifted = core::array::from_fn(|i| core::array::from_fn(|j| f64::from(i == j) * middle - matrix[i][j]));
        *(if is_positive_definite::<N>(shifted) { &mut high } else { &mut low }) = middle;
    }
    high
}

fn is_positive_definite<const N: usize>(mut matrix: [[f64; N]; N]) -> bool {
    (0..N).all(|i| {
        let pivot_row = matrix[i];
        for row in &mut matrix[i + 1..] {
            let factor = row[i] / pivot_row[i];
            row.iter_mut().zip(pivot_row).skip(i).for_each(|(entry, above)| *entry -= factor * above);
        }
        pivot_row[i] > 0.0
    })
}
