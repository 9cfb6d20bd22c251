//! The direct solve on the coarsest level.

use super::rows::Rows;
use super::topology::starts_of;
use crate::linear_algebra::inverse_permutation;
use crate::memory::bytes;
use crate::vector::dot_f64;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{Lanes, sqrt};

/// L Lᵀ within the envelope of the rows. The matrix may be singular, since a body need not be held against every
/// rigid motion: the diagonal is raised a little, and a pivot that vanishes all the same is skipped.
pub struct Cholesky {
    /// The node at each place. Pieces come one after another, so that they cost no fill between them.
    pub order: Vec<usize>,
    starts: Vec<usize>,
    /// Each row up to the diagonal, which is stored inverted.
    lower: Vec<f64>,
    diagonal: Vec<f64>,
    null_space: Vec<FreeMotion>,
}

/// A vector n that the matrix annihilates. These are orthonormal in the product that the diagonal D weights: a node that
/// the body barely reaches can move very far, and unweighted it would drag the whole piece along.
struct FreeMotion {
    /// The first place of its piece.
    first: usize,
    motion: Vec<f64>,
    /// D n.
    weighted: Vec<f64>,
}

impl Cholesky {
    pub fn new(rows: &Rows, pieces: &[u32]) -> Self {
        let mut order: Vec<usize> = (0..rows.node_count()).collect();
        order.sort_by_key(|&node| pieces[node]);
        let places = inverse_permutation(&order);

        let starts = starts_of(order.iter().enumerate().flat_map(|(place, &node)| {
            let mut first = place;
            rows.for_each_entry(node, |column, _| first = first.min(places[column]));
            (1..=3).map(move |length| 3 * (place - first) + length)
        }));
        let mut lower = alloc::vec![0.0; starts[starts.len() - 1]];
        for (place, &node) in order.iter().enumerate() {
            rows.for_each_entry(node, |column, block| {
                for (i, entries) in (3 * place..).zip(block) {
                    for (j, entry) in (3 * places[column]..i).zip(entries.xyz()) {
                        lower[starts[i + 1] - 1 - (i - j)] = f64::from(entry);
                    }
                }
            });
            (3 * place..).zip(rows.safe_diagonal(node)).for_each(|(i, entry)| lower[starts[i + 1] - 1] = entry.into());
        }

        let diagonal = starts[1..].iter().map(|&end| lower[end - 1]).collect();
        for i in 0..starts.len() - 1 {
            let (above, rest) = lower.split_at_mut(starts[i]);
            let (diagonal, row) = rest[..starts[i + 1] - starts[i]].split_last_mut().expect("a row has a diagonal");
            for offset in 0..row.len() {
                let j = i - row.len() + offset;
                let (inverse, other) = above[starts[j]..starts[j + 1]].split_last().expect("a row has a diagonal");
                let shared = offset.min(other.len());
                let known = dot_f64(&row[offset - shared..offset], &other[other.len() - shared..]);
                row[offset] = (row[offset] - known) * inverse;
            }
            let pivot = *diagonal - dot_f64(row, row);
            *diagonal = if pivot > 1e-7 * *diagonal { 1.0 / sqrt(pivot) } else { 0.0 };
        }
        Self { order, starts, lower, diagonal, null_space: Vec::new() }
    }

    /// The factor is a band about one plane wide, and a plane has about n^⅔ of the n nodes.
    pub fn bytes(nodes: f64) -> f64 {
        bytes::<[f64; 9]>(libm::pow(nodes, 5.0 / 3.0))
    }

    /// Keeps these motions out of every solve, which would otherwise magnify their rounding errors a millionfold.
    /// `motions(piece, node)` gives the node's displacement in each of six; those that do not exist are zero.
    pub fn deflate(&mut self, pieces: &[u32], motions: impl Fn(usize, usize) -> [[f64; 3]; 6]) {
        let mut first = 0;
        for nodes in self.order.chunk_by(|&a, &b| pieces[a] == pieces[b]) {
            let values: Vec<_> = nodes.iter().map(|&node| motions(pieces[node] as usize, node)).collect();
            let known = self.null_space.len();
            for motion in 0..6 {
                let mut vector: Vec<f64> = values.iter().flat_map(|node| node[motion]).collect();
                self.null_space[known..].iter().for_each(|other| subtract(&other.motion, &other.weighted, &mut vector));
                let weighted: Vec<f64> = vector.iter().zip(&self.diagonal[first..]).map(|(n, d)| n * d).collect();
                let norm = sqrt(dot_f64(&vector, &weighted));
                if norm > 0.0 {
                    let [motion, weighted] = [vector, weighted].map(|v| v.iter().map(|value| value / norm).collect());
                    self.null_space.push(FreeMotion { first, motion, weighted });
                }
            }
            first += 3 * nodes.len();
        }
    }

    fn row(&self, i: usize) -> (f64, &[f64]) {
        (self.lower[self.starts[i + 1] - 1], &self.lower[self.starts[i]..self.starts[i + 1] - 1])
    }

    /// x ← L⁻¹ x without the free motions, for whole pieces whose places begin at `first`.
    fn forward(&self, first: usize, x: &mut [f64]) {
        let from = |place: usize| self.null_space.partition_point(|free| free.first < place);
        for free in &self.null_space[from(first)..from(first + x.len())] {
            subtract(&free.weighted, &free.motion, &mut x[free.first - first..]);
        }
        for i in 0..x.len() {
            let (inverse, row) = self.row(first + i);
            x[i] = (x[i] - dot_f64(row, &x[i - row.len()..i])) * inverse;
        }
    }

    /// Within its piece, one column of the W for which `solve` applies Wᵀ W. Both are given as places of freedoms.
    pub fn half_inverse_column(&self, piece: Range<usize>, column: usize) -> Vec<f32> {
        let mut x: Vec<f64> = piece.clone().map(|i| f64::from(i == column)).collect();
        self.forward(piece.start, &mut x);
        x.into_iter().map(|value| value as f32).collect()
    }

    /// A pivot counts as if `damping` times its diagonal entry were added to it.
    pub fn solve(&self, right: &[f32], solution: &mut [f32], damping: f64) {
        let freedom = |i: usize| 3 * self.order[i / 3] + i % 3;
        let mut x: Vec<f64> = (0..right.len()).map(|i| right[freedom(i)].into()).collect();
        self.forward(0, &mut x);
        for (i, x) in x.iter_mut().enumerate() {
            let inverse = self.row(i).0;
            *x /= 1.0 + damping * self.diagonal[i] * inverse * inverse;
        }
        for i in (0..x.len()).rev() {
            let (inverse, row) = self.row(i);
            let value = x[i] * inverse;
            x[i] = value;
            x[i - row.len()..i].iter_mut().zip(row).for_each(|(x, entry)| *x -= entry * value);
        }
        self.null_space.iter().for_each(|free| subtract(&free.motion, &free.weighted, &mut x[free.first..]));
        x.iter().enumerate().for_each(|(i, &value)| solution[freedom(i)] = value as f32);
    }
}

/// vector −= direction (measure · vector), over as many values as the direction has.
fn subtract(direction: &[f64], measure: &[f64], vector: &mut [f64]) {
    let along = dot_f64(measure, &vector[..measure.len()]);
    vector.iter_mut().zip(direction).for_each(|(value, direction)| *value -= along * direction);
}
