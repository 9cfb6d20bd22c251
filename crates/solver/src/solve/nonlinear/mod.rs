//! A load applied in steps, to a body that yields or deforms much.

mod adaptive_step;
mod equilibrium;
mod imperfection;
mod path;
mod preconditioner;
mod ramp;
mod rotations;
mod stability;
mod stepping;

pub use stepping::Point as CurvePoint;

use super::{Loads, Outcome, Progress, Solver, StoppingCriteria};
use crate::{Deformation, Displacement, PlasticStrain, krylov::bfgs};
use path::Path;

pub struct Steps<'a> {
    /// The fewest equal steps. With none there is one, which a body that cannot peak divides only to find where it collapses.
    pub count: Option<usize>,
    /// The steps that the guess and the plastic strain already carry, which end below the whole load.
    pub earlier: &'a [CurvePoint],
    /// The steps end when the load has fallen by this share from its highest.
    pub final_drop: f64,
    /// Hears of each step that has been brought into equilibrium, with its number among the new ones. A number that comes
    /// again replaces that step and all later ones.
    pub on_carried: &'a mut dyn FnMut(usize, CurvePoint, Deformation),
}

/// Slender bodies that turn far need many pairs of BFGS, and are small. They get as many as hold this many nodes.
const NODES_IN_ALL_PAIRS: usize = 400_000;

fn bfgs_pairs(nodes: usize, is_large: bool) -> usize {
    (if is_large { NODES_IN_ALL_PAIRS / nodes.max(1) } else { 0 }).clamp(bfgs::FEWEST_PAIRS, bfgs::MOST_PAIRS)
}

/// The displacement counts as two vectors, and the last load carried has three more. A curve that can peak also has the
/// rate before that, and large deformation has the softest mode and one more for its search.
pub fn elastoplastic_vectors(nodes: usize, steps: usize, can_peak: bool, is_large: bool) -> usize {
    let of_steps = if can_peak { 4 } else { 3 * usize::from(steps > 1) };
    bfgs::vectors(bfgs_pairs(nodes, is_large)) + 2 + of_steps + 2 * usize::from(is_large)
}

impl Solver<'_> {
    /// Applies the loads in steps, each a backward-Euler step from the plastic strain before it, which this updates.
    ///
    /// After a failure the displacement is that of the last load carried, or the last iterate if there was none.
    /// Returns the number of new steps that stand, too.
    pub fn solve_plastic(
        &self,
        mut loads: Loads,
        guess: Option<Displacement>,
        plastic: &mut PlasticStrain,
        steps: Steps,
        criteria: &StoppingCriteria,
        observe: &mut dyn FnMut(Progress),
    ) -> (Outcome, usize) {
        let body = self.body;
        let balanced = self.balance(&mut loads).map(|_| ());
        if balanced.is_err() || (loads.size(body, 1.0) == 0.0 && plastic.yielded_elements(body) == 0) {
            let (displacement, end) = (body.zeros(), CurvePoint { load_factor: 1.0, load: 0.0 });
            balanced.iter().for_each(|()| (steps.on_carried)(0, end, Deformation { body, u: &displacement, plastic }));
            return (
                Outcome { displacement, progress: Progress::START, status: balanced },
                usize::from(balanced.is_ok()),
            );
        }
        Path::new(self, loads, self.finite(guess), plastic, &steps).follow(steps, criteria, observe)
    }
}
