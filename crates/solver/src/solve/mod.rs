//! A body set up for solving, and the ways to solve it.

mod correction;
mod linear;
mod load_case;
mod nonlinear;
mod residual;
mod stopping;
mod supports;

pub use linear::LINEAR_VECTORS;
pub use nonlinear::{CurvePoint, Steps, elastoplastic_vectors};
pub use stopping::{ConvergenceMeasure, Progress, Quantity, ShareTerm, Shares, StoppingCriteria};
pub use supports::Loads;

use crate::multigrid::Hierarchy;
use crate::{Body, Device, Displacement, Failure};
use load_case::LoadCase;
use supports::{Hinges, hinges, rigid::RigidMotions};

#[must_use]
pub struct Outcome {
    /// The last iterate, also after a failure.
    pub displacement: Displacement,
    pub progress: Progress,
    pub status: Result<(), Failure>,
}

/// A body and its supports, set up for any number of solves.
pub struct Solver<'a> {
    body: &'a Body,
    hierarchy: Hierarchy<'a>,
    rigid: RigidMotions,
    fixed_count: usize,
    device: Option<&'a dyn Device>,
}

impl<'a> Solver<'a> {
    /// Only which freedoms `supports` fixes matters here, not the values.
    ///
    /// A GPU is handed the hierarchy, and then takes the steps. If it is lost, the CPU goes on from the last correction.
    pub fn new(body: &'a Body, supports: &Loads, device: Option<&'a dyn Device>) -> Self {
        let mut hierarchy = Hierarchy::new(body, supports.fixed_freedoms());
        let rigid = RigidMotions::new(&hierarchy, supports);
        hierarchy.deflate(|piece, position| rigid.displacements(piece, position));
        let device = device.filter(|&device| hierarchy.export(device).is_ok());
        Self { body, hierarchy, rigid, fixed_count: supports.displacements.len(), device }
    }

    /// Whether these loads fix just the freedoms that the solver was set up with.
    pub fn suits(&self, loads: &Loads) -> bool {
        loads.displacements.len() == self.fixed_count
            && loads.fixed_freedoms().all(|freedom| self.hierarchy.weights()[freedom].is_fixed())
    }

    /// A node of each connected piece that no fixed freedom touches.
    pub fn floating_pieces(&self) -> impl Iterator<Item = usize> {
        self.rigid.floating_pieces().map(|anchor| self.body.mesh.nodes.rank(anchor))
    }

    /// Fails if the forces have no equilibrium. Otherwise takes their rounding errors out.
    fn balance(&self, loads: &mut Loads) -> Result<Hinges, Failure> {
        self.rigid.balance(&self.hierarchy, loads).map_err(|node| Failure::Unsupported { node })?;
        hinges::balance(self.body, self.hierarchy.piece_count, loads).map_err(|node| Failure::DrivenHinge { node })
    }

    fn remove_rigid_motions(&self, loads: &Loads, u: &mut [f64]) {
        self.rigid.remove(&self.hierarchy, u);
        loads.impose(u);
    }

    /// N/mm. The float32 operators are the stiffness over this.
    fn stiffness_unit(&self) -> f64 {
        self.hierarchy.fine.unit
    }
}
