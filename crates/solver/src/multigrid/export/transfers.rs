//! Restriction as a list for each coarse node, since a GPU cannot add floats into shared places.

use super::lists::{PlaneLists, interleave};
use super::{Arrays, Exporter, number};
use crate::mesh::Layers;
use alloc::vec::Vec;
use core::ops::Range;

/// The low bits of an entry, below its first fine node.
const FLAG_BITS: u32 = 6;
const NO_CENTRE: u32 = 3;

impl Exporter<'_> {
    /// The way into a coarse level's slab, and the corners of its elements, which give the way back.
    pub(super) fn push_restriction(&self, level: usize, planes: Range<usize>, arrays: &mut Arrays) {
        let (topology, grid) = (self.topology(level), &self.hierarchy.grids[level - 1]);
        let elements = topology.elements_in(topology.layers_touching(planes.clone()));
        arrays.push(("firstSlot", number(8 * elements.start)));
        arrays.push(("corners", topology.corners()[elements].as_flattened().to_vec()));

        let fine_starts = self.plane_starts(level - 1);
        let fine_start = |plane: usize| fine_starts[plane.min(fine_starts.len() - 1)];
        let fine_nodes = |planes: &Range<usize>| {
            let planes = grid.halving.fine_planes(planes.clone());
            fine_start(planes.start)..fine_start(planes.end)
        };
        let first = fine_nodes(&planes).start;
        assert!(fine_nodes(&planes).len() < 1 << (32 - FLAG_BITS), "a plane has too many nodes for a GPU");
        let slots = topology.corners().as_flattened();
        let shares = PlaneLists::new(self.team, topology, planes, |plane, add| {
            let own = topology.nodes_of(plane..plane + 1);
            for node in fine_nodes(&(plane..plane + 1)) {
                let parent = grid.parent(node);
                parent.for_each_slot(|slot| {
                    if own.contains(&(slots[slot] as usize)) {
                        add(slots[slot] as usize, ((node - first) << 3 | parent.between()) as u32);
                    }
                });
            }
        });
        let children = interleave(self.team, shares.nodes(), 1, |node, words| push_runs(shares.of(node), words));
        arrays.extend([("firstChild", number(first)), ("children", children)]);
    }
}

/// Joins up to three consecutive fine nodes in one entry. From the top it has the first node, then in two bits each: how
/// often y and z halve the weight, the number of nodes, and which of them x does not halve it for.
#[inline(never)]
fn push_runs(shares: &[u32], entries: &mut Vec<u32>) {
    for &share in shares {
        let (node, halvings, is_centre) = (share >> 3, (share & 6).count_ones(), share & 1 == 0);
        let continues = |entry: u32| {
            let length = entry >> 2 & 3;
            let is_next = (entry >> FLAG_BITS) + length == node && entry >> 4 & 3 == halvings;
            is_next && length < 3 && !(is_centre && entry & 3 != NO_CENTRE)
        };
        if !entries.last().is_some_and(|&entry| continues(entry)) {
            entries.push(node << FLAG_BITS | halvings << 4 | NO_CENTRE);
        }
        let entry = entries.last_mut().expect("there is an entry by now");
        if is_centre {
            *entry = *entry & !3 | *entry >> 2 & 3;
        }
        *entry += 1 << 2;
    }
}
