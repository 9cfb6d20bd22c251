//! The preconditioner: multigrid that coarsens by connectivity.

mod cell_matrices;
mod cells;
mod coarsen;
mod compact;
mod cycle;
mod direct;
mod export;
mod fine;
mod galerkin;
mod graded;
mod halving;
mod level;
mod parts;
mod pattern;
mod phases;
mod rows;
mod set_up;
mod smoother;
mod spectrum;
#[cfg(test)]
mod tests;
mod ties;
mod topology;
mod transfer;

pub use cells::{PatternCounts, count_pattern};
pub use cycle::Cycle;
pub use direct::Cost;
pub use halving::{Halving, Lattice};
pub use level::Level;
pub use pattern::Pattern;
pub use phases::{PHASE_SAMPLE, interfaces, phase_boundary};
pub use smoother::Weight;

use self::level::{Assembled, Layered, Matrix};
use self::{cell_matrices::CellMatrices, cells::Cells, compact::CompactRows, direct::Cholesky, fine::Fine, rows::Rows};
use self::{parts::Parts, smoother::Smoother, ties::Ties, topology::Topology, transfer::Grid};
use crate::NodeVector;
use crate::memory::{Counts, LevelCounts, bytes};
use alloc::vec::Vec;
use parallel::{F32x4, Lanes, Team, unrolled};

/// A level with more blocks than this does not stay in cache, and is kept in a quarter of the bytes.
const MOST_FULL_BLOCKS: usize = 1_000_000;

pub trait FreeMotions {
    /// The displacement at these grid indices in each free rigid motion of a piece, padded with zeros.
    fn displacements(&self, piece: usize, position: [usize; 3]) -> [[f64; 3]; 6];
}

pub struct Hierarchy<'a> {
    team: &'a Team,
    pub fine: Fine<'a>,
    cells: Cells,
    /// From level 2 on, without the coarsest.
    rows: Vec<Assembled>,
    direct: Cholesky,
    /// From level 1 on.
    grids: Vec<Grid>,
    /// From level 0 on, without the coarsest.
    smoothers: Vec<Smoother>,
    /// The steps of conjugate gradients that each level gets for one visit to the level above.
    visits: Vec<usize>,
    /// The connected piece of each node of level 2, if there are several. Coarsening neither joins pieces nor cuts them.
    pieces: Vec<u32>,
    pub piece_count: usize,
}

impl<'a> Hierarchy<'a> {
    /// What the hierarchy keeps, and what its set-up needs on top of that for a while.
    pub fn bytes(counts: &Counts) -> [f64; 2] {
        let levels = &counts.levels;
        let rows = |level: &LevelCounts| match level.blocks as usize {
            blocks if blocks > MOST_FULL_BLOCKS && !counts.has_phases => CompactRows::bytes(level),
            _ => Rows::ENTRY_BYTES * level.blocks,
        };
        // Each node has its weights and its parent, and each cell its position and its corners.
        let of_nodes = |nodes: f64| bytes::<[Weight; 3]>(nodes) + bytes::<transfer::Parent>(nodes);
        let coarse: f64 =
            levels.iter().map(|level| of_nodes(level.nodes) + bytes::<[u32; 10]>(level.cells) + rows(level)).sum();
        let [cells, cell_matrices, counting] = Cells::bytes(counts);
        let direct = bytes::<[f64; 9]>(counts.factor_blocks) + bytes::<ties::Tie>(counts.ties);
        // Level 2 is assembled in float32, beside a second list of its columns.
        let assembly = (Rows::ENTRY_BYTES + 4.0) * levels[1].blocks - rows(&levels[1]);
        [Fine::bytes(counts) + of_nodes(counts.nodes) + cells + coarse + direct, cell_matrices + assembly.max(counting)]
    }

    /// Any level but the coarsest.
    pub fn level(&self, depth: usize) -> Level<'_> {
        let matrix = match depth {
            0 => Matrix::Layered(Layered::Elements(&self.fine)),
            1 => Matrix::Layered(Layered::Cells(&self.fine, &self.cells, self.grids[0].topology())),
            _ => self.rows[depth - 2].matrix(),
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
        self.pieces[self.grids[1].node_below(self.grids[0].node_below(node))] as usize
    }

    /// The Galerkin solution on the coarsest level for this residual of the mesh: on level 1, and its work on the residual.
    pub fn solve_on_coarsest(&self, residual: &NodeVector) -> (NodeVector, f64) {
        let zeros = |level: usize| NodeVector::zeros(self.team, self.node_count(level));
        let restricted = |level: usize, fine: &NodeVector| {
            let mut coarse = zeros(level + 1);
            self.grids[level].restrict(fine, &mut coarse);
            coarse
        };
        let right = (1..self.grids.len()).fold(restricted(0, residual), |fine, level| restricted(level, &fine));
        let mut solution = zeros(self.grids.len());
        self.direct.solve(&right, &mut solution, 0.0);
        let work = self.grids[self.grids.len() - 1].planes().dot(&solution, &right);
        let interpolated = |coarse: NodeVector, level: usize| {
            let mut fine = zeros(level);
            self.grids[level].add_interpolated(&coarse, &self.smoothers[level].weights, &mut fine);
            fine
        };
        ((1..self.grids.len()).rev().fold(solution, interpolated), work)
    }

    /// A vector of level 1 at a node of the mesh. It is zero at fixed freedoms.
    #[inline(always)]
    pub fn interpolated(&self, coarse: &NodeVector, node: usize) -> F32x4 {
        let (parent, slots) = (self.grids[0].parent(node), self.grids[0].topology().corners().as_flattened());
        let mut sum = F32x4::zero();
        parent.for_each_slot(|slot| sum += coarse.node(slots[slot] as usize));
        let [x, y, z] = unrolled!(3, |axis| self.weights()[3 * node + axis].mask(parent.weight()));
        sum * F32x4::new([x, y, z, 0.0])
    }

    fn node_count(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(self.fine.body.node_count(), |grid| self.grids[grid].planes().node_count())
    }
}
