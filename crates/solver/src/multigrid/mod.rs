//! The preconditioner: multigrid that coarsens by connectivity.

mod cell_matrices;
mod cells;
mod cholesky;
mod coarsen;
mod compact;
mod cycle;
mod export;
mod fine;
mod galerkin;
mod level;
mod pattern;
mod rows;
mod smoother;
mod spectrum;
#[cfg(test)]
mod tests;
mod topology;
mod transfer;

pub use cells::{PatternCounts, count_pattern};
pub use coarsen::halve;
pub use cycle::Cycle;
pub use level::Level;
pub use pattern::Pattern;
pub use smoother::Weight;

use self::{cell_matrices::CellMatrices, cells::Cells, cholesky::Cholesky, compact::CompactRows, fine::Fine};
use self::{level::Matrix, rows::BlockRows, rows::Rows, smoother::Smoother, topology::Topology, transfer::Grid};
use crate::Body;
use crate::element::corner_of;
use crate::memory::{Counts, LevelCounts, bytes};
use crate::mesh::Layers;
use alloc::{boxed::Box, vec::Vec};
use coarsen::{coarsen, coarsen_mesh};
use parallel::Team;

/// Coarsening ends when no connected piece has more nodes than this.
pub const MOST_DIRECT_NODES: usize = 400;
/// A level with more blocks than this does not stay in cache, and is kept in half the bytes.
const MOST_FULL_BLOCKS: usize = 400_000;
/// The smoother's degree on level 0, level 1, and the rest.
const DEGREES: [usize; 3] = [2, 2, 4];

pub struct Hierarchy<'a> {
    team: &'a Team,
    pub fine: Fine<'a>,
    cells: Cells,
    /// From level 2 on, without the coarsest.
    rows: Vec<Box<dyn BlockRows>>,
    direct: Cholesky,
    /// From level 1 on.
    grids: Vec<Grid>,
    /// From level 0 on, without the coarsest.
    smoothers: Vec<Smoother>,
    /// The connected piece of each node of the coarsest level. Coarsening neither joins pieces nor cuts them.
    pieces: Vec<u32>,
    pub piece_count: usize,
}

impl<'a> Hierarchy<'a> {
    pub fn new(body: &'a Body, fixed: impl Iterator<Item = usize>) -> Self {
        let team = body.team;
        let smoother = |depth: usize, matrix: Matrix, weights: Vec<Weight>, bound: Option<f64>| {
            let bound = bound.unwrap_or_else(|| spectrum::estimate_bound(team, matrix, &weights));
            Smoother { weights, bound, degree: DEGREES[depth] }
        };
        let (fine, weights) = Fine::new(body, fixed);
        let mut smoothers = alloc::vec![smoother(0, Matrix::Elements(&fine), weights, fine.eigenvalue_bound())];

        let occupancy = halve(team, &body.mesh.elements);
        let first = coarsen_mesh(team, &body.mesh, &occupancy);
        let (cells, matrices) = Cells::new(&fine, &occupancy);
        let (second, parents) = coarsen(team, first.topology());
        let (mut last, weights) =
            galerkin::from_cells(team, (&cells, &matrices), first.topology(), second.topology(), &parents);
        drop((occupancy, matrices, parents));
        smoothers.push(smoother(1, Matrix::Cells(&fine, &cells, first.topology()), weights, None));

        let (mut grids, mut rows) = (alloc::vec![first, second], Vec::new());
        loop {
            let topology = grids[grids.len() - 1].topology();
            let (pieces, piece_count) = topology.pieces();
            let mut sizes = alloc::vec![0; piece_count];
            pieces.iter().for_each(|&piece| sizes[piece as usize] += 1);
            if sizes.iter().all(|&size| size <= MOST_DIRECT_NODES) {
                let direct = Cholesky::new(&last, &pieces);
                return Self { team, fine, cells, rows, direct, grids, smoothers, pieces, piece_count };
            }
            let weights = last.smoothing_weights(team);
            let (coarse, _) = coarsen(team, topology);
            let next = galerkin::from_rows(team, &last, topology, &coarse);
            let level = core::mem::replace(&mut last, next);
            let level: Box<dyn BlockRows> = if level.entry_count() > MOST_FULL_BLOCKS {
                Box::new(CompactRows::new(team, &{ level }))
            } else {
                Box::new(level)
            };
            smoothers.push(smoother(2, Matrix::Rows(&*level), weights, None));
            rows.push(level);
            grids.push(coarse);
        }
    }

    /// What the hierarchy keeps, and what its set-up needs on top of that for a while.
    pub fn bytes(counts: &Counts) -> [f64; 2] {
        let levels = &counts.levels;
        let rows = |level: &LevelCounts| match level.blocks as usize {
            ..=MOST_FULL_BLOCKS => Rows::ENTRY_BYTES * level.blocks,
            _ => CompactRows::bytes(level),
        };
        // Each node has its weights and its parent, and each cell its position and its corners.
        let of_nodes = |nodes: f64| bytes::<[Weight; 3]>(nodes) + bytes::<transfer::Parent>(nodes);
        let coarse: f64 =
            levels.iter().map(|level| of_nodes(level.nodes) + bytes::<[u32; 10]>(level.cells) + rows(level)).sum();
        let [cells, cell_matrices, counting] = Cells::bytes(counts);
        let direct = Cholesky::bytes(levels[levels.len() - 1].nodes);
        // Level 2 is assembled in float32, beside a second list of its columns.
        let assembly = (Rows::ENTRY_BYTES + 4.0) * levels[1].blocks - rows(&levels[1]);
        [Fine::bytes(counts) + of_nodes(counts.nodes) + cells + coarse + direct, cell_matrices + assembly.max(counting)]
    }

    /// Any level but the coarsest.
    pub fn level(&self, depth: usize) -> Level<'_> {
        let matrix = match depth {
            0 => Matrix::Elements(&self.fine),
            1 => Matrix::Cells(&self.fine, &self.cells, self.grids[0].topology()),
            _ => Matrix::Rows(&*self.rows[depth - 2]),
        };
        Level { team: self.team, matrix, smoother: &self.smoothers[depth] }
    }

    /// The mesh's inverse diagonal, which is zero at fixed freedoms.
    pub fn weights(&self) -> &[Weight] {
        &self.smoothers[0].weights
    }

    /// An upper bound on the eigenvalues of D⁻¹K.
    pub fn eigenvalue_bound(&self) -> f64 {
        self.smoothers[0].bound
    }

    /// The connected piece that a node of the mesh belongs to.
    pub fn piece_of(&self, node: usize) -> usize {
        if self.piece_count == 1 {
            return 0;
        }
        let descend = |node, grid: &Grid| grid.topology().corners().as_flattened()[grid.parent(node).slot()] as usize;
        self.pieces[self.grids.iter().fold(node, descend)] as usize
    }

    /// Tells the coarsest level of the rigid motions that are free.
    /// `motions(piece, grid indices)` gives the displacement there in each of six; those that are held are zero.
    pub fn deflate(&mut self, motions: impl Fn(usize, [usize; 3]) -> [[f64; 3]; 6]) {
        let (level, topology) = (self.grids.len(), self.grids[self.grids.len() - 1].topology());
        let mut positions = alloc::vec![[0; 3]; topology.node_count()];
        for z in 0..topology.layer_count() {
            topology.for_each_element(z, |_, [x, y], corners| {
                for (k, node) in corners.into_iter().enumerate() {
                    positions[node as usize] = corner_of([x, y, z], k).map(|index| index << level);
                }
            });
        }
        self.direct.deflate(&self.pieces, |piece, node| motions(piece, positions[node]));
    }

    /// A level that has hardly shrunk, as among many loose pieces, would make second visits cost exponentially.
    fn is_visited_once(&self, level: usize) -> bool {
        level > 1 && 5 * self.node_count(level) > 2 * self.node_count(level - 1)
    }

    fn node_count(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(self.fine.body.node_count(), |grid| self.grids[grid].topology().node_count())
    }
}
