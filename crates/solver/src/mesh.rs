//! The mesh as runs of elements along x.

use crate::planes::{Cuts, Planes, place_among};
use crate::slab::Slab;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{Team, unrolled};
use voxel::Occupancy;

/// Elements in layers along z, between planes of nodes. Layer k joins planes k and k + 1.
pub trait Layers: Sync {
    fn planes(&self) -> &Planes;
    /// Calls `visit(element, [x, y], corner nodes)` for each element of a layer.
    fn for_each_element(&self, layer: usize, visit: impl FnMut(usize, [usize; 2], [u32; 8]));

    /// The first node of each plane, then the number of nodes.
    fn plane_starts(&self) -> &[usize] {
        self.planes().starts()
    }

    fn layer_count(&self) -> usize {
        self.plane_starts().len() - 2
    }

    fn node_count(&self) -> usize {
        self.planes().node_count()
    }

    /// Nodes of the planes in this range, as far as they exist.
    fn nodes_of(&self, planes: Range<usize>) -> Range<usize> {
        self.planes().nodes_of(planes)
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
    pub elements: Slab,
    pub nodes: Slab,
    /// Those of each layer.
    pub runs: Vec<Vec<Run>>,
    planes: Planes,
    /// What element 0 is in the whole mesh.
    first_element: usize,
    /// In all partitions together.
    pub total_elements: usize,
}

/// The elements' corners. The planes at the ends of a partition also get those of elements beyond it, and so are numbered as
/// their owners number them.
fn nodes_around(team: &'static Team, cuts: &Cuts, elements: &Slab) -> Slab {
    let nodes = elements.corners();
    if team.peers().is_alone() {
        return nodes;
    }
    let (dims, held) = (nodes.points.dims(), cuts.held(team.peers().rank()));
    let starts = (0..=cuts.plane_count()).map(|plane| plane.clamp(held.start, held.end) - held.start).collect();
    let mut bits = nodes.points.into_bits();
    Planes::new(team, cuts.clone(), starts).refresh(&mut bits);
    Slab { points: Occupancy::from_bits(dims, bits), ..nodes }
}

/// The elements at even steps of the golden ratio, which fall in with no period of a mesh.
pub fn sample(elements: usize, size: usize) -> impl Iterator<Item = usize> {
    (0..size.min(elements)).map(move |draw| (draw as f64 * 0.618_033_988_749_894_9 % 1.0 * elements as f64) as usize)
}

impl Mesh {
    /// `elements` are the layers between the planes that this partition holds.
    pub fn new(team: &'static Team, cuts: Cuts, elements: Occupancy) -> Self {
        let held = cuts.held(team.peers().rank());
        assert_eq!(elements.dims()[2], held.len().saturating_sub(1), "the elements do not fit the cuts");
        let elements = Slab { points: elements, first: held.start, depth: cuts.plane_count() - 1 };
        let nodes = nodes_around(team, &cuts, &elements);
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
        let planes = Planes::new(team, cuts, nodes.plane_starts());
        let (first_element, total_elements) = place_among(team.peers(), owned_among(&elements, &planes));
        Self { elements, nodes, runs, planes, first_element, total_elements }
    }

    /// This partition's own among a [`sample`] of the whole mesh.
    pub fn sample(&self, size: usize) -> impl Iterator<Item = usize> {
        let owned = owned_among(&self.elements, &self.planes);
        let here = sample(self.total_elements, size).map(|element| element.wrapping_sub(self.first_element));
        here.filter(move |element| owned.contains(element))
    }

    /// The runs of the owned layers, each with the grid indices of its first element.
    pub fn owned_runs(&self) -> impl Iterator<Item = (&Run, [usize; 3])> {
        let in_layer = |z: usize| self.runs[z].iter().map(move |run| (run, [run.x as usize, run.y as usize, z]));
        self.planes.owned_layers().flat_map(in_layer)
    }
}

fn owned_among(elements: &Slab, planes: &Planes) -> Range<usize> {
    elements.plane_start(planes.owned_layers().start)..elements.plane_start(planes.owned_layers().end)
}

impl Layers for Mesh {
    fn planes(&self) -> &Planes {
        &self.planes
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
