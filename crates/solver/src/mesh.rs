//! The mesh as runs of elements along x.

use alloc::vec::Vec;
use core::ops::Range;
use parallel::{Team, unrolled};
use voxel::Occupancy;

/// Elements in layers along z, between planes of nodes. Layer k joins planes k and k + 1.
pub trait Layers: Sync {
    /// The first node of each plane, then the number of nodes.
    fn plane_starts(&self) -> &[usize];
    /// Calls `visit(element, [x, y], corner nodes)` for each element of a layer.
    fn for_each_element(&self, layer: usize, visit: impl FnMut(usize, [usize; 2], [u32; 8]));

    fn layer_count(&self) -> usize {
        self.plane_starts().len() - 2
    }

    fn node_count(&self) -> usize {
        self.plane_starts()[self.layer_count() + 1]
    }

    /// Nodes of the planes in this range, as far as they exist.
    fn nodes_of(&self, planes: Range<usize>) -> Range<usize> {
        let start = |plane: usize| self.plane_starts()[plane.min(self.layer_count() + 1)];
        start(planes.start)..start(planes.end)
    }

    /// The layers that touch any of these planes.
    fn layers_touching(&self, planes: Range<usize>) -> Range<usize> {
        planes.start.saturating_sub(1)..planes.end.min(self.layer_count())
    }
}

/// Consecutive elements along x. Their nodes are consecutive too, in each of four rows.
#[derive(Clone, Copy)]
pub struct Run {
    /// The nodes of the first face, at (y, z) = (0, 0), (1, 0), (0, 1) and (1, 1).
    pub nodes: [u32; 4],
    pub length: u32,
    pub x: u32,
    pub y: u32,
}

pub struct Mesh {
    pub elements: Occupancy,
    pub nodes: Occupancy,
    /// Those of each layer.
    pub runs: Vec<Vec<Run>>,
    plane_starts: Vec<usize>,
}

impl Mesh {
    pub fn new(team: &Team, elements: Occupancy) -> Self {
        let nodes = elements.corners();
        let runs = team.map(elements.dims()[2], |z| {
            let mut runs: Vec<Run> = Vec::new();
            elements.for_each_in_plane(z, |_, x, y| match runs.last_mut() {
                Some(run) if run.y as usize == y && (run.x + run.length) as usize == x => run.length += 1,
                _ => {
                    let nodes = unrolled!(4, |row| nodes.rank([x, y + (row & 1), z + (row >> 1)]) as u32);
                    runs.push(Run { nodes, length: 1, x: x as u32, y: y as u32 });
                }
            });
            runs.shrink_to_fit();
            runs
        });
        Self { plane_starts: nodes.plane_starts(), elements, nodes, runs }
    }
}

impl Layers for Mesh {
    fn plane_starts(&self) -> &[usize] {
        &self.plane_starts
    }

    #[inline(always)]
    fn for_each_element(&self, layer: usize, mut visit: impl FnMut(usize, [usize; 2], [u32; 8])) {
        let mut element = self.elements.plane_start(layer);
        for run in &self.runs[layer] {
            for step in 0..run.length {
                let corners = unrolled!(8, |corner| run.nodes[corner >> 1] + step + (corner as u32 & 1));
                visit(element, [(run.x + step) as usize, run.y as usize], corners);
                element += 1;
            }
        }
    }
}
