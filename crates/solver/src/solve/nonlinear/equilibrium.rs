//! One load step: an initial-stiffness iteration, accelerated by BFGS with a line search.
//!
//! It needs no tangent, so it keeps nothing for the Gauss points and takes flow that is not associated. Every step goes
//! down the slope of the energy, so it passes through a snap to the next stable state.

use super::preconditioner::ElasticCycle;
use crate::krylov::Bfgs;
use crate::plastic::Response;
use crate::solve::residual::subtract_from_loads;
use crate::solve::stopping::{ConvergenceMonitor, ErrorEstimate, Progress, Quantity, STAGNATION_WINDOW, ratio};
use crate::vector::{dot, dot_f64, parallel_axpby};
use crate::{Deformation, Displacement, Failure, Loads, NodeVector, PlasticStrain, Solver, StoppingCriteria};
use core::ops::Range;
use parallel::{F32x4, F64x4, Largest, Sum, impl_sum, sqrt};

/// A step is taken when the residual's component along it has fallen to this share.
const SLOPE_LEFT: f64 = 0.5;
const MOST_TRIALS: usize = 8;
/// The elastic prediction ends when a step gains this share of the first one's gain.
const PREDICTED: f64 = 3e-3;
/// The Gauss points are worked out in float32 while the residual is this many times the error of that.
const ABOVE_NOISE: f64 = 4.0;
/// The error is measured only once, so a residual that stalls for some iterations within this many times it ends that too.
const NEAR_NOISE: f64 = 300.0;
const STALLED: usize = 4;
/// A step that trusts float32 measures its error after all if it takes this many iterations.
const TRUSTED_ITERATIONS: usize = 100;
/// Iterations, after which the preconditioner turns with the body again.
const FRAMES_KEPT: usize = 30;

/// The vectors and the preconditioner, which all steps share.
pub type Workspace<'a> = Bfgs<'a, ElasticCycle<'a>>;

/// What an observer wants of a solve.
#[derive(Clone, Copy, PartialEq)]
pub enum Wish {
    /// The criteria decide.
    None,
    GoOn,
    GiveUp,
}

#[derive(Clone, Copy)]
pub(super) struct Forces {
    /// u·(internal forces), N·mm.
    pub work: f64,
    /// The reactions times the prescribed displacements' rate, N·mm.
    pub reaction_work: f64,
    /// In the residual's unit, as are the rest.
    squared_residual: f64,
    largest: Largest,
    /// The residual's component along the search direction.
    pub slope: f64,
}

impl_sum!(Forces: work, reaction_work, squared_residual, largest, slope);

/// What a step is to bring into balance.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub solver: &'a Solver<'a>,
    pub loads: &'a Loads,
    /// Their derivative by the load factor.
    pub rate: &'a Loads,
    pub plastic: &'a PlasticStrain,
    /// N. A body that has only residual stress, or is only turned, has no nodal force of its own to measure errors by.
    pub least_force: f64,
}

pub struct Equilibrium<'a, 'w> {
    pub(super) task: Task<'a>,
    pub(super) u: &'a mut Displacement,
    pub(super) bfgs: &'a mut Workspace<'w>,
    /// N.
    pub(super) unit: f64,
    pub(super) residual: NodeVector,
    pub(super) forces: Forces,
    /// The squared error of a residual from float32 Gauss points, once it has been measured.
    noise: Option<f64>,
    pub(super) in_single: bool,
    /// Whether that error is taken to be nil, without being measured.
    trusts_single: bool,
    softening: f64,
    pub progress: Progress,
}

impl<'a, 'w> Equilibrium<'a, 'w> {
    /// There must be some load or some least force.
    pub fn new(task: Task<'a>, u: &'a mut Displacement, bfgs: &'a mut Workspace<'w>) -> Self {
        bfgs.forget();
        let (unit, residual) =
            (task.loads.size(task.solver.body, task.solver.stiffness_unit()).max(task.least_force), bfgs.take_vector());
        let (forces, progress) = (Forces::ZERO, Progress::START);
        let (noise, in_single, trusts_single) = (None, false, false);
        Self { task, u, bfgs, unit, residual, forces, noise, in_single, trusts_single, softening: 1.0, progress }
    }

    /// For criteria far above the error of float32: the solve starts in that, and ends in it too unless it takes long.
    /// A body that has turned far is left out, as the error grows with its rotations and not with its strains.
    pub(super) fn trust_single(&mut self) {
        if !self.bfgs.preconditioner.is_turned() {
            (self.noise, self.in_single, self.trusts_single) = (Some(0.0), true, true);
        }
    }

    /// Hands its vector back to the workspace.
    pub fn end(self) {
        self.bfgs.give_back(self.residual);
    }

    /// Whether the displacement is in balance as it stands, to within this share of the largest force.
    pub fn is_nearly_balanced(&mut self, tolerance: f64) -> bool {
        self.evaluate(Response::Yielding, None);
        self.relative_residual() <= tolerance
    }

    fn relative_residual(&self) -> f64 {
        let largest_force = self.forces.largest.0.max(self.task.least_force / self.unit);
        ratio(sqrt(self.forces.squared_residual / self.task.solver.body.total_freedoms()), largest_force)
    }

    /// The work that errors in energy are measured by, N·mm.
    pub(super) fn work(&self) -> f64 {
        let least = self.task.least_force * self.task.least_force / self.task.solver.stiffness_unit();
        self.forces.work.abs().max(least * self.task.solver.body.total_freedoms())
    }

    /// The load of a point of the curve, as of the last forces that were worked out.
    pub fn curve_load(&self) -> f64 {
        self.forces.reaction_work + self.task.rate.work(self.task.solver.body, self.u)
    }

    /// In mm, for a direction that was found from the residual.
    pub(super) fn length_unit(&self) -> f64 {
        self.unit / self.task.solver.stiffness_unit()
    }

    /// Roughly solves the step as if nothing more yielded. Otherwise a new displacement of the supports would strain only the
    /// elements beside them, whose forces saturate and say nothing of how far to move.
    pub fn predict(&mut self, response: Response) {
        self.evaluate(response, None);
        let mut first_gain = 0.0f64;
        for _ in 0..STAGNATION_WINDOW {
            let Ok(gain) = self.step(response, None) else { break };
            first_gain = first_gain.max(gain);
            if gain < PREDICTED * first_gain {
                break;
            }
        }
        self.bfgs.forget();
        self.softening = 1.0;
    }

    /// After `predict`: the largest of 1, ½, ¼, ... and `least` by which the displacement can be scaled for the work of
    /// its forces to stay within `departure` of the linear one. It is left scaled so.
    pub fn shrink_to_linear(&mut self, departure: f64, least: f64) -> f64 {
        let (linear, mut share) = (self.forces.work, 1.0);
        loop {
            self.evaluate(Response::Yielding, None);
            if (self.forces.work / (share * share * linear) - 1.0).abs() <= departure || share <= least {
                return share;
            }
            self.task.solver.body.team.update(self.u, |_, u| u.iter_mut().for_each(|u| *u /= 2.0));
            share /= 2.0;
        }
    }

    /// In mm.
    pub fn largest_displacement(&self) -> f64 {
        Quantity::LargestDisplacement.of(self.task.solver.body, self.u)
    }

    /// A body that forces move further than `collapse_displacement` (mm) has collapsed. It may be called again, with
    /// stricter criteria or after the displacement has changed.
    ///
    /// `observe` hears of each iteration, with the curve's load so far.
    pub fn solve(
        &mut self,
        criteria: &StoppingCriteria,
        collapse_displacement: f64,
        observe: &mut dyn FnMut(Progress, f64) -> Wish,
    ) -> Result<(), Failure> {
        let round_off = 16.0 * f64::EPSILON * self.largest_displacement() / self.length_unit();
        let round_off = (round_off * round_off * self.task.solver.body.total_freedoms()).min(1e-16);
        let mut monitor = ConvergenceMonitor::new(criteria.measure.as_ref(), self.task.solver.body, self.u);
        let (mut estimate, mut lowest) = (ErrorEstimate::default(), (f64::INFINITY, self.progress.iterations));
        let (first, has_forces) = (self.progress.iterations, self.task.loads.has_forces(self.task.solver.body));
        let (mut observed, mut last_fall, mut fallen, mut wish) = (first, 0, 0.0, Wish::None);
        self.evaluate(Response::Yielding, None);
        loop {
            let (iterations, residual) = (self.progress.iterations, self.relative_residual());
            let estimated_error = ratio(estimate.remaining(), self.work());
            self.progress = Progress { estimated_error, residual, measure: monitor.value, ..self.progress };
            if core::mem::replace(&mut observed, iterations) < iterations {
                wish = observe(self.progress, self.curve_load());
            }
            if wish == Wish::GiveUp {
                return Ok(());
            }
            if residual < lowest.0 {
                lowest = (residual, iterations);
            }
            let is_met = residual <= criteria.residual_tolerance
                && estimated_error <= criteria.tolerance
                && monitor.is_met()
                && wish == Wish::None;
            if self.in_single && iterations >= lowest.1 + STALLED && !self.is_above_noise(NEAR_NOISE) {
                self.noise = Some(f64::INFINITY);
            }
            if self.trusts_single && (iterations >= TRUSTED_ITERATIONS || self.bfgs.preconditioner.is_turned()) {
                (self.noise, self.trusts_single) = (None, false);
            }
            if self.in_single && ((is_met && !self.trusts_single) || !self.is_above_noise(ABOVE_NOISE)) {
                self.in_single = false;
                self.evaluate(Response::Yielding, None);
                continue;
            } else if self.forces.squared_residual <= round_off {
                self.progress.estimated_error = estimated_error.min(f64::EPSILON);
                self.progress.residual = if residual.is_finite() { residual } else { 0.0 };
                return Ok(());
            } else if is_met {
                return Ok(());
            } else if !self.forces.squared_residual.is_finite() {
                return Err(Failure::NotANumber);
            } else if let Some(failure) = criteria.limit_reached(iterations, lowest.1.max(last_fall)) {
                self.in_single = false;
                return Err(failure);
            }

            self.choose_precision();
            if (iterations - first).is_multiple_of(FRAMES_KEPT) {
                self.bfgs.preconditioner.follow(self.task.solver.body, self.u);
            }
            let gain = self.step(Response::Yielding, Some(&mut monitor))?;
            estimate.record(gain);
            self.progress.iterations += 1;
            // The energy falls and the residual does not, in a snap or as a buckled column turns to its softest side.
            fallen += gain;
            if fallen > criteria.tolerance * self.work() && self.task.solver.body.can_peak() {
                (last_fall, fallen) = (iterations, 0.0);
            }
            if has_forces && self.largest_displacement() > collapse_displacement {
                return Err(Failure::Collapse);
            }
        }
    }

    fn is_above_noise(&self, times: f64) -> bool {
        self.noise.is_some_and(|noise| self.forces.squared_residual > times * times * noise)
    }

    /// The first time, it measures the error of float32 against the residual, which must be of float64.
    fn choose_precision(&mut self) {
        if self.noise.is_none() {
            let mut error = self.bfgs.take_vector();
            forces_on(self.task, self.u, self.unit, (Response::Yielding, true), None, &mut error);
            parallel_axpby(self.task.solver.body.team, -1.0, &self.residual, 1.0, &mut error);
            self.noise = Some(self.bfgs.dot(&error, &error));
            self.bfgs.give_back(error);
        }
        self.in_single = self.is_above_noise(ABOVE_NOISE);
    }

    pub(super) fn evaluate(&mut self, response: Response, direction: Option<&[f32]>) {
        self.forces =
            forces_on(self.task, self.u, self.unit, (response, self.in_single), direction, &mut self.residual);
    }

    /// Returns twice the fall in energy, N·mm.
    fn step(&mut self, response: Response, monitor: Option<&mut ConvergenceMonitor>) -> Result<f64, Failure> {
        let (direction, first_slope) = self.bfgs.direction(&self.residual, self.softening);
        if first_slope <= 0.0 || first_slope.is_nan() {
            self.bfgs.give_back(direction);
            let can_restart = self.bfgs.forget();
            return if can_restart { self.step(response, monitor) } else { Err(Failure::IndefinitePreconditioner) };
        }
        let before = core::mem::replace(&mut self.residual, self.bfgs.take_vector());
        let length = self.search(response, &direction, first_slope);
        let (slope, length_unit) = (self.forces.slope, self.length_unit());
        monitor.into_iter().for_each(|monitor| monitor.record(self.u, length * length_unit, &direction));
        // Aim the next direction so that its first trial is taken.
        let best = if slope < first_slope { length * first_slope / (first_slope - slope) } else { length };
        self.softening = (self.softening * sqrt(best)).clamp(1.0, 30.0);
        self.bfgs.remember(direction, length, before, &self.residual);
        Ok(length * (first_slope + slope).max(0.5 * first_slope) * length_unit * self.unit)
    }

    /// Moves along the direction to near the zero of the slope, by a bracket and false position. Returns the length.
    fn search(&mut self, response: Response, direction: &[f32], first_slope: f64) -> f64 {
        // Where the energy is not convex, a long leap could clear a ridge.
        let growth = if self.task.solver.body.can_peak() { 4.0 } else { 10.0 };
        let (mut short, mut long) = ((0.0, first_slope), None);
        let (mut length, mut next) = (0.0, 1.0);
        for _ in 0..MOST_TRIALS {
            self.u.add_scaled(self.task.solver.body.team, (next - length) * self.length_unit(), direction);
            self.evaluate(response, Some(direction));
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
                None if slope < last.1 => zero_between(last, short).min(growth * length),
                None => growth * length,
            };
        }
        length
    }
}

/// Leaves the residual over `unit` in `residual`.
pub(super) fn forces_on(
    Task { solver, loads, rate, plastic, .. }: Task,
    u: &Displacement,
    unit: f64,
    (response, in_single): (Response, bool),
    direction: Option<&[f32]>,
    residual: &mut [f32],
) -> Forces {
    let finish = |range: Range<usize>, forces: &[f64], r: &mut [f32]| {
        let moved = &rate.displacements[rate.displacements.partition_point(|entry| entry.0 < range.start)..];
        let moved = moved.iter().take_while(|entry| entry.0 < range.end);
        Forces {
            largest: Largest(subtract_from_loads(loads, solver.hierarchy.weights(), range.clone(), forces, unit, r)),
            work: dot_f64(&u[range.clone()], forces),
            reaction_work: moved.map(|&(freedom, rate)| rate * forces[freedom - range.start]).sum(),
            squared_residual: dot(r, r),
            slope: direction.map_or(0.0, |direction| dot(&direction[range], r)),
        }
    };
    let deformation = Deformation { body: solver.body, u, plastic };
    match in_single {
        true => deformation.internal_forces::<F32x4, _>(response, residual, &finish),
        false => deformation.internal_forces::<F64x4, _>(response, residual, &finish),
    }
}
