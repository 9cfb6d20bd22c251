//! Limited-memory BFGS (Nocedal 1980), with a preconditioner as its first guess at the inverse tangent.

use super::Preconditioner;
use crate::NodeVector;
use crate::vector::{parallel_axpby, parallel_dot};
use alloc::{collections::VecDeque, vec::Vec};
use parallel::{GlobalSum, Team};

/// Pairs remembered. Each takes 24 bytes a node, and more were not found to save iterations.
const MEMORY: usize = 2;
/// The most vectors that it allocates: those of the pairs, of one more pair in the making, and the residual.
pub const VECTORS: usize = 2 * MEMORY + 3;

/// A step, and by how much the residual fell over it.
struct Pair {
    step: NodeVector,
    change: NodeVector,
    curvature: f64,
}

pub struct Bfgs<'a, M, S> {
    team: &'a Team,
    nodes: usize,
    preconditioner: M,
    sum: S,
    pairs: VecDeque<Pair>,
    unused: Vec<NodeVector>,
}

impl<'a, M: Preconditioner, S: GlobalSum> Bfgs<'a, M, S> {
    pub fn new(team: &'a Team, nodes: usize, preconditioner: M, sum: S) -> Self {
        Self { team, nodes, preconditioner, sum, pairs: VecDeque::new(), unused: Vec::new() }
    }

    /// A vector with any content.
    pub fn take_vector(&mut self) -> NodeVector {
        self.unused.pop().unwrap_or_else(|| NodeVector::zeros(self.team, self.nodes))
    }

    pub fn give_back(&mut self, vector: NodeVector) {
        self.unused.push(vector);
    }

    pub fn dot(&self, a: &[f32], b: &[f32]) -> f64 {
        self.sum.total([parallel_dot(self.team, a, b)])[0]
    }

    /// Returns whether there was anything to forget.
    pub fn forget(&mut self) -> bool {
        let had_pairs = !self.pairs.is_empty();
        self.unused.extend(self.pairs.drain(..).flat_map(|pair| [pair.step, pair.change]));
        had_pairs
    }

    /// `softening` is by how much the tangent is thought to be softer than the elastic stiffness.
    pub fn direction(&mut self, residual: &[f32], softening: f64) -> NodeVector {
        let (mut left, mut direction) = (self.take_vector(), self.take_vector());
        self.team.update(&mut left, |range, left| left.copy_from_slice(&residual[range]));
        let mut amounts = Vec::new();
        for pair in self.pairs.iter().rev() {
            let amount = self.dot(&pair.step, &left) / pair.curvature;
            parallel_axpby(self.team, -amount, &pair.change, 1.0, &mut left);
            amounts.push(amount);
        }
        self.preconditioner.apply(&left, &mut direction);
        let mut scale = softening;
        for (pair, amount) in self.pairs.iter().zip(amounts.into_iter().rev()) {
            let surplus = scale * self.dot(&pair.change, &direction) / pair.curvature;
            parallel_axpby(self.team, amount - surplus, &pair.step, scale, &mut direction);
            scale = 1.0;
        }
        self.give_back(left);
        direction
    }

    /// A step of `length` along `direction` took the residual from `before` to `after`.
    pub fn remember(&mut self, direction: NodeVector, length: f64, mut before: NodeVector, after: &[f32]) {
        parallel_axpby(self.team, -1.0 / length, after, 1.0 / length, &mut before);
        let curvature = self.dot(&direction, &before);
        if curvature <= 0.0 {
            return self.unused.extend([direction, before]);
        }
        self.pairs.push_back(Pair { step: direction, change: before, curvature });
        let surplus = self.pairs.len().saturating_sub(MEMORY);
        self.unused.extend(self.pairs.drain(..surplus).flat_map(|pair| [pair.step, pair.change]));
    }
}
