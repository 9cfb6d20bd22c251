//! The elements and nodes of a coarse level.

use crate::mesh::Layers;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::Team;

/// Bricks on a grid, in raster order. Where parts of the body come close without touching, several bricks
/// may share a cell, and several nodes a position.
pub struct Topology {
    /// Each element's x and y.
    pub cells: Vec<[u32; 2]>,
    /// Corners 0 to 3 lie in the plane below the element's layer, 4 to 7 in the one above.
    corners: Vec<[u32; 8]>,
    layer_starts: Vec<usize>,
    plane_starts: Vec<usize>,
}

/// The nodes of one plane, numbered from 0.
pub struct PlaneNodes {
    pub count: usize,
    /// The upper corners of each element in the layer below, then the lower corners of each in the layer above.
    pub faces: Vec<[u32; 4]>,
}

/// The running totals of some counts, from 0.
pub fn starts_of(counts: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut starts = alloc::vec![0];
    counts.into_iter().for_each(|count| starts.push(starts[starts.len() - 1] + count));
    starts
}

/// The elements in the layers below and above a plane, and the first of those above.
pub fn elements_around(layer_starts: &[usize], plane: usize) -> (Range<usize>, usize) {
    let end = layer_starts[(plane + 1).min(layer_starts.len() - 1)];
    (layer_starts[plane.saturating_sub(1)]..end, layer_starts[plane])
}

impl Topology {
    pub fn new(
        team: &Team,
        cells: Vec<[u32; 2]>,
        layer_starts: Vec<usize>,
        number_plane: impl Fn(&[[u32; 2]], usize) -> PlaneNodes + Sync,
    ) -> Self {
        let planes = team.map(layer_starts.len(), |plane| number_plane(&cells, plane));
        assert!(planes.iter().all(|plane| plane.faces.iter().flatten().all(|&node| (node as usize) < plane.count)));
        let plane_starts = starts_of(planes.iter().map(|plane| plane.count));
        let corners = team.build([0; 8], &layer_starts, |layer, corners| {
            let lower = &planes[layer].faces[planes[layer].faces.len() - corners.len()..];
            for ((corners, lower), upper) in corners.iter_mut().zip(lower).zip(&planes[layer + 1].faces) {
                let faces = [lower, upper];
                *corners = core::array::from_fn(|k| plane_starts[layer + (k >> 2)] as u32 + faces[k >> 2][k & 3]);
            }
        });
        Self { cells, corners, layer_starts, plane_starts }
    }

    pub fn corners(&self) -> &[[u32; 8]] {
        &self.corners
    }

    pub fn layer_starts(&self) -> &[usize] {
        &self.layer_starts
    }

    pub fn elements_of(&self, layer: usize) -> Range<usize> {
        self.layer_starts[layer]..self.layer_starts[layer + 1]
    }

    pub fn elements_in(&self, layers: Range<usize>) -> Range<usize> {
        self.layer_starts[layers.start]..self.layer_starts[layers.end]
    }
}

impl Layers for Topology {
    fn plane_starts(&self) -> &[usize] {
        &self.plane_starts
    }

    #[inline(always)]
    fn for_each_element(&self, layer: usize, mut visit: impl FnMut(usize, [usize; 2], [u32; 8])) {
        for element in self.elements_of(layer) {
            let [x, y] = self.cells[element];
            visit(element, [x as usize, y as usize], self.corners[element]);
        }
    }
}
