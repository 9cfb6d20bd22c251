//! One elastoplastic load step: an initial-stiffness iteration, accelerated by BFGS with a line search.
//!
//! It needs no tangent, so it keeps nothing for the Gauss points and takes flow that is not associated.

use super::preconditioner::ElasticCycle;
use crate::krylov::Bfgs;
use crate::plastic::Response;
use crate::solve::residual::subtract_from_loads;
use crate::solve::stopping::{ConvergenceMonitor, ErrorEstimate, Progress, Quantity, STAGNATION_WINDOW, ratio};
use crate::vector::{dot, dot_f64};
use crate::{Deformation, Displacement, Failure, Loads, NodeVector, PlasticStrain, Solver, StoppingCriteria};
use parallel::{Largest, OneMemory, Sum, impl_sum, sqrt};

/// A step is taken when the residual's component along it has fallen to this share.
const SLOPE_LEFT: f64 = 0.5;
const MOST_TRIALS: usize = 8;
/// The elastic prediction ends when a step gains this share of the first one's gain.
const PREDICTED: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Forces {
    /// u·(internal forces), N·mm.
    work: f64,
    /// In the residual's unit, as are the rest.
    squared_residual: f64,
    largest: Largest,
    /// The residual's component along the search direction.
    slope: f64,
}

impl_sum!(Forces: work, squared_residual, largest, slope);

pub struct Equilibrium<'a> {
    solver: &'a Solver<'a>,
    loads: &'a Loads,
    plastic: &'a PlasticStrain,
    u: &'a mut Displacement,
    bfgs: Bfgs<'a, ElasticCycle<'a>, OneMemory>,
    /// N.
    unit: f64,
    /// The force that a strain of 1e-6 leaves at a node, N, if the body has plastic strain. An unloaded body with
    /// residual stress has no nodal force or work of its own to measure errors against.
    least_force: f64,
    residual: NodeVector,
    forces: Forces,
    softening: f64,
    pub progress: Progress,
}

impl<'a> Equilibrium<'a> {
    /// There must be some load or some plastic strain.
    pub fn new(solver: &'a Solver, loads: &'a Loads, plastic: &'a PlasticStrain, u: &'a mut Displacement) -> Self {
        let (body, stiffness) = (solver.body, solver.stiffness_unit());
        let least_force = if plastic.yielded_elements() > 0 { 1e-6 * stiffness * body.spacing[0] } else { 0.0 };
        let cycle = ElasticCycle { hierarchy: &solver.hierarchy, device: solver.device, on_cpu: None };
        let mut bfgs = Bfgs::new(body.team, body.node_count(), cycle, OneMemory);
        let (unit, residual) = (loads.size(stiffness).max(least_force), bfgs.take_vector());
        let (forces, progress) = (Forces::ZERO, Progress::START);
        Self { solver, loads, plastic, u, bfgs, unit, least_force, residual, forces, softening: 1.0, progress }
    }

    /// Whether the displacement is in balance as it stands, to within this share of the largest force.
    pub fn is_nearly_balanced(&mut self, tolerance: f64) -> bool {
        self.evaluate(Response::Yielding, None);
        self.relative_residual() <= tolerance
    }

    fn relative_residual(&self) -> f64 {
        let largest_force = self.forces.largest.0.max(self.least_force / self.unit);
        ratio(sqrt(self.forces.squared_residual / self.u.len() as f64), largest_force)
    }

    /// Roughly solves the step as if nothing more yielded. Otherwise a new displacement of the supports would strain
    /// only the elements beside them, whose forces saturate and say nothing of how far to move.
    pub fn predict(&mut self) {
        self.evaluate(Response::Elastic, None);
        let mut first_gain = 0.0f64;
        for _ in 0..STAGNATION_WINDOW {
            let Ok(gain) = self.step(Response::Elastic, None) else { break };
            first_gain = first_gain.max(gain);
            if gain < PREDICTED * first_gain {
                break;
            }
        }
        self.bfgs.forget();
        self.softening = 1.0;
    }

    /// In mm.
    pub fn largest_displacement(&self) -> f64 {
        Quantity::LargestDisplacement.of(self.solver.body, self.u)
    }

    /// A body that forces move further than `collapse_displacement` (mm) has collapsed.
    pub fn solve(
        &mut self,
        criteria: &StoppingCriteria,
        collapse_displacement: f64,
        observe: &mut dyn FnMut(Progress),
    ) -> Result<(), Failure> {
        let (stiffness, freedoms) = (self.solver.stiffness_unit(), self.u.len() as f64);
        let least_work = self.least_force * self.least_force / stiffness * freedoms;
        let noise = 16.0 * f64::EPSILON * self.largest_displacement() * stiffness / self.unit;
        let mut monitor = ConvergenceMonitor::new(criteria.measure.as_ref(), self.solver.body, self.u);
        let (mut estimate, mut lowest) = (ErrorEstimate::default(), (f64::INFINITY, 0));
        self.evaluate(Response::Yielding, None);
        loop {
            let (iterations, residual) = (self.progress.iterations, self.relative_residual());
            let estimated_error = ratio(estimate.remaining(), self.forces.work.abs().max(least_work));
            self.progress = Progress { estimated_error, residual, measure: monitor.value, ..self.progress };
            if iterations > 0 {
                observe(self.progress);
            }
            if residual < lowest.0 {
                lowest = (residual, iterations);
            }
            if self.forces.squared_residual <= (noise * noise * freedoms).min(1e-16) {
                // The residual is at round-off.
                self.progress.estimated_error = estimated_error.min(f64::EPSILON);
                self.progress.residual = if residual.is_finite() { residual } else { 0.0 };
                return Ok(());
            } else if residual <= criteria.residual_tolerance
                && estimated_error <= criteria.tolerance
                && monitor.is_met()
            {
                return Ok(());
            } else if !self.forces.squared_residual.is_finite() {
                return Err(Failure::NotANumber);
            } else if let Some(failure) = criteria.limit_reached(iterations, lowest.1) {
                return Err(failure);
            }

            estimate.record(self.step(Response::Yielding, Some(&mut monitor))?);
            self.progress.iterations += 1;
            if !self.loads.forces.is_empty() && self.largest_displacement() > collapse_displacement {
                return Err(Failure::Collapse);
            }
        }
    }

    fn evaluate(&mut self, response: Response, direction: Option<&[f32]>) {
        let (u, weights) = (&*self.u, self.solver.hierarchy.weights());
        let deformation = Deformation { body: self.solver.body, u, plastic: self.plastic };
        self.forces = deformation.internal_forces(response, &mut self.residual, &|range, forces, r| Forces {
            largest: Largest(subtract_from_loads(self.loads, weights, range.clone(), forces, self.unit, r)),
            work: dot_f64(&u[range.clone()], forces),
            squared_residual: dot(r, r),
            slope: direction.map_or(0.0, |direction| dot(&direction[range], r)),
        });
    }

    /// Returns twice the fall in energy, N·mm.
    fn step(&mut self, response: Response, monitor: Option<&mut ConvergenceMonitor>) -> Result<f64, Failure> {
        let direction = self.bfgs.direction(&self.residual, self.softening);
        let first_slope = self.bfgs.dot(&direction, &self.residual);
        if first_slope <= 0.0 || first_slope.is_nan() {
            self.bfgs.give_back(direction);
            let can_restart = self.bfgs.forget();
            return if can_restart { self.step(response, monitor) } else { Err(Failure::IndefinitePreconditioner) };
        }
        let before = core::mem::replace(&mut self.residual, self.bfgs.take_vector());
        let length_unit = self.unit / self.solver.stiffness_unit();

        // The slope falls with the length. Bracket its zero, and close in by false position.
        let (mut short, mut long) = ((0.0, first_slope), None);
        let (mut length, mut next) = (0.0, 1.0);
        for _ in 0..MOST_TRIALS {
            self.u.add_scaled(self.solver.body.team, (next - length) * length_unit, &direction);
            self.evaluate(response, Some(&direction));
            let (slope, last) = (self.forces.slope, short);
            length = next;
            if slope.abs() <= SLOPE_LEFT * first_slope || slope.is_nan() {
                break;
            }
            if slope > 0.0 {
                short = (length, slope)
            } else {
                long = Some((length, slope))
            }
            let zero_between = |(a, at_a): (f64, f64), (b, at_b): (f64, f64)| a + (b - a) * at_a / (at_a - at_b);
            next = match long {
                Some(long) => {
                    zero_between(short, long).clamp(0.9 * short.0 + 0.1 * long.0, 0.1 * short.0 + 0.9 * long.0)
                }
                None if slope < last.1 => zero_between(last, short).min(10.0 * length),
                None => 10.0 * length,
            };
        }
        monitor.into_iter().for_each(|monitor| monitor.record(self.u, length * length_unit, &direction));
        let gain = length * (first_slope + self.forces.slope).max(0.5 * first_slope) * length_unit * self.unit;
        // Aim the next direction so that its first trial is taken.
        let slope = self.forces.slope;
        let best = if slope < first_slope { length * first_slope / (first_slope - slope) } else { length };
        self.softening = (self.softening * sqrt(best)).clamp(1.0, 30.0);
        self.bfgs.remember(direction, length, before, &self.residual);
        Ok(gain)
    }
}
