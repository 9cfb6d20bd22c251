//! The springs on level 1 that join the parts at a node of the mesh.
//!
//! An element resists a slip against the part that one of its corners follows with its own diagonal entries there.

use super::transfer::{Grid, Parent};
use super::{Fine, Parts, Weight};
use crate::mesh::Layers;
use alloc::vec::Vec;
use core::array::from_fn;
use core::ops::Range;
use parallel::{outlined, unrolled};

/// Times the diagonal. A tie that is too soft slows a solve more than one that is too stiff.
const FIRMNESS: f64 = 2.0;

/// A spring between two nodes of one plane, or of two neighbouring ones.
#[derive(Clone, Copy)]
pub struct Tie {
    /// Ascending.
    pub nodes: [u32; 2],
    /// Along each axis, in the unit of the hierarchy. It may be negative.
    pub stiffness: [f32; 3],
}

/// By the plane of their first node.
#[derive(Default)]
pub struct Ties(Vec<Vec<Tie>>);

/// Calls `add(slots, share)` for the springs that stand for a unit one between two parts at a node of the mesh.
fn spread(own: Parent, owner: Parent, is_hinge: bool, mut add: impl FnMut([usize; 2], f32)) {
    let (weight, across) = (own.weight(), |slot: usize| owner.slot() + slot - own.slot());
    if !is_hinge {
        return own.for_each_slot(|slot| add([slot, across(slot)], weight));
    }
    // Springs at the cell's corners would stop the hinge from turning. These add up to one at the hinge itself.
    own.for_each_slot(|i| {
        own.for_each_slot(|j| {
            add([i, across(j)], weight * weight);
            if i < j {
                [[i, j], [across(i), across(j)]].into_iter().for_each(|pair| add(pair, -weight * weight));
            }
        })
    });
}

impl Ties {
    /// `parents` has the coarse element of each fine one.
    pub fn new(fine: &Fine, weights: &[Weight], parts: &Parts, grid: &Grid, parents: &[u32]) -> Self {
        if parts.most() == 1 {
            return Self::default();
        }
        let (body, topology, halving) = (fine.body, grid.topology(), grid.halving);
        // The nodes at the ends of a partition tie only coarse nodes that it does not own.
        let (slots, inner) = (topology.corners().as_flattened(), body.planes().inner_nodes());
        let is_tied = |&(k, node): &(usize, u32)| parts.at(node, k) > 0 && inner.contains(&(node as usize));
        let in_plane = |plane: usize| {
            let (in_plane, mut ties) = (topology.nodes_of(plane..plane + 1), Vec::new());
            let (mut known_law, mut diagonals) = (u32::MAX, [[0.0; 3]; 8]);
            let mut add_element = |element: usize, position: [usize; 3], corners: [u32; 8]| {
                for (k, node) in corners.into_iter().enumerate().filter(is_tied) {
                    let own = Parent::new(parents[element] as usize, halving, halving.octant(position), k);
                    let (is_hinge, node) = (parts.is_stiff(node, k), node as usize);
                    let material = body.materials.table[body.materials.index_of(element) as usize];
                    if core::mem::replace(&mut known_law, material.law) != material.law {
                        diagonals = from_fn(|k| body.diagonal(&body.materials.laws[material.law as usize], k));
                    }
                    let diagonal = diagonals[k].map(|entry| (FIRMNESS * material.factor * entry / fine.unit) as f32);
                    let stiffness: [f32; 3] = from_fn(|axis| weights[3 * node + axis].mask(diagonal[axis]));
                    spread(own, grid.parent(node), is_hinge, |pair, share| {
                        let [a, b] = pair.map(|slot| slots[slot]);
                        if a != b && in_plane.contains(&(a.min(b) as usize)) {
                            ties.push(Tie { nodes: [a.min(b), a.max(b)], stiffness: stiffness.map(|k| share * k) });
                        }
                    });
                }
            };
            for z in body.mesh.layers_touching(halving.fine_planes(plane..plane + 1)) {
                body.mesh.for_each_element(z, |element, [x, y], corners| {
                    if unrolled!(8, |k| parts.at(corners[k], k)) != [0; 8] {
                        outlined(|| add_element(element, [x, y, z], corners));
                    }
                });
            }
            ties.sort_by_key(|tie| tie.nodes);
            let total = |all: &[Tie]| from_fn(|axis| all.iter().map(|tie| tie.stiffness[axis]).sum());
            let totals = ties.chunk_by(|a, b| a.nodes == b.nodes).map(|all| Tie { stiffness: total(all), ..all[0] });
            totals.filter(|tie| tie.stiffness != [0.0; 3]).collect()
        };
        Self(body.team.map(topology.layer_count() + 1, in_plane))
    }

    /// Those whose first node lies in one of these planes, as far as they exist.
    pub fn from(&self, planes: Range<usize>) -> impl Iterator<Item = &Tie> {
        self.0.iter().take(planes.end).skip(planes.start).flatten()
    }

    /// Those that may have a node in one of these planes.
    pub fn touching(&self, planes: Range<usize>) -> impl Iterator<Item = &Tie> {
        self.from(planes.start.saturating_sub(1)..planes.end)
    }
}
