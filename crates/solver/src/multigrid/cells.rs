//! Level 1, which is too large to assemble. Its cells share a table of element matrices.

use super::cell_matrices::{Cell, CellMatrices};
use super::graded::{GradedCell, GradedKernel};
use super::pattern::{PackedMatrix, Pattern};
use super::ties::Tie;
use super::{Fine, Grid, Halving, Ties, Topology};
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

/// Enough for every pattern of two materials.
const MOST_MATRICES: usize = 8192;
/// A matrix for fewer cells than this is seldom in cache.
const LEAST_USES: usize = 64;
/// A matrix's rounding resists rigid turns, which slows a slender body. Up to so many nodes, its speed is not worth that risk.
const SMALL_BODY: usize = 100_000;

/// Cells reordered at a time: few enough that their nodes stay in cache.
const REORDERED: usize = 2048;

enum Stiffness {
    /// A full cell of one material has twice the stiffness of its child.
    Brick(u32),
    Matrix(Box<PackedMatrix>),
    Graded(GradedCell),
    ChildByChild,
}

pub struct Cells {
    /// Distinct, the most frequent first.
    patterns: Vec<Pattern>,
    /// So many of them are shared by several cells, and worth a matrix during set-up.
    shared: usize,
    stiffnesses: Vec<Stiffness>,
    pattern_of: Vec<u32>,
    /// The cells of each layer with like patterns together, so that a matrix is fetched once for many.
    schedule: Vec<u32>,
    halving: Halving,
    graded: GradedKernel,
    pub ties: Ties,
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
    /// Returns the level, and its cells' matrices for the Galerkin product. `cell_of(element, grid indices)` names the
    /// cell that holds an element of the mesh.
    pub fn new<'a>(
        fine: &'a Fine,
        grid: &Grid,
        cell_of: impl Fn(usize, [usize; 3]) -> usize + Sync,
        ties: Ties,
    ) -> (Self, CellMatrices<'a>) {
        let (team, starts, halving) = (fine.body.team, grid.topology().layer_starts(), grid.halving);
        let mut pattern_of = team.filled(0, grid.topology().corners().len());
        let by_layer = team.split(&mut pattern_of, starts, |layer, pattern_of| {
            let mut counts = PatternCounts::default();
            for (place, pattern) in pattern_of.iter_mut().zip(patterns_in_layer(fine, grid, &cell_of, layer)) {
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
        team.split(&mut pattern_of, starts, |layer, pattern_of| {
            pattern_of.iter_mut().for_each(|place| *place = ranks[merged[layer][*place as usize] as usize] as u32);
        });

        let schedule = team.build(0, starts, |layer, schedule| {
            schedule.iter_mut().zip(starts[layer] as u32..).for_each(|(slot, cell)| *slot = cell);
            let kind = |cell: &u32| (pattern_of[*cell as usize] as usize).min(MOST_MATRICES);
            schedule.chunks_mut(REORDERED).for_each(|cells| cells.sort_by_key(kind));
        });

        let patterns: Vec<Pattern> = order.iter().map(|&place| counts.keys()[place]).collect();
        let uses: Vec<usize> = order.iter().take(MOST_MATRICES).map(|&place| counts[place]).collect();
        drop((counts, order, ranks, merged));
        let shared = uses.partition_point(|&uses| uses > 1);
        let (matrices, graded) =
            (CellMatrices::new(fine, halving, &patterns[..shared]), GradedKernel::new(fine, halving));
        let least_uses = if fine.body.total_nodes() > SMALL_BODY { LEAST_USES } else { usize::MAX };
        let stiffnesses = team.map(patterns.len(), |rank| {
            let (pattern, uses) = (&patterns[rank], uses.get(rank).copied());
            if let Some(material) = pattern.as_brick() {
                Stiffness::Brick(material)
            } else if let Some(cell) = graded.cell(fine, pattern).filter(|_| uses < Some(least_uses)) {
                Stiffness::Graded(cell)
            } else if uses.is_some() {
                Stiffness::Matrix(Box::new(PackedMatrix::new(&matrices.of(pattern, rank).matrix)))
            } else {
                Stiffness::ChildByChild
            }
        });
        (Self { patterns, shared, stiffnesses, pattern_of, schedule, halving, graded, ties }, matrices)
    }

    /// What the level keeps, what its cells' matrices take during the set-up, and what counting its patterns takes.
    pub fn bytes(counts: &Counts) -> [f64; 3] {
        let (patterns, cells) = (counts.patterns, counts.levels[0].cells);
        let tabled = patterns.min(MOST_MATRICES as f64);
        // With one law, only held cells and common ones have a matrix of their own.
        let of_one_law =
            counts.held_patterns * tabled / patterns + (patterns.min(256.0)).min(cells / LEAST_USES as f64);
        let packed = if counts.materials.laws > 1.0 { tabled } else { of_one_law };
        let kept = bytes::<[u32; 2]>(cells) + bytes::<(Pattern, Stiffness)>(patterns) + bytes::<PackedMatrix>(packed);
        [kept, bytes::<Cell>(tabled.min(cells - patterns)), bytes::<(Pattern, usize)>(4.4 * patterns)]
    }

    /// A cell's pattern, and its place in the table.
    pub fn pattern(&self, cell: usize) -> (&Pattern, usize) {
        let rank = self.pattern_of[cell] as usize;
        (&self.patterns[rank], rank)
    }

    pub fn is_shared(&self, rank: usize) -> bool {
        rank < self.shared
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
            match &self.stiffnesses[rank as usize] {
                Stiffness::Brick(material) => {
                    add(kernel.corner_forces(*material, unrolled!(8, |k| corner(k) * F32x4::splat(2.0))))
                }
                Stiffness::Matrix(matrix) => add(matrix.forces(corner)),
                Stiffness::Graded(cell) => add(self.graded.forces(cell, unrolled!(8, |k| corner(k)))),
                Stiffness::ChildByChild => {
                    add(self.patterns[rank as usize].forces(kernel, self.halving, &unrolled!(8, |k| corner(k))))
                }
            }
        }
        // A plane's ties go with the layer above it, and the last plane's with the last layer.
        let upper = topology.plane_starts()[layer + 1] as u32;
        for tie in self.ties.from(layer..layer + 1 + usize::from(layer + 1 == topology.layer_count())) {
            let Tie { nodes: [a, b], stiffness: [kx, ky, kz] } = *tie;
            let force = (x.node::<F32x4>(a as usize) - x.node(b as usize)) * F32x4::new([kx, ky, kz, 0.0]);
            window.add(usize::from(a >= upper), a, force);
            window.add(usize::from(b >= upper), b, F32x4::zero() - force);
        }
    }
}

fn patterns_in_layer(
    fine: &Fine,
    grid: &Grid,
    cell_of: impl Fn(usize, [usize; 3]) -> usize,
    layer: usize,
) -> Vec<Pattern> {
    let cells = grid.topology().elements_of(layer);
    let mut patterns = alloc::vec![Pattern::EMPTY; cells.len()];
    for z in grid.halving.fine_layers(layer, fine.body.mesh.layer_count()) {
        let mut held = fine.held[z].iter().peekable();
        fine.body.mesh.for_each_element(z, |element, [x, y], _| {
            let pattern = &mut patterns[cell_of(element, [x, y, z]) - cells.start];
            let octant = grid.halving.octant([x, y, z]);
            pattern.materials[octant] = fine.body.materials.index_of(element);
            if let Some(held) = held.next_if(|held| held.element as usize == element) {
                pattern.fixed[octant] = held.fixed;
            }
        });
    }
    patterns
}
