//! The parts that meet at a node of the mesh, and are coarsened apart.
//!
//! Shared coarse nodes would glue together all struts that a soft phase joins, and lock the hinges where stiff elements meet
//! only at an edge or a corner. So each part has coarse nodes of its own. The node follows the first, and ties hold the rest.

use super::Halving;
use crate::Body;
use crate::mesh::Layers;
use alloc::vec::Vec;
use core::array::from_fn;

/// It is empty where all elements at a node are one part.
#[derive(Default)]
pub struct Parts {
    /// For each node: bit k is set if it is corner k of a stiff element.
    stiff_around: Vec<u8>,
    /// For each such set of bits: the part of the element that has the node as corner k.
    table: Vec<[u8; 8]>,
}

/// The stiff elements that are joined are numbered from 0, and all soft ones come after them.
fn parts_among(stiff: usize, joints: &[usize]) -> [u8; 8] {
    let is_stiff = |k: usize| stiff >> k & 1 == 1;
    let mut lowest: [usize; 8] = from_fn(|k| if is_stiff(k) { k } else { 8 });
    for k in (0..64).map(|turn| turn % 8).filter(|&k| is_stiff(k)) {
        lowest[k] = joints.iter().map(|across| lowest[k ^ across]).fold(lowest[k], usize::min);
    }
    from_fn(|k| (0..lowest[k]).filter(|&first| lowest[first] == first).count() as u8)
}

impl Parts {
    /// Elements are soft below the modulus `boundary`, MPa.
    pub fn new(Body { team, mesh, materials, .. }: &Body, boundary: Option<f64>, halving: Halving) -> Self {
        // A joint has a bit for each axis along which its two elements lie apart. In one phase, the only hinges that turn
        // much more easily than the elements bend are those along the long edge of a slender voxel.
        let joints = match (boundary, halving.axes()) {
            (Some(_), _) => alloc::vec![1, 2, 4],
            (None, short) if short.count_ones() == 2 => (1..8).filter(|joint| joint & short != short).collect(),
            _ => return Self::default(),
        };
        let boundary = boundary.unwrap_or(0.0);
        let is_stiff: Vec<bool> =
            (0..materials.table.len() as u32).map(|at| materials.law(at).modulus() >= boundary).collect();
        let mut stiff_around = team.build(0, mesh.plane_starts(), |plane, around| {
            for layer in mesh.layers_touching(plane..plane + 1) {
                mesh.for_each_element(layer, |element, _, corners| {
                    let bit = u8::from(is_stiff[materials.index_of(element) as usize]);
                    for k in (0..4).map(|k| 4 * (plane - layer) + k) {
                        around[corners[k] as usize - mesh.plane_starts()[plane]] |= bit << k;
                    }
                });
            }
        });
        mesh.planes().refresh(&mut stiff_around);
        Self { stiff_around, table: (0..256).map(|stiff| parts_among(stiff, &joints)).collect() }
    }

    /// The most parts at any node: four stiff ones, and the soft phase.
    pub fn most(&self) -> usize {
        if self.table.is_empty() { 1 } else { 5 }
    }

    /// The part of the element that has this node as its corner k.
    #[inline(always)]
    pub fn at(&self, node: u32, k: usize) -> usize {
        self.stiff_around.get(node as usize).map_or(0, |&stiff| self.table[usize::from(stiff)][k].into())
    }

    pub fn is_stiff(&self, node: u32, k: usize) -> bool {
        self.stiff_around[node as usize] >> k & 1 == 1
    }
}
