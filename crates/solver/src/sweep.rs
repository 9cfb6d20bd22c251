//! Sums element contributions into nodes, plane by plane, without ever storing the whole sum.
//!
//! Each thread owns a slab of node planes and repeats the one layer of elements below it, so it writes to no other's
//! nodes. A finished plane is handed on while it is still in cache.

use crate::memory::Counts;
use crate::mesh::Layers;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{F64x4, Lanes, Sum, Team};

/// Nodes handed on at a time: few enough to stay in the first-level cache.
pub const BATCH: usize = 512;

/// Takes `(freedoms, the sums there, the output there)` once for every batch of nodes. What it returns is added up.
pub type Finish<'a, R, S, T = f32> = dyn Fn(Range<usize>, &[R], &mut [T]) -> S + Sync + 'a;

/// The running sums at the two planes of one layer.
pub struct Window<'a, V> {
    planes: [&'a mut [V]; 2],
    first_nodes: [usize; 2],
}

impl<V: Lanes> Window<'_, V> {
    /// `side` is 0 for a node of the lower plane, 1 for the upper.
    #[inline(always)]
    pub fn add(&mut self, side: usize, node: u32, value: V) {
        self.planes[side][node as usize - self.first_nodes[side]] += value;
    }

    /// # Safety
    /// The node must lie in the plane on that side.
    #[inline(always)]
    pub unsafe fn add_unchecked(&mut self, side: usize, node: u32, value: V) {
        // SAFETY: the window has a sum for every node of its planes.
        unsafe { *self.planes[side].get_unchecked_mut(node as usize - self.first_nodes[side]) += value };
    }
}

/// Calls `add_layer` to add up each layer, and hands the sums to `finish`.
pub fn sweep<V: Lanes, T: Send, S: Sum>(
    team: &Team,
    mesh: &impl Layers,
    add_layer: &(dyn Fn(usize, Window<V>) + Sync),
    output: &mut [T],
    finish: &Finish<V::Real, S, T>,
) -> S {
    let starts = mesh.plane_starts();
    let slabs = team.slabs(starts);
    let widest = starts.windows(2).map(|plane| plane[1] - plane[0]).max().unwrap_or(0);
    let first_freedoms: Vec<usize> = slabs.iter().map(|&plane| 3 * starts[plane]).collect();
    let slab_sums = team.split(output, &first_freedoms, |slab, output| {
        let owned = slabs[slab]..slabs[slab + 1];
        let (mut lower, mut upper) = (alloc::vec![V::zero(); widest], alloc::vec![V::zero(); widest]);
        let mut packed = [V::real(0.0); 3 * BATCH + 1];
        let mut plane_sums = Vec::with_capacity(owned.len());
        for plane in owned.start.saturating_sub(1)..owned.end {
            let nodes = mesh.nodes_of(plane..plane + 1);
            if plane < mesh.layer_count() {
                let planes = [&mut lower[..nodes.len()], &mut upper[..mesh.nodes_of(plane + 1..plane + 2).len()]];
                add_layer(plane, Window { planes, first_nodes: [nodes.start, nodes.end] });
            }
            if owned.contains(&plane) {
                plane_sums.push(S::of(lower[..nodes.len()].chunks_mut(BATCH).enumerate().map(|(batch, sums)| {
                    let (first, length) = (3 * (nodes.start + batch * BATCH), 3 * sums.len());
                    drain_packed(sums, &mut packed);
                    let output = &mut output[first - first_freedoms[slab]..][..length];
                    finish(first..first + length, &packed[..length], output)
                })));
            } else {
                lower.fill(V::zero());
            }
            core::mem::swap(&mut lower, &mut upper);
        }
        plane_sums
    });
    S::of(slab_sums.into_iter().flatten())
}

/// Each slab of a sweep in float64 holds the sums of two planes.
pub fn sweep_bytes(counts: &Counts, threads: usize) -> f64 {
    let slabs = Team::slab_count(threads, counts.nodes as usize).min(counts.planes);
    (2 * size_of::<F64x4>() * slabs) as f64 * counts.widest_plane
}

/// Moves a batch of sums into three values a node, leaving zeros.
#[inline(never)]
pub fn drain_packed<V: Lanes>(sums: &mut [V], packed: &mut [V::Real; 3 * BATCH + 1]) {
    assert!(sums.len() <= BATCH);
    for (node, sum) in sums.iter_mut().enumerate() {
        core::mem::replace(sum, V::zero()).write(&mut packed[3 * node..]);
    }
}
