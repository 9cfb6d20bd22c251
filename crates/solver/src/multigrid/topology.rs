//! The elements and nodes of a coarse level.

use crate::mesh::Layers;
use crate::planes::{Cuts, Planes};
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
    planes: Planes,
}

/// The nodes of one plane, numbered from 0.
#[derive(Default)]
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
    /// Each plane is numbered by its owner, who alone has all that meets there.
    pub fn new(
        team: &'static Team,
        cuts: Cuts,
        cells: Vec<[u32; 2]>,
        layer_starts: Vec<usize>,
        number_plane: impl Fn(&[[u32; 2]], usize) -> PlaneNodes + Sync,
    ) -> Self {
        let owned = cuts.owned(team.peers().rank());
        let number =
            |plane: usize| if owned.contains(&plane) { number_plane(&cells, plane) } else { PlaneNodes::default() };
        let mut planes = team.map(layer_starts.len(), number);
        let pack = |plane: usize| [&[planes[plane].count as u32], planes[plane].faces.as_flattened()].concat();
        for (plane, words) in cuts.fetch(team.peers(), &cuts, pack).into_iter().enumerate() {
            if let Some(words) = words {
                planes[plane] = PlaneNodes { count: words[0] as usize, faces: words[1..].as_chunks().0.to_vec() };
            }
        }
        assert!(planes.iter().all(|plane| plane.faces.iter().flatten().all(|&node| (node as usize) < plane.count)));
        let plane_starts = starts_of(planes.iter().map(|plane| plane.count));
        let corners = team.build([0; 8], &layer_starts, |layer, corners| {
            let lower = &planes[layer].faces[planes[layer].faces.len() - corners.len()..];
            for ((corners, lower), upper) in corners.iter_mut().zip(lower).zip(&planes[layer + 1].faces) {
                let faces = [lower, upper];
                *corners = core::array::from_fn(|k| plane_starts[layer + (k >> 2)] as u32 + faces[k >> 2][k & 3]);
            }
        });
        Self { cells, corners, layer_starts, planes: Planes::new(team, cuts, plane_starts) }
    }

    /// The same level, cut otherwise.
    pub fn recut(&self, cuts: Cuts) -> Self {
        let (team, layers) = (self.planes.team, self.layer_count());
        // A plane's count, then the layer above it: each element's cell, and its corners from the plane's first node.
        let pack = |plane: usize| {
            let nodes = self.nodes_of(plane..plane + 1);
            let mut words = alloc::vec![nodes.len() as u32];
            for element in self.elements_in(plane..layers.min(plane + 1)) {
                words.extend(
                    self.cells[element].into_iter().chain(self.corners[element].map(|node| node - nodes.start as u32)),
                );
            }
            words
        };
        let (held, fetched) = (cuts.held(team.peers().rank()), self.planes.cuts.fetch(team.peers(), &cuts, pack));
        let (mut cells, mut corners, mut layer_starts, mut starts) =
            (Vec::new(), Vec::new(), Vec::new(), alloc::vec![0]);
        for (plane, words) in fetched.into_iter().enumerate() {
            let words = words.unwrap_or_else(|| if held.contains(&plane) { pack(plane) } else { alloc::vec![0] });
            layer_starts.push(cells.len());
            for [x, y, nodes @ ..] in words[1..].as_chunks::<10>().0.iter().filter(|_| plane + 1 < held.end) {
                cells.push([*x, *y]);
                corners.push(nodes.map(|node| starts[plane] as u32 + node));
            }
            starts.push(starts[plane] + words[0] as usize);
        }
        assert!(corners.iter().flatten().all(|&node| (node as usize) < starts[layers + 1]));
        Self { cells, corners, layer_starts, planes: Planes::new(team, cuts, starts) }
    }

    /// In all partitions together.
    pub fn total_cells(&self) -> usize {
        self.planes.peers().count(self.elements_in(self.planes.owned_layers()).len())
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
    fn planes(&self) -> &Planes {
        &self.planes
    }

    #[inline(always)]
    fn for_each_element(&self, layer: usize, mut visit: impl FnMut(usize, [usize; 2], [u32; 8])) {
        for element in self.elements_of(layer) {
            let [x, y] = self.cells[element];
            visit(element, [x as usize, y as usize], self.corners[element]);
        }
    }
}
