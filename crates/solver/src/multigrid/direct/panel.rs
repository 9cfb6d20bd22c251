//! The dense columns of a Cholesky factor that belong to one front.

use crate::vector::dot_f64;
use alloc::vec::Vec;
use parallel::sqrt;

/// A pivot below this share of its diagonal entry is rounding, and its freedom is left out.
const LEAST_PIVOT: f64 = 1e-13;

pub struct Panel {
    /// The front's nodes by their places in the order of elimination, ascending. Its own come first.
    pub places: Vec<u32>,
    pub own: usize,
    /// One for each own freedom, from the diagonal down. The diagonal is stored inverted.
    columns: Vec<f64>,
}

/// What the elimination of a front adds to the matrix among its boundary: the columns from the diagonal down, packed.
pub type Update = Vec<f64>;

impl Panel {
    pub fn new(places: Vec<u32>, own: usize) -> Self {
        Self { columns: Vec::with_capacity(column_start(3 * places.len(), 3 * own)), places, own }
    }

    /// `matrix` has the lower triangle of the whole front by columns, and `diagonal` its own entries before any update.
    pub fn factor(&mut self, mut matrix: Vec<f64>, diagonal: &[f64]) -> Update {
        let (size, pivots) = (3 * self.places.len(), 3 * self.own);
        let mut update = Vec::with_capacity(column_start(size - pivots, size - pivots));
        for j in 0..size {
            let (done, rest) = matrix.split_at_mut(j * size);
            let column = &mut rest[j..size];
            subtract_products(&done[..size * j.min(pivots)], size, column);
            if j < pivots {
                let inverse = if column[0] > LEAST_PIVOT * diagonal[j] { 1.0 / sqrt(column[0]) } else { 0.0 };
                column.iter_mut().for_each(|entry| *entry *= inverse);
                column[0] = inverse;
                self.columns.extend_from_slice(column);
            } else {
                update.extend_from_slice(column);
            }
        }
        update
    }

    /// The inverted diagonal entry of a column, and what lies below it.
    #[inline(always)]
    pub fn column(&self, j: usize) -> (f64, &[f64]) {
        let size = 3 * self.places.len();
        let column = &self.columns[column_start(size, j)..][..size - j];
        (column[0], &column[1..])
    }

    /// This front's part of x ← L⁻¹ x, on the values at its nodes.
    #[inline(never)]
    pub fn forward(&self, x: &mut [f64]) {
        for j in 0..3 * self.own {
            let (inverse, below) = self.column(j);
            let value = x[j] * inverse;
            x[j] = value;
            x[j + 1..].iter_mut().zip(below).for_each(|(x, entry)| *x -= entry * value);
        }
    }

    /// The transpose of `forward`.
    #[inline(never)]
    pub fn backward(&self, x: &mut [f64]) {
        for j in (0..3 * self.own).rev() {
            let (inverse, below) = self.column(j);
            x[j] = (x[j] - dot_f64(below, &x[j + 1..])) * inverse;
        }
    }
}

/// In a packed lower triangle of this size.
#[inline(always)]
fn column_start(size: usize, j: usize) -> usize {
    j * (2 * size + 1 - j) / 2
}

/// Takes from the lower end of a column its products with the finished columns, three at a time.
#[inline(never)]
fn subtract_products(finished: &[f64], size: usize, column: &mut [f64]) {
    let (row, mut triples) = (size - column.len(), finished.chunks_exact(3 * size));
    for triple in &mut triples {
        let (a, b, c) = (&triple[row..size], &triple[size + row..2 * size], &triple[2 * size + row..]);
        let (at_a, at_b, at_c) = (a[0], b[0], c[0]);
        let entries = column.iter_mut().zip(a).zip(b).zip(c);
        entries.for_each(|(((entry, a), b), c)| *entry -= at_a * a + at_b * b + at_c * c);
    }
    for other in triples.remainder().chunks_exact(size).map(|other| &other[row..]) {
        column.iter_mut().zip(other).for_each(|(entry, value)| *entry -= other[0] * value);
    }
}
