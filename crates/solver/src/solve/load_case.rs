use super::{Loads, Solver};

/// Balanced loads on a solver's body.
pub struct LoadCase<'a> {
    pub solver: &'a Solver<'a>,
    pub loads: &'a Loads,
    /// A force of the size of the loads, N.
    pub load_size: f64,
    /// For each connected piece, whether the loads move it without strain.
    pub unstrained_pieces: &'a [bool],
}

impl LoadCase<'_> {
    #[inline(always)]
    pub fn strains(&self, node: usize) -> bool {
        !self.unstrained_pieces[self.solver.hierarchy.piece_of(node)]
    }
}
