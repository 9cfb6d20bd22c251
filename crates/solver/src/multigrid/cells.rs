//! Level 1, which is too large to assemble. Its cells share a table of element matrices.

use super::cell_matrices::{Cell, CellMatrices};
use super::fine::Fine;
use super::pattern::{PackedMatrix, Pattern};
use super::topology::Topology;
use super::transfer::octant;
use crate::NodeVector;
use crate::element::kernel::Kernel;
use crate::linear_algebra::inverse_permutation;
use crate::memory::{Counts, bytes};
use crate::mesh::Layers;
use crate::sweep::Window;
use alloc::{boxed::Box, vec::Vec};
use foldhash::fast::FixedState;
use indexmap::IndexMap;
use parallel::{F32x4, Lanes, unrolled};
use voxel::Occupancy;

/// Enough for every pattern of two materials. Rarer patterns, as grey-scale moduli give, are applied child by child.
const MOST_MATRICES: usize = 8192;

/// Cells reordered at a time: few enough that their nodes stay in cache.
const REORDERED: usize = 2048;

enum Stiffness {
    /// A full cell of one material has twice the stiffness of its child.
    Brick(u32),
    Matrix(Box<PackedMatrix>),
}

pub struct Cells {
    /// Distinct, the most frequent first.
    patterns: Vec<Pattern>,
    /// For the first patterns.
    tabled: Vec<Stiffness>,
    pattern_of: Vec<u32>,
    /// The cells of each layer with like patterns together, so that a matrix is fetched once for many.
    schedule: Vec<u32>,
}

/// The distinct patterns in order of appearance, each with its number of cells.
pub type PatternCounts = IndexMap<Pattern, usize, FixedState>;

/// Counts so many more cells of a pattern, and returns its place among the counts.
pub fn count_pattern(counts: &mut PatternCounts, pattern: Pattern, cells: usize) -> u32 {
    let entry = counts.entry(pattern);
    let place = entry.index() as u32;
    *entry.or_default() += cells;
    place
}

impl Cells {
    /// Returns the level, and its cells' matrices for the Galerkin product.
    pub fn new<'a>(fine: &'a Fine, cells: &Occupancy) -> (Self, CellMatrices<'a>) {
        let (team, starts) = (fine.body.team, cells.plane_starts());
        let mut pattern_of = team.filled(0, cells.count());
        let by_layer = team.split(&mut pattern_of, &starts, |layer, pattern_of| {
            let mut counts = PatternCounts::default();
            for (place, pattern) in pattern_of.iter_mut().zip(patterns_in_layer(fine, cells, layer)) {
                *place = count_pattern(&mut counts, pattern, 1);
            }
            Vec::from_iter(counts)
        });

        let mut counts = PatternCounts::default();
        let merge =
            |layer: Vec<_>| layer.iter().map(|&(pattern, cells)| count_pattern(&mut counts, pattern, cells)).collect();
        let merged: Vec<Vec<u32>> = by_layer.into_iter().map(merge).collect();
        let mut order: Vec<usize> = (0..counts.len()).collect();
        order.sort_by_key(|&place| core::cmp::Reverse(counts[place]));
        let ranks = inverse_permutation(&order);
        team.split(&mut pattern_of, &starts, |layer, pattern_of| {
            pattern_of.iter_mut().for_each(|place| *place = ranks[merged[layer][*place as usize] as usize] as u32);
        });

        let schedule = team.build(0, &starts, |layer, schedule| {
            schedule.iter_mut().zip(starts[layer] as u32..).for_each(|(slot, cell)| *slot = cell);
            let kind = |cell: &u32| (pattern_of[*cell as usize] as usize).min(MOST_MATRICES);
            schedule.chunks_mut(REORDERED).for_each(|cells| cells.sort_by_key(kind));
        });

        let patterns: Vec<Pattern> = order.iter().map(|&place| counts.keys()[place]).collect();
        let matrices = CellMatrices::new(fine, &patterns[..patterns.len().min(MOST_MATRICES)]);
        let tabled = team.map(matrices.tabled.len(), |rank| match patterns[rank].as_brick() {
            Some(material) => Stiffness::Brick(material),
            None => Stiffness::Matrix(Box::new(PackedMatrix::new(&matrices.tabled[rank].matrix))),
        });
        (Self { patterns, tabled, pattern_of, schedule }, matrices)
    }

    /// What the level keeps, what its cells' matrices take during the set-up, and what counting its patterns takes.
    pub fn bytes(counts: &Counts) -> [f64; 3] {
        let tabled = counts.patterns.min(MOST_MATRICES as f64);
        let kept = bytes::<[u32; 2]>(counts.levels[0].cells) + bytes::<Pattern>(counts.patterns);
        [kept + bytes::<PackedMatrix>(tabled), bytes::<Cell>(tabled), bytes::<(Pattern, usize)>(4.4 * counts.patterns)]
    }

    /// A cell's pattern, and its place in the table.
    pub fn pattern(&self, cell: usize) -> (&Pattern, usize) {
        let rank = self.pattern_of[cell] as usize;
        (&self.patterns[rank], rank)
    }

    pub fn is_tabled(&self, rank: usize) -> bool {
        rank < self.tabled.len()
    }

    #[inline(never)]
    pub fn add_layer(
        &self,
        topology: &Topology,
        kernel: &impl Kernel<F32x4>,
        layer: usize,
        x: &NodeVector,
        mut window: Window<F32x4>,
    ) {
        assert_eq!(x.nodes(), topology.node_count());
        for &cell in &self.schedule[topology.elements_of(layer)] {
            let (corners, rank) = (&topology.corners()[cell as usize], self.pattern_of[cell as usize]);
            // SAFETY: corners are nodes of the topology, and `x` has every one.
            let corner = |k: usize| unsafe { x.node_unchecked::<F32x4>(corners[k] as usize) };
            let mut add = |forces: [F32x4; 8]| {
                // SAFETY: an element's first four corners lie in its lower plane, the others in its upper one.
                unrolled!(8, |k| unsafe { window.add_unchecked(k >> 2, corners[k], forces[k]) });
            };
            match self.tabled.get(rank as usize) {
                Some(Stiffness::Brick(material)) => {
                    add(kernel.corner_forces(*material, unrolled!(8, |k| corner(k) * F32x4::splat(2.0))))
                }
                Some(Stiffness::Matrix(matrix)) => add(matrix.forces(corner)),
                None => add(self.patterns[rank as usize].forces(kernel, &unrolled!(8, |k| corner(k)))),
            }
        }
    }
}

fn patterns_in_layer(fine: &Fine, cells: &Occupancy, layer: usize) -> Vec<Pattern> {
    let first = cells.plane_start(layer);
    let mut patterns = alloc::vec![Pattern::EMPTY; cells.plane_start(layer + 1) - first];
    for z in 2 * layer..fine.body.mesh.layer_count().min(2 * layer + 2) {
        let mut held = fine.held[z].iter().peekable();
        fine.body.mesh.for_each_element(z, |element, [x, y], _| {
            let (pattern, octant) = (&mut patterns[cells.rank([x / 2, y / 2, layer]) - first], octant([x, y, z]));
            pattern.materials[octant] = fine.body.materials.index_of(element);
            if let Some(held) = held.next_if(|held| held.element as usize == element) {
                pattern.fixed[octant] = held.fixed;
            }
        });
    }
    patterns
}
