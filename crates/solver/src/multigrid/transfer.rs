//! Trilinear interpolation from a coarse level, and its transpose.

use super::{Halving, Parts, Topology, Weight};
use crate::NodeVector;
use crate::mesh::Layers;
use crate::planes::Planes;
use crate::sweep::{BATCH, in_batches};
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{F32x4, Lanes, unrolled};

/// Where a fine node lies in a coarse element.
#[derive(Clone, Copy)]
pub struct Parent(u32);

impl Parent {
    const MOST_ELEMENTS: usize = 1 << 26;

    /// For a corner of one of the element's children.
    #[inline(always)]
    pub fn new(element: usize, halving: Halving, octant: usize, corner: usize) -> Self {
        // Along an axis that is not halved, a child has its parent's corners.
        let octant = octant | corner & !halving.axes();
        Self(((8 * element + (octant & corner)) << 3 | (octant ^ corner)) as u32)
    }

    /// The slot, above three bits for `between`.
    pub fn bits(self) -> u32 {
        self.0
    }

    /// `8 * element + corner` for the lowest corner that the node takes weight from.
    #[inline(always)]
    pub fn slot(self) -> usize {
        self.0 as usize >> 3
    }

    /// A bit for each axis along which the node lies halfway between corners.
    #[inline(always)]
    pub fn between(self) -> usize {
        self.0 as usize & 7
    }

    /// The weight of each slot that `for_each_slot` visits.
    #[inline(always)]
    pub fn weight(self) -> f32 {
        const WEIGHTS: &[f32; 8] = &[1.0, 0.5, 0.5, 0.25, 0.5, 0.25, 0.25, 0.125];
        WEIGHTS[self.between()]
    }

    #[inline(always)]
    pub fn for_each_slot(self, mut visit: impl FnMut(usize)) {
        for_each_on_face(self.slot(), self.between(), &mut visit);
        if self.between() & 4 != 0 {
            for_each_on_face(self.slot() + 4, self.between(), &mut visit);
        }
    }
}

#[inline(always)]
fn for_each_on_face(slot: usize, between: usize, visit: &mut impl FnMut(usize)) {
    visit(slot);
    if between & 1 != 0 {
        visit(slot + 1);
    }
    if between & 2 != 0 {
        visit(slot + 2);
        if between & 1 != 0 {
            visit(slot + 3);
        }
    }
}

/// A coarse level's elements and nodes, and the transfers between them and the level above.
pub struct Grid {
    pub halving: Halving,
    topology: Topology,
    parents: Vec<Parent>,
    fine: Planes,
    /// Where partitions work on the level, if not where they built it.
    pub recut: Option<Planes>,
}

impl Grid {
    /// `parent_of(element, grid indices)` names the coarse element that holds a fine one. A node that several parts
    /// touch follows the first.
    pub fn new(
        (fine, parts): (&impl Layers, &Parts),
        halving: Halving,
        topology: Topology,
        parent_of: impl Fn(usize, [usize; 3]) -> usize + Sync,
    ) -> Self {
        let coarse_elements = topology.corners().len();
        assert!(coarse_elements <= Parent::MOST_ELEMENTS, "the model has too many elements");
        let starts = fine.plane_starts();
        let parents = fine.planes().team.build(Parent(0), starts, |plane, parents| {
            for layer in fine.layers_touching(plane..plane + 1) {
                let side = plane - layer;
                fine.for_each_element(layer, |element, [x, y], corners| {
                    let (parent, octant) = (parent_of(element, [x, y, layer]), halving.octant([x, y, layer]));
                    assert!(parent < coarse_elements);
                    unrolled!(4, |k| {
                        let node = if side == 0 { corners[k] } else { corners[k + 4] };
                        if parts.at(node, 4 * side + k) == 0 {
                            parents[node as usize - starts[plane]] = Parent::new(parent, halving, octant, 4 * side + k);
                        }
                    });
                });
            }
        });
        Self { halving, topology, parents, fine: fine.planes().clone(), recut: None }
    }

    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    pub fn parent(&self, node: usize) -> Parent {
        self.parents[node]
    }

    /// Those of the level's vectors.
    pub fn planes(&self) -> &Planes {
        self.recut.as_ref().unwrap_or(self.topology.planes())
    }

    /// Labels of the level's nodes, as its topology numbers them.
    pub fn as_built(&self, labels: Vec<u32>) -> Vec<u32> {
        let Some(recut) = &self.recut else { return labels };
        let mut built = alloc::vec![0; self.topology.node_count()];
        self.topology.planes().fill_from(&mut built, recut, &labels);
        built
    }

    /// One of the coarse nodes that a fine one takes weight from.
    #[inline(always)]
    pub fn node_below(&self, node: usize) -> usize {
        self.topology.corners().as_flattened()[self.parents[node].slot()] as usize
    }

    /// Each fine node takes the label of that one.
    pub fn inherited(&self, labels: Vec<u32>) -> Vec<u32> {
        let (labels, mut fine) = (self.as_built(labels), alloc::vec![0; self.fine.node_count()]);
        self.fine.update_owned(&mut fine, |nodes, fine| {
            fine.iter_mut().zip(nodes).for_each(|(label, node)| *label = labels[self.node_below(node)]);
        });
        fine
    }

    /// fine += P coarse, at the free freedoms.
    pub fn add_interpolated(&self, coarse: &NodeVector, weights: &[Weight], fine: &mut [f32]) {
        let (slots, built) = (self.topology.corners().as_flattened(), self.topology.planes());
        let moved = self.recut.as_ref().map(|recut| {
            let mut moved = NodeVector::zeros(built.team, built.node_count());
            built.fill_from(&mut moved, recut, coarse);
            moved
        });
        let coarse = moved.as_ref().unwrap_or(coarse);
        assert_eq!(coarse.nodes(), self.topology.node_count());
        self.fine.update_owned(fine, |range, fine| {
            let mut packed = [0.0; 3 * BATCH + 1];
            let parents = self.parents[range.start / 3..range.end / 3].chunks(BATCH);
            let batches = fine.chunks_mut(3 * BATCH).zip(weights[range].chunks(3 * BATCH));
            for (parents, (fine, weights)) in parents.zip(batches) {
                for (node, parent) in parents.iter().enumerate() {
                    let mut sum = F32x4::zero();
                    parent.for_each_slot(|slot| {
                        // SAFETY: an owned node has a parent, whose slots are corners of a coarse element and so nodes of `coarse`.
                        sum += unsafe { coarse.node_unchecked(*slots.get_unchecked(slot) as usize) }
                    });
                    (sum * F32x4::splat(parent.weight())).write(&mut packed[3 * node..]);
                }
                fine.iter_mut().zip(&packed).zip(weights).for_each(|((x, &step), weight)| *x += weight.mask(step));
            }
        });
    }

    /// coarse ← Pᵀ fine.
    pub fn restrict(&self, fine: &NodeVector, coarse: &mut [f32]) {
        self.restrict_planes(coarse, &|planes, take| {
            planes.for_each(|plane| take(plane, fine.padded_from(self.fine.starts()[plane])));
        });
    }

    /// The same for a vector that is never stored whole.
    pub fn restrict_planes(&self, coarse: &mut [f32], fine: &PlaneSource) {
        let built = self.topology.planes();
        if let Some(recut) = &self.recut {
            let mut owned = alloc::vec![0.0; 3 * built.node_count()];
            self.restrict_to_owned(&mut owned, fine);
            recut.fill_from(coarse, built, &owned);
        } else {
            self.restrict_to_owned(coarse, fine);
            built.refresh(coarse);
        }
    }

    fn restrict_to_owned(&self, coarse: &mut [f32], fine: &PlaneSource) {
        let (team, starts, ratio) = (self.fine.team, self.topology.plane_starts(), self.halving.ratio(2));
        let slabs = self.topology.planes().slabs();
        let first_freedoms: Vec<usize> = slabs.iter().map(|&plane| 3 * starts[plane]).collect();
        team.split(coarse, &first_freedoms, |slab, coarse| {
            let (owned, mut sums) = (slabs[slab]..slabs[slab + 1], Vec::new());
            let planes = self.halving.fine_planes(owned.clone());
            let planes = planes.start..planes.end.min(self.fine.starts().len() - 1);
            fine(planes.clone(), &mut |fine_plane, values| {
                for plane in (fine_plane / ratio..=fine_plane.div_ceil(ratio)).filter(|plane| owned.contains(plane)) {
                    sums.resize(starts[plane + 1] - starts[plane], F32x4::zero());
                    self.add_shares(fine_plane, values, plane, &mut sums);
                    if fine_plane + 1 == planes.end.min(ratio * (plane + 1)) {
                        in_batches(starts[plane], &mut sums, |range, sums| {
                            coarse[range.start - first_freedoms[slab]..][..sums.len()].copy_from_slice(sums);
                        });
                    }
                }
            });
        });
    }

    /// Adds to the sums of a coarse plane what it takes from a fine one.
    #[inline(never)]
    fn add_shares(&self, fine_plane: usize, values: &[f32], plane: usize, sums: &mut [F32x4]) {
        let (slots, first) = (self.topology.corners().as_flattened(), self.topology.plane_starts()[plane]);
        let face = if fine_plane < self.halving.ratio(2) * plane { 4 } else { 0 };
        let parents = &self.parents[self.fine.starts()[fine_plane]..self.fine.starts()[fine_plane + 1]];
        for (node, parent) in parents.iter().enumerate() {
            let share = F32x4::read(&values[3 * node..]) * F32x4::splat(parent.weight());
            for_each_on_face(parent.slot() + face, parent.between(), &mut |slot| {
                // SAFETY: a node below the coarse plane lies halfway up its coarse element, so both faces are slots of it.
                sums[unsafe { *slots.get_unchecked(slot) } as usize - first] += share;
            });
        }
    }
}

/// Calls `take(plane, its values and one more)` for each of some planes in turn.
pub type PlaneSource<'a> = dyn Fn(Range<usize>, &mut dyn FnMut(usize, &[f32])) + Sync + 'a;

/// The pairs of corners along each axis.
const EDGES: [[(usize, usize); 4]; 3] =
    [[(0, 1), (2, 3), (4, 5), (6, 7)], [(0, 2), (1, 3), (4, 6), (5, 7)], [(0, 4), (1, 5), (2, 6), (3, 7)]];

/// Calls `step(shared, middle)` on each edge of a child: the corner nearer its parent's corner, and the other.
#[inline(always)]
fn along_edges<T>(corners: &mut [T; 8], halving: Halving, octant: usize, step: impl Fn(&mut T, &mut T)) {
    unrolled!(3, |axis| {
        if octant >> axis & 1 == 1 {
            unrolled!(4, |edge| {
                let (low, high) = corners.split_at_mut(EDGES[axis][edge].1);
                step(&mut high[0], &mut low[EDGES[axis][edge].0]);
            });
        } else if halving.halves(axis) {
            unrolled!(4, |edge| {
                let (low, high) = corners.split_at_mut(EDGES[axis][edge].1);
                step(&mut low[EDGES[axis][edge].0], &mut high[0]);
            });
        }
    });
}

/// From values at a coarse element's corners to those at the corners of one child.
#[inline(always)]
pub fn to_child(mut corners: [F32x4; 8], halving: Halving, octant: usize) -> [F32x4; 8] {
    along_edges(&mut corners, halving, octant, |shared, middle| *middle = (*shared + *middle) * F32x4::splat(0.5));
    corners
}

/// The transpose of `to_child`.
#[inline(always)]
pub fn to_parent(mut corners: [F32x4; 8], halving: Halving, octant: usize) -> [F32x4; 8] {
    along_edges(&mut corners, halving, octant, |shared, middle| {
        *middle = *middle * F32x4::splat(0.5);
        *shared += *middle;
    });
    corners
}
