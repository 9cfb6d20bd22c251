//! Limited-memory BFGS (Nocedal 1980), with a preconditioner as its first guess at the inverse tangent.
//!
//! The products among the pairs are kept, so that each of its two loops is two passes over memory.

use super::Preconditioner;
use crate::NodeVector;
use crate::planes::Planes;
use crate::vector::{axpby, dot};
use alloc::{collections::VecDeque, vec::Vec};

/// A pair takes 24 bytes a node. For bone, more than the fewest were not found to save iterations.
pub const FEWEST_PAIRS: usize = 2;
pub const MOST_PAIRS: usize = 32;

type PerPair = [f64; MOST_PAIRS];

/// The most vectors that it allocates: those of the pairs, of one more pair in the making, and the residual.
pub fn vectors(pairs: usize) -> usize {
    2 * pairs + 3
}

/// A step, and by how much the residual fell over it.
struct Pair {
    step: NodeVector,
    change: NodeVector,
    curvature: f64,
    /// The change's product with each older step, the oldest first.
    couplings: VecDeque<f64>,
}

pub struct Bfgs<'a, M> {
    planes: &'a Planes,
    /// How many pairs are remembered.
    memory: usize,
    pub preconditioner: M,
    /// The oldest first.
    pairs: VecDeque<Pair>,
    unused: Vec<NodeVector>,
}

impl<'a, M: Preconditioner> Bfgs<'a, M> {
    pub fn new(planes: &'a Planes, memory: usize, preconditioner: M) -> Self {
        Self { planes, memory, preconditioner, pairs: VecDeque::new(), unused: Vec::new() }
    }

    /// A vector with any content.
    pub fn take_vector(&mut self) -> NodeVector {
        self.unused.pop().unwrap_or_else(|| NodeVector::zeros(self.planes.team, self.planes.node_count()))
    }

    pub fn give_back(&mut self, vector: NodeVector) {
        self.unused.push(vector);
    }

    pub fn dot(&self, a: &[f32], b: &[f32]) -> f64 {
        self.planes.dot(a, b)
    }

    /// Returns whether there was anything to forget.
    pub fn forget(&mut self) -> bool {
        let had_pairs = !self.pairs.is_empty();
        self.unused.extend(self.pairs.drain(..).flat_map(|pair| [pair.step, pair.change]));
        had_pairs
    }

    /// The products of `x` with one vector of each pair.
    fn products(&self, part: fn(&Pair) -> &NodeVector, x: &[f32]) -> PerPair {
        let pairs = &self.pairs;
        self.planes.sum(x.len(), |at| {
            core::array::from_fn(|i| pairs.get(i).map_or(0.0, |pair| dot(&part(pair)[at.clone()], &x[at.clone()])))
        })
    }

    /// A direction, and the residual's product with it. `softening` is by how much the tangent is thought to be softer
    /// than the elastic stiffness.
    pub fn direction(&mut self, residual: &[f32], softening: f64) -> (NodeVector, f64) {
        let (mut left, mut direction) = (self.take_vector(), self.take_vector());
        let (mut amounts, pairs) = (self.products(|pair| &pair.step, residual), &self.pairs);
        for (i, pair) in pairs.iter().enumerate().rev() {
            amounts[i] /= pair.curvature;
            pair.couplings.iter().enumerate().for_each(|(older, coupling)| amounts[older] -= amounts[i] * coupling);
        }
        self.planes.team.update(&mut left, |at, left| {
            left.copy_from_slice(&residual[at.clone()]);
            pairs
                .iter()
                .zip(amounts)
                .for_each(|(pair, amount)| axpby(-amount as f32, &pair.change[at.clone()], 1.0, left));
        });
        self.preconditioner.apply(&left, &mut direction);

        let products = self.products(|pair| &pair.change, &direction);
        for (i, pair) in pairs.iter().enumerate() {
            let of_older: f64 = pair.couplings.iter().zip(amounts).map(|(coupling, amount)| coupling * amount).sum();
            amounts[i] -= (softening * products[i] + of_older) / pair.curvature;
        }
        let slope = self.planes.update(&mut direction, |at, direction| {
            let mut scale = softening as f32;
            for (pair, amount) in pairs.iter().zip(amounts) {
                axpby(amount as f32, &pair.step[at.clone()], core::mem::replace(&mut scale, 1.0), direction);
            }
            if scale != 1.0 {
                direction.iter_mut().for_each(|value| *value *= scale);
            }
            dot(direction, &residual[at])
        });
        self.give_back(left);
        (direction, slope)
    }

    /// A step of `length` along `direction` took the residual from `before` to `after`.
    pub fn remember(&mut self, direction: NodeVector, length: f64, mut before: NodeVector, after: &[f32]) {
        let (pairs, per_length) = (&self.pairs, (1.0 / length) as f32);
        let products: [f64; MOST_PAIRS + 1] = self.planes.update(&mut before, |at, change| {
            axpby(-per_length, &after[at.clone()], per_length, change);
            let step = |i: usize| pairs.get(i).map(|pair| &pair.step).or((i == pairs.len()).then_some(&direction));
            core::array::from_fn(|i| step(i).map_or(0.0, |step| dot(&step[at.clone()], change)))
        });
        let curvature = products[pairs.len()];
        if curvature <= 0.0 {
            return self.unused.extend([direction, before]);
        }
        let couplings = products[..pairs.len()].iter().copied().collect();
        self.pairs.push_back(Pair { step: direction, change: before, curvature, couplings });
        if self.pairs.len() > self.memory {
            self.unused.extend(self.pairs.pop_front().into_iter().flat_map(|pair| [pair.step, pair.change]));
            self.pairs.iter_mut().for_each(|pair| _ = pair.couplings.pop_front());
        }
    }
}
