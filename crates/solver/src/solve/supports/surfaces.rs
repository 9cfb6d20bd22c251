//! The sets of held or loaded nodes over which reactions are summed.

use crate::Body;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

/// Any further surfaces count as one with the last.
pub const MOST_SURFACES: usize = 16;
const FACES: u8 = 6;

/// Each node, in ascending order, and its surface.
#[derive(Clone, Debug, Default)]
pub struct Surfaces(Vec<(u32, u8)>);

impl Surfaces {
    /// From (freedom, surface). A node belongs to the first of its surfaces.
    pub fn new(entries: impl Iterator<Item = (usize, usize)>) -> Self {
        let of_node = |(freedom, surface): (usize, usize)| ((freedom / 3) as u32, surface.min(MOST_SURFACES - 1) as u8);
        let mut nodes: Vec<_> = entries.map(of_node).collect();
        nodes.sort();
        nodes.dedup_by_key(|entry| entry.0);
        nodes.shrink_to_fit();
        Self(nodes)
    }

    /// The forces on a body's only surface balance, and their sum says nothing. So that surface is divided among the
    /// faces of the bounding box, and what lies on none. An edge goes to the face that has more nodes.
    pub fn divide_if_single(&mut self, body @ Body { mesh, .. }: &Body) {
        let present = body.peers().each(self.0.iter().fold(0u32, |bits, entry| bits | 1 << entry.1));
        if present.into_iter().fold(0, |all, bits| all | bits).count_ones() > 1 {
            return;
        }
        let faces_at = |node: u32| {
            let (position, dims) = (mesh.nodes.position(node as usize), mesh.elements.dims());
            (0..FACES).filter(move |&face| {
                position[usize::from(face / 2)] == usize::from(face % 2) * dims[usize::from(face / 2)]
            })
        };
        let mut sizes = [0usize; FACES as usize];
        let owned = self.0.iter().filter(|entry| body.owns(entry.0 as usize));
        owned.flat_map(|entry| faces_at(entry.0)).for_each(|face| sizes[usize::from(face)] += 1);
        let sizes = sizes.map(|size| body.peers().count(size));
        for (node, surface) in &mut self.0 {
            *surface = faces_at(*node).min_by_key(|&face| Reverse(sizes[usize::from(face)])).unwrap_or(FACES);
        }
    }

    /// The surface of each of these nodes, unless none has any.
    pub fn of(&self, nodes: Range<usize>) -> Option<Vec<Option<u8>>> {
        let place = |node: usize| self.0.partition_point(|entry| (entry.0 as usize) < node);
        let entries = &self.0[place(nodes.start)..place(nodes.end)];
        (!entries.is_empty()).then(|| {
            let mut surfaces = alloc::vec![None; nodes.len()];
            entries.iter().for_each(|&(node, surface)| surfaces[node as usize - nodes.start] = Some(surface));
            surfaces
        })
    }
}
