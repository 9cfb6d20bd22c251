//! Vectors of three values a node.

use alloc::vec::Vec;
use bytemuck::Pod;
use core::ops::{Deref, DerefMut};
use parallel::{F32x4, F64x4, Lanes, Team};

/// x, y and z of each node, packed. One hidden value at the end lets the last node be read as four lanes.
#[derive(Clone)]
pub struct NodeVector<T = f32>(Vec<T>);

/// In mm.
pub type Displacement = NodeVector<f64>;

impl<T: Pod + Send + Sync> NodeVector<T> {
    pub fn zeros(team: &Team, nodes: usize) -> Self {
        Self(team.filled(T::zeroed(), 3 * nodes + 1))
    }

    /// It allocates nothing if there is room for one value more.
    pub(crate) fn from_values(mut values: Vec<T>) -> Self {
        values.push(T::zeroed());
        Self(values)
    }

    pub fn nodes(&self) -> usize {
        self.0.len() / 3
    }

    #[inline(always)]
    pub(crate) fn node<V: Lanes<Real = T>>(&self, node: usize) -> V {
        assert!(node < self.nodes());
        // SAFETY: checked just above.
        unsafe { self.node_unchecked(node) }
    }

    /// # Safety
    /// `node` must be less than the number of nodes.
    #[inline(always)]
    pub(crate) unsafe fn node_unchecked<V: Lanes<Real = T>>(&self, node: usize) -> V {
        debug_assert!(node < self.nodes());
        // SAFETY: a node's three values are followed by another's, or by the hidden one.
        V::read(unsafe { core::slice::from_raw_parts(self.0.as_ptr().add(3 * node), 4) })
    }

    /// From a node on, with the hidden value.
    pub(crate) fn padded_from(&self, node: usize) -> &[T] {
        &self.0[3 * node..]
    }

    /// Reading a node borrows no other values, so the others may meanwhile be written through this.
    pub(crate) fn as_raw(&mut self) -> *mut T {
        self.0.as_mut_ptr()
    }
}

impl Displacement {
    /// u ← u + length × direction.
    pub(crate) fn add_scaled(&mut self, team: &Team, length: f64, direction: &[f32]) {
        team.update(self, |at, u| u.iter_mut().zip(&direction[at]).for_each(|(u, &p)| *u += length * f64::from(p)));
    }
}

impl<T> Deref for NodeVector<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0[..self.0.len() - 1]
    }
}

impl<T> DerefMut for NodeVector<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        let length = self.0.len() - 1;
        &mut self.0[..length]
    }
}

/// Summed in float64, sixteen products at a time.
#[inline(never)]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sum = F64x4::zero();
    for (a, b) in a.iter().zip(b) {
        let product = |part: usize| F32x4::read(&a[4 * part..]) * F32x4::read(&b[4 * part..]);
        sum += ((product(0) + product(1)) + (product(2) + product(3))).widen();
    }
    sum.total() + a_rest.iter().zip(b_rest).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>()
}

#[inline(never)]
pub(crate) fn dot_f64(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sum = a.iter().zip(b).fold(F64x4::zero(), |sum, (a, b)| sum + F64x4::read(a) * F64x4::read(b));
    sum.total() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// y ← a x + b y.
#[inline(never)]
pub(crate) fn axpby(a: f32, x: &[f32], b: f32, y: &mut [f32]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y = a * x + b * *y);
}

pub(crate) fn parallel_axpby(team: &Team, a: f64, x: &[f32], b: f64, y: &mut [f32]) {
    team.update(y, |at, y| axpby(a as f32, &x[at], b as f32, y));
}

/// Evenly spread over [-1, 1), and the same on every run.
pub(crate) fn noise(index: u32) -> f32 {
    let mut bits = index.wrapping_add(1).wrapping_mul(0x9e37_79b9);
    bits = (bits ^ bits >> 16).wrapping_mul(0x85eb_ca6b);
    bits = (bits ^ bits >> 13).wrapping_mul(0xc2b2_ae35);
    bits as i32 as f32 / 2_147_483_648.0
}
