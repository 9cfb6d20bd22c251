//! The K-cycle (Notay and Vassilevski 2008): each coarse problem gets two steps of flexible conjugate gradients,
//! preconditioned by that level's own cycle.

use super::{Hierarchy, Matrix};
use crate::NodeVector;
use crate::krylov::{Operator, Preconditioner};
use crate::memory::{Counts, NODE_VECTOR};
use crate::vector::{dot, parallel_axpby};
use alloc::vec::Vec;

/// Of the direct solve. Undamped, it magnifies rounding errors along a hinge's free motion, which can swamp a direction.
const DAMPINGS: [f64; 4] = [0.0, 1e-2, 1.0, 1e2];

/// The work vectors of one coarse level, of which the first two are its right-hand side and its solution. The last
/// is empty where the level is swept.
type Workspace = [NodeVector; 4];

pub struct Cycle<'a> {
    hierarchy: &'a Hierarchy<'a>,
    below: Vec<Workspace>,
    /// An index into `DAMPINGS`.
    damping_level: usize,
}

impl<'a> Cycle<'a> {
    pub fn new(hierarchy: &'a Hierarchy) -> Self {
        let workspace = |depth: usize| {
            let has_spare = depth < hierarchy.grids.len() && matches!(hierarchy.level(depth).matrix, Matrix::Rows(_));
            let nodes = |vector: usize| if vector < 3 || has_spare { hierarchy.node_count(depth) } else { 0 };
            core::array::from_fn(|vector| NodeVector::zeros(hierarchy.team, nodes(vector)))
        };
        Self { hierarchy, below: (1..=hierarchy.grids.len()).map(workspace).collect(), damping_level: 0 }
    }

    pub fn bytes(counts: &Counts) -> f64 {
        4.0 * NODE_VECTOR * counts.levels.iter().map(|level| level.nodes).sum::<f64>()
    }

    /// Raises the damping of the coarsest solve. False if it is at its largest.
    pub fn raise_damping(&mut self) -> bool {
        let can_rise = self.damping_level + 1 < DAMPINGS.len();
        self.damping_level += usize::from(can_rise);
        can_rise
    }
}

impl Preconditioner for Cycle<'_> {
    fn apply(&mut self, r: &[f32], z: &mut NodeVector) {
        let visit = Visit { hierarchy: self.hierarchy, depth: 0, damping: DAMPINGS[self.damping_level] };
        visit.cycle(r, z, &mut NodeVector::zeros(self.hierarchy.team, 0), &mut self.below);
    }
}

/// The cycle's stay on one level.
struct Visit<'a> {
    hierarchy: &'a Hierarchy<'a>,
    depth: usize,
    damping: f64,
}

impl Visit<'_> {
    fn cycle(&self, b: &[f32], x: &mut NodeVector, spare: &mut NodeVector, below: &mut [Workspace]) {
        let (level, grid) = (self.hierarchy.level(self.depth), &self.hierarchy.grids[self.depth]);
        let (coarse, below) = below.split_first_mut().expect("a smoothed level has a coarser one");
        level.presmooth(b, x, spare);
        level.restrict_residual(b, x, spare, grid, &mut coarse[0]);
        Visit { depth: self.depth + 1, ..*self }.solve(coarse, below);
        grid.add_interpolated(&coarse[1], &level.smoother.weights, x);
        level.postsmooth(b, x, spare);
    }

    /// Leaves an approximate solution in the workspace, and overwrites its right-hand side.
    fn solve(&self, [right, first, second, spare]: &mut Workspace, below: &mut [Workspace]) {
        if below.is_empty() {
            return self.hierarchy.direct.solve(right, first, self.damping);
        }
        let (team, level) = (self.hierarchy.team, self.hierarchy.level(self.depth));

        self.cycle(right, first, spare, below);
        // Between cycles, its memory serves the steps on the coarsest level.
        let product = &mut NodeVector::zeros(team, first.nodes());
        let [first_energy, first_work] = level.apply(first, product, |range, product| {
            [dot(&first[range.clone()], product), dot(&first[range.clone()], &right[range])]
        });
        if !(first_energy > 0.0 && first_work > 0.0) {
            return;
        }
        let step = first_work / first_energy;
        if self.hierarchy.visits[self.depth] == 1 {
            return team.update(first, |_, first| first.iter_mut().for_each(|x| *x *= step as f32));
        }

        parallel_axpby(team, -step, product, 1.0, right);
        self.cycle(right, second, spare, below);
        let [energy, coupling, work] = level.matrix.multiply(second, product, &|range, values, product| {
            let second = &second[range.clone()];
            [dot(second, values), dot(second, product), dot(second, &right[range])]
        });
        let new_energy = energy - coupling * coupling / first_energy;
        let second_step = if new_energy > 1e-4 * energy.abs() { work / new_energy } else { 0.0 };
        let first_step = step - second_step * coupling / first_energy;
        parallel_axpby(team, second_step, second, first_step, first);
    }
}
