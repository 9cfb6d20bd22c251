//! Level 0. A node finds its neighbours by counting bits in the occupancy, so it needs only its place there.

use super::{Arrays, Exporter, number};
use crate::element::element_at;
use crate::mesh::Layers;
use crate::{Matrix24, stiffness_matrix};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use voxel::Occupancy;

/// For each of nine rows of three nodes: 27 coefficients, and whether the row has any.
const ROW_WORDS: usize = 28;

impl Exporter<'_> {
    /// Returns each node's kind: with one material the number of its stencil, otherwise the elements around it.
    pub(super) fn push_mesh(&self, planes: Range<usize>, arrays: &mut Arrays) -> Vec<u8> {
        let fine = &self.hierarchy.fine;
        let (mesh, materials) = (&fine.body.mesh, &fine.body.materials);
        let held = planes.start.saturating_sub(1)..(planes.end + 1).min(mesh.nodes.dims()[2]);
        let row_bits = 32 * mesh.nodes.points.words_per_row();
        let plane_bits = row_bits * mesh.nodes.dims()[1];
        assert!(u32::try_from(plane_bits as u64 * held.len() as u64).is_ok(), "a plane is too wide for a GPU");
        let by_plane = self.team.map(planes.len(), |index| {
            let (z, mut positions, mut around) = (planes.start + index, Vec::new(), Vec::new());
            mesh.nodes.for_each_in_plane(z, |_, x, y| {
                positions.push(((z - held.start) * plane_bits + y * row_bits + x) as u32);
                around.push(elements_around(&mesh.elements.points, [x, y, z]));
            });
            (positions, around)
        });
        let (positions, around): (Vec<_>, Vec<_>) = by_plane.into_iter().unzip();
        let mut kinds = around.concat();
        arrays.extend([("rowBits", number(row_bits)), ("planeBits", number(plane_bits))]);
        arrays.push(("positions", positions.concat()));
        arrays.push(("nodeGrid", ranked_words(&mesh.nodes.points, &mesh.nodes.points, held.clone(), 0)));

        if let [only] = materials.table[..] {
            let matrix = stiffness_matrix(&materials.laws[only.law as usize], fine.body.spacing);
            let (mut numbers, mut stencils) = ([None; 256], Vec::new());
            for kind in &mut kinds {
                *kind = *numbers[usize::from(*kind)].get_or_insert_with(|| {
                    stencils.push(stencil(&matrix, only.factor / fine.unit, *kind));
                    (stencils.len() - 1) as u8
                });
            }
            arrays.push(("stencils", stencils.concat()));
        } else {
            let layers = mesh.layers_touching(planes);
            let elements = mesh.elements.plane_start(layers.start)..mesh.elements.plane_start(layers.end);
            arrays
                .push(("elementGrid", ranked_words(&mesh.elements.points, &mesh.nodes.points, layers, elements.start)));
            self.push_element_combinations(elements, arrays);
        }
        kinds
    }
}

/// Bit k is set if the node is corner k of an element.
#[inline(never)]
fn elements_around(elements: &Occupancy, node: [usize; 3]) -> u8 {
    (0..8).map(|k| u8::from(elements.contains(element_at(node, k))) << k).sum()
}

/// Each word of some planes with the number of its first point, less `first`. Rows and planes are as long as `shape`'s.
fn ranked_words(points: &Occupancy, shape: &Occupancy, planes: Range<usize>, first: usize) -> Vec<u32> {
    let (row_words, rows) = (shape.words_per_row(), shape.dims()[1]);
    let mut words = vec![[0; 2]; planes.len() * rows * row_words];
    for (index, z) in planes.enumerate() {
        let mut rank = (points.plane_start(z) - first) as u32;
        for y in 0..points.dims()[1] {
            for (word, &bits) in words[(index * rows + y) * row_words..].iter_mut().zip(points.row(y, z)) {
                *word = [bits, rank];
                rank += bits.count_ones();
            }
        }
    }
    words.into_flattened()
}

/// The row of K at a node with these elements around it. It acts on differences from the node, so has no diagonal.
///
/// A row of nodes has nine freedoms. The first eight coefficients of each force come first, then the three ninth ones.
fn stencil(matrix: &Matrix24, factor: f64, elements: u8) -> Vec<u32> {
    let mut rows = [[0.0; ROW_WORDS]; 9];
    for own in (0..8).filter(|corner| elements >> corner & 1 == 1) {
        for other in (0..8usize).filter(|&other| other != own) {
            let [x, y, z] = [0, 1, 2].map(|axis| 1 + (other >> axis & 1) - (own >> axis & 1));
            let row = &mut rows[3 * z + y];
            row[ROW_WORDS - 1] = 1.0;
            for (force, axis) in (0..9).map(|pair| (pair / 3, pair % 3)) {
                let freedom = 3 * x + axis;
                row[if freedom < 8 { 8 * force + freedom } else { 24 + force }] +=
                    factor * matrix[3 * own + force][3 * other + axis];
            }
        }
    }
    rows.as_flattened().iter().map(|&value| (value as f32).to_bits()).collect()
}
