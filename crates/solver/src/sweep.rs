//! Sums element contributions into nodes, plane by plane, without ever storing the whole sum.
//!
//! Each thread owns a slab of node planes and repeats the one layer of elements below it, so it writes to no other's
//! nodes. A finished plane is handed on while it is still in cache.

use crate::NodeVector;
use crate::memory::Counts;
use crate::planes::Planes;
use alloc::vec::Vec;
use core::ops::Range;
use core::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use parallel::{F32x4, F64x4, Lanes, Sum, Team};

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

/// Calls `add_layer` to add up each layer, and hands the sums at the owned planes to `finish`.
pub fn sweep<V: Lanes, T: Copy + Send, S: Sum>(
    planes: &Planes,
    add_layer: &(dyn Fn(usize, Window<V>) + Sync),
    output: &mut [T],
    finish: &Finish<V::Real, S, T>,
) -> S {
    let (team, starts, slabs) = (planes.team, planes.starts(), planes.slabs());
    let first_freedoms: Vec<usize> = slabs.iter().map(|&plane| 3 * starts[plane]).collect();
    let slab_sums = team.split(output, &first_freedoms, |slab, output| {
        let mut plane_sums = Vec::new();
        sweep_slab(starts, slabs[slab]..slabs[slab + 1], add_layer, &mut |plane, sums| {
            plane_sums.push(in_batches(starts[plane], sums, |freedoms, sums| {
                let output = &mut output[freedoms.start - first_freedoms[slab]..][..sums.len()];
                finish(freedoms, sums, output)
            }));
        });
        plane_sums
    });
    planes.refresh(output);
    planes.peers().total(S::of(slab_sums.into_iter().flatten()))
}

/// A sweep whose output is the vector that `add_layer` reads, and which needs no second one. `add_layer` may read `x` only
/// node by node, and only in the two planes of its layer.
pub fn sweep_in_place(
    planes: &Planes,
    vector: &mut NodeVector,
    add_layer: &(dyn Fn(usize, &NodeVector, Window<F32x4>) + Sync),
    finish: &Finish<f32, ()>,
) {
    assert_eq!(vector.nodes(), planes.node_count());
    let (team, starts, slabs) = (planes.team, planes.starts(), planes.slabs());
    let (values, x) = (AtomicPtr::new(vector.as_raw()), &*vector);
    let at = |freedoms: &Range<usize>| {
        core::ptr::slice_from_raw_parts_mut(values.load(SeqCst).wrapping_add(freedoms.start), freedoms.len())
    };
    // A slab's neighbours read its first and last planes, and one value beyond the first. Those change afterwards.
    let held_back = team.map(slabs.len() - 1, |slab| {
        let (owned, mut held_back) = (slabs[slab]..slabs[slab + 1], Vec::new());
        let first_private = if slab == 0 { 0 } else { 3 * starts[owned.start + 1] + 1 };
        let end_private = 3 * starts[owned.end - usize::from(slab + 2 < slabs.len())];
        sweep_slab(starts, owned, &|layer, window| add_layer(layer, x, window), &mut |plane, sums| {
            in_batches(starts[plane], sums, |freedoms, sums| {
                if first_private <= freedoms.start && freedoms.end <= end_private {
                    // SAFETY: no other thread touches these values, and this one has done with the layers at their plane.
                    finish(freedoms.clone(), sums, unsafe { &mut *at(&freedoms) });
                } else {
                    // SAFETY: nobody writes these values before all slabs are done.
                    let mut copy = unsafe { &*at(&freedoms) }.to_vec();
                    finish(freedoms.clone(), sums, &mut copy);
                    held_back.push((freedoms, copy));
                }
            })
        });
        held_back
    });
    team.for_each(held_back.len(), &|slab| {
        // SAFETY: nothing reads `x` any more, and each batch lies in one slab alone.
        held_back[slab].iter().for_each(|(freedoms, copy)| unsafe { &mut *at(freedoms) }.copy_from_slice(copy));
    });
    planes.refresh(vector);
}

/// On this thread, hands the sums of each of these planes in turn to `take`, which must leave zeros in their place.
pub fn sweep_slab<V: Lanes>(
    starts: &[usize],
    planes: Range<usize>,
    add_layer: &dyn Fn(usize, Window<V>),
    take: &mut dyn FnMut(usize, &mut [V]),
) {
    let (first, width) = (planes.start.saturating_sub(1), |plane: usize| starts[plane + 1] - starts[plane]);
    let widest = (first..(planes.end + 1).min(starts.len() - 1)).map(width).max().unwrap_or(0);
    let (mut lower, mut upper) = (alloc::vec![V::zero(); widest], alloc::vec![V::zero(); widest]);
    for plane in first..planes.end {
        if plane + 2 < starts.len() {
            let sums = [&mut lower[..width(plane)], &mut upper[..width(plane + 1)]];
            add_layer(plane, Window { planes: sums, first_nodes: [starts[plane], starts[plane + 1]] });
        }
        if planes.contains(&plane) {
            take(plane, &mut lower[..width(plane)]);
        } else {
            lower.fill(V::zero());
        }
        core::mem::swap(&mut lower, &mut upper);
    }
}

/// Drains the sums of consecutive nodes, and adds up `finish(freedoms, the sums there)` over their batches.
pub fn in_batches<V: Lanes, S: Sum>(
    first_node: usize,
    sums: &mut [V],
    mut finish: impl FnMut(Range<usize>, &[V::Real]) -> S,
) -> S {
    let mut packed = [V::real(0.0); 3 * BATCH + 1];
    S::of(sums.chunks_mut(BATCH).enumerate().map(|(batch, sums)| {
        let (first, length) = (3 * (first_node + batch * BATCH), 3 * sums.len());
        drain_packed(sums, &mut packed);
        finish(first..first + length, &packed[..length])
    }))
}

/// Each slab of a sweep in float64 holds the sums of two planes.
pub fn sweep_bytes(counts: &Counts, threads: usize) -> f64 {
    let slabs = Team::slab_count(threads, counts.nodes as usize).min(counts.planes);
    (2 * size_of::<F64x4>() * slabs) as f64 * counts.widest_plane
}

/// Moves a batch of sums into three values a node, leaving zeros.
#[inline(never)]
fn drain_packed<V: Lanes>(sums: &mut [V], packed: &mut [V::Real; 3 * BATCH + 1]) {
    assert!(sums.len() <= BATCH);
    for (node, sum) in sums.iter_mut().enumerate() {
        core::mem::replace(sum, V::zero()).write(&mut packed[3 * node..]);
    }
}
