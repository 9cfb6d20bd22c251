//! A body set up for solving, and the ways to solve it.

mod coarse_step;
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
use supports::{Hinges, hinges, pins, pins::Pins, rigid::RigidMotions};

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
    /// The hierarchy, the motions and the count above leave these out.
    pins: Option<Pins>,
    device: Option<&'a dyn Device>,
}

impl<'a> Solver<'a> {
    /// Only which freedoms `supports` fixes matters here, not the values.
    ///
    /// A GPU is handed the hierarchy, and then takes the steps. If it is lost, the CPU goes on from the last correction.
    pub fn new(body: &'a Body, supports: &Loads, device: Option<&'a dyn Device>) -> Self {
        Self::on_cpu(body, supports).handed_to(device)
    }

    /// The same for linear solves alone, which are faster without their pins.
    pub fn linear(body: &'a Body, supports: &Loads, device: Option<&'a dyn Device>) -> Self {
        let released = |freedoms: alloc::vec::Vec<usize>| {
            let solver = Self::on_cpu(body, &supports.releasing(&freedoms));
            let pins = Pins::new(&solver.hierarchy, supports, freedoms, &solver.rigid)?;
            Some(Self { pins: Some(pins), ..solver })
        };
        let candidates =
            Some(pins::candidates(body, supports)).filter(|freedoms| body.peers().any(!freedoms.is_empty()));
        let solver = candidates.and_then(released);
        solver.unwrap_or_else(|| Self::on_cpu(body, supports)).handed_to(device)
    }

    fn on_cpu(body: &'a Body, supports: &Loads) -> Self {
        let (hierarchy, rigid) =
            Hierarchy::new(body, supports.fixed_freedoms(), |levels| RigidMotions::new(levels, supports));
        Self { body, hierarchy, rigid, fixed_count: supports.displacements.len(), pins: None, device: None }
    }

    fn handed_to(self, device: Option<&'a dyn Device>) -> Self {
        assert!(device.is_none() || self.body.peers().is_alone(), "a GPU takes only a whole model");
        Self { device: device.filter(|&device| self.hierarchy.export(device).is_ok()), ..self }
    }

    /// Whether these loads fix just the freedoms that the solver was set up with.
    pub fn suits(&self, loads: &Loads) -> bool {
        let pinned = self.pins.as_ref().map_or(&[][..], |pins| &pins.freedoms);
        let is_fixed = |freedom: usize| self.hierarchy.weights()[freedom].is_fixed() || pinned.contains(&freedom);
        let suits_here = loads.displacements.len() == self.fixed_count + pinned.len()
            && loads.fixed_freedoms().all(is_fixed)
            && (self.pins.is_none() || loads.forces.is_empty());
        self.body.peers().all(suits_here)
    }

    /// A node of each connected piece that no fixed freedom touches, numbered in the whole mesh.
    pub fn floating_pieces(&self) -> impl Iterator<Item = usize> {
        self.pins.as_ref().map_or(&self.rigid, |pins| &pins.motions).floating_pieces()
    }

    /// Fails if the forces have no equilibrium. Otherwise takes their rounding errors out.
    fn balance(&self, loads: &mut Loads) -> Result<Hinges, Failure> {
        loads.keep_owned_forces(self.body);
        self.rigid.balance(&self.hierarchy, loads).map_err(|node| Failure::Unsupported { node })?;
        hinges::balance(self.body, self.hierarchy.piece_count, loads).map_err(|node| Failure::DrivenHinge { node })
    }

    /// A guess is of no use unless all of it is numbers.
    fn finite(&self, guess: Option<Displacement>) -> Option<Displacement> {
        guess.filter(|guess| self.body.peers().all(guess.iter().all(|value| value.is_finite())))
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
