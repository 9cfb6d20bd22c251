//! A solver, what it can be asked, and how it can fail.

mod accuracy;
mod bfgs;
mod conjugate;
mod correction;
mod equilibrium;
mod estimate;
mod field_change;
mod hinges;
mod loads;
mod relations;
mod residual;
mod resultants;
mod rigid;
mod run;
mod start;
mod stepper;
mod steps;
mod surfaces;
mod watch;

pub use loads::Loads;
pub use resultants::{ShareTerm, Shares};
pub use steps::{PathObserver, Steps};
pub use watch::{Measure, Watch};

use crate::body::Body;
use crate::device::Device;
use crate::multigrid::Hierarchy;
use crate::team::Team;
use crate::vector::NodeVector;
use hinges::Hinges;
use rigid::RigidMotions;
use run::Run;

/// Iterations without a new lowest residual that count as stagnation.
const PATIENCE: usize = 200;

#[derive(Clone, Copy, Debug)]
pub struct Goal<'a> {
    /// Bounds the estimated squared energy norm of the error, over u·Ku. A linear solve goes below it as far as
    /// its reactions and fields need.
    pub tolerance: f64,
    /// Bounds the residual's root mean square, over the largest nodal force.
    pub residual_tolerance: f64,
    /// Whether the mean stress is a column of an apparent stiffness matrix, and must be as accurate.
    pub gives_apparent_stiffness: bool,
    pub shares: Shares<'a>,
    pub maximum_iterations: usize,
    pub watch: Option<&'a Watch>,
    /// Asked after every iteration.
    pub is_interrupted: fn() -> bool,
}

impl Default for Goal<'_> {
    fn default() -> Self {
        Self {
            tolerance: accuracy::DEFAULT_TOLERANCE,
            residual_tolerance: f64::INFINITY,
            gives_apparent_stiffness: false,
            shares: Shares::default(),
            maximum_iterations: 1000,
            watch: None,
            is_interrupted: || false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    IterationLimit,
    Interrupted,
    Stagnation,
    NotANumber,
    /// p·Kp ≤ 0: the loads drive a mechanism.
    NoStiffness,
    /// r·z ≤ 0.
    IndefinitePreconditioner,
    /// The forces are more than the elastoplastic body can carry.
    Collapse,
    /// Forces would set a piece of the body moving. This is one of the loaded nodes.
    Unsupported {
        node: usize,
    },
    /// Forces would turn a part of a piece about an edge or a corner. This is one of its loaded nodes.
    DrivenHinge {
        node: usize,
    },
}

/// The measures that a [`Goal`] bounds.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub iterations: usize,
    pub estimated_error: f64,
    pub residual: f64,
    /// NaN when nothing is watched.
    pub watched: f64,
}

impl Progress {
    const START: Self = Self { iterations: 0, estimated_error: 0.0, residual: 0.0, watched: f64::NAN };
}

#[must_use]
pub struct Outcome {
    /// The last iterate, also after a failure.
    pub displacement: NodeVector<f64>,
    pub progress: Progress,
    pub status: Result<(), Failure>,
}

/// A body and its supports, set up for any number of solves.
pub struct Solver<'a> {
    team: &'a Team,
    hierarchy: Hierarchy<'a>,
    rigid: RigidMotions,
    fixed_count: usize,
    device: Option<&'a dyn Device>,
}

impl<'a> Solver<'a> {
    /// Only which freedoms `supports` fixes matters here, not the values.
    pub fn new(team: &'a Team, body: &'a Body, supports: &Loads) -> Self {
        let mut hierarchy = Hierarchy::new(team, body, supports.fixed_freedoms());
        let rigid = RigidMotions::new(&hierarchy, supports);
        hierarchy.deflate(|piece, position| rigid.displacements(piece, position));
        Self { team, hierarchy, rigid, fixed_count: supports.displacements.len(), device: None }
    }

    /// Hands the hierarchy to a GPU, which then takes the steps. If it is lost, the CPU goes on from the last correction.
    pub fn on_device(self, device: Option<&'a dyn Device>) -> Self {
        Self { device: device.filter(|&device| self.hierarchy.export(self.team, device).is_ok()), ..self }
    }

    /// Whether these loads fix just the freedoms that the solver was set up with.
    pub fn suits(&self, loads: &Loads) -> bool {
        loads.displacements.len() == self.fixed_count
            && loads.fixed_freedoms().all(|freedom| self.hierarchy.weights()[freedom].is_fixed())
    }

    /// A node of each connected piece that no fixed freedom touches.
    pub fn floating_pieces(&self) -> impl Iterator<Item = usize> {
        self.rigid.floating_pieces().map(|anchor| self.hierarchy.fine.body.mesh.nodes.rank(anchor))
    }

    /// Fails if the forces have no equilibrium. Otherwise takes their rounding errors out.
    fn balance(&self, loads: &mut Loads) -> Result<Hinges, Failure> {
        self.rigid.balance(&self.hierarchy, loads).map_err(|node| Failure::Unsupported { node })?;
        hinges::balance(self.hierarchy.fine.body, self.hierarchy.piece_count, loads)
            .map_err(|node| Failure::DrivenHinge { node })
    }

    /// `loads` must fix the freedoms that the solver was set up with. Free rigid motions are removed from the result.
    pub fn solve(
        &self,
        mut loads: Loads,
        guess: Option<NodeVector<f64>>,
        goal: Goal,
        observe: &mut dyn FnMut(Progress),
    ) -> Outcome {
        let Self { team, hierarchy, .. } = self;
        assert!(self.suits(&loads));
        let load_size = loads.size(hierarchy.fine.unit);
        let guess = guess.filter(|guess| load_size > 0.0 && guess.iter().all(|value| value.is_finite()));
        let mut u = guess.unwrap_or_else(|| start::first_guess(team, hierarchy.fine.body, &loads));
        loads.impose(&mut u);
        loads.surfaces.divide_if_single(&hierarchy.fine.body.mesh);

        let mut progress = Progress::START;
        let status = match self.balance(&mut loads) {
            Err(failure) => Err(failure),
            Ok(_) if load_size == 0.0 => Ok(()),
            Ok(hinges) => {
                let unstrained = self.rigid.settle_unstrained(team, hierarchy, &loads, &mut u);
                let mut run = Run::new(self, &loads, &unstrained, load_size, goal, &mut u);
                let status = run.converge(hinges, observe);
                progress = run.progress();
                status
            }
        };
        Outcome { displacement: u, progress, status }
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::INFINITY }
}
