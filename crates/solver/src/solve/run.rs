//! The outer iteration: when to stop, and the checks without which nothing is called converged.

use super::accuracy::AccuracyMonitor;
use super::conjugate::Step;
use super::correction::GalerkinSpace;
use super::estimate::ErrorEstimate;
use super::field_change::FieldChange;
use super::hinges::Hinges;
use super::residual::{Balance, Residual};
use super::resultants::Resultants;
use super::rigid::Unstrained;
use super::stepper::Stepper;
use super::watch::Watcher;
use super::{Failure, Goal, Loads, PATIENCE, Progress, Solver, ratio};
use crate::device::Lost;
use crate::simd::sqrt;
use crate::vector::NodeVector;

/// A model with no more nodes than this costs next to nothing, and is taken to round-off whatever the tolerance.
const SMALL_MODEL: usize = 30_000;
/// The float32 residual is replaced by the float64 one when the steps have shrunk this much, or after this many.
const REPLACE_AT_GAIN: f64 = 1e-4;
const REPLACE_AFTER: usize = 12;

/// One solve under way.
pub struct Run<'a> {
    solver: &'a Solver<'a>,
    loads: &'a Loads,
    unstrained: &'a Unstrained,
    galerkin: GalerkinSpace<'a>,
    /// A force of the size of the loads, N.
    load_size: f64,
    goal: Goal<'a>,
    u: &'a mut NodeVector<f64>,
    residual: Residual,
    /// From the last float64 residual, with its energy and squared residual carried forward by the steps since.
    balance: Balance,
    /// ½ u·Ku − f·u, carried forward likewise. N·mm.
    potential: f64,
    estimate: ErrorEstimate,
    monitor: AccuracyMonitor,
    watcher: Watcher<'a>,
    iterations: usize,
    /// Further steps cannot improve the iterate.
    is_stuck: bool,
}

impl<'a> Run<'a> {
    pub fn new(
        solver: &'a Solver<'a>,
        loads: &'a Loads,
        unstrained: &'a Unstrained,
        load_size: f64,
        goal: Goal<'a>,
        u: &'a mut NodeVector<f64>,
    ) -> Self {
        let Solver { team, hierarchy, .. } = solver;
        let mut residual = Residual::new(team, u.nodes(), load_size);
        let balance = residual.replace(team, hierarchy, loads, u);
        Self {
            solver,
            loads,
            unstrained,
            galerkin: GalerkinSpace::new(solver, loads, unstrained, u),
            load_size,
            goal,
            residual,
            balance,
            potential: balance.energy / 2.0 - loads.work(u),
            estimate: ErrorEstimate::default(),
            monitor: AccuracyMonitor::new(&goal),
            watcher: Watcher::new(goal.watch, team, hierarchy.fine.body, u),
            u,
            iterations: 0,
            is_stuck: false,
        }
    }

    pub fn converge(&mut self, hinges: Hinges, observe: &mut dyn FnMut(Progress)) -> Result<(), Failure> {
        let mut stepper = Stepper::new(self.solver);
        // Only near round-off does a small force that turns a hinge show.
        let mut wants_round_off = self.u.nodes() <= SMALL_MODEL || hinges == Hinges::Unchecked;
        let mut best = (f64::INFINITY, 0);
        let mut obstacle = None;
        if self.balance.residual_energy <= self.goal.tolerance * self.balance.energy {
            // The start may be a solution already, so even the first step is sampled.
            self.monitor.start_from(self.resultants());
        }
        loop {
            if self.balance.residual_energy < best.0 {
                best = (self.balance.residual_energy, self.iterations);
            } else if self.estimated_progress().estimated_error < f64::EPSILON {
                // Parts that hang on an edge can put the last digits out of reach.
                wants_round_off = false;
                self.watcher.waive();
            }
            if !self.balance.residual_energy.is_finite() {
                return Err(Failure::NotANumber);
            } else if self.iterations >= self.goal.maximum_iterations {
                obstacle = obstacle.or(Some(Failure::IterationLimit));
            } else if self.iterations >= best.1 + PATIENCE {
                obstacle = Some(Failure::Stagnation);
            } else if (self.goal.is_interrupted)() {
                obstacle = obstacle.or(Some(Failure::Interrupted));
            }
            wants_round_off &= obstacle.is_none();
            self.is_stuck = !matches!(obstacle, None | Some(Failure::IterationLimit | Failure::Interrupted));
            let has_stalled = self.is_stuck || self.iterations >= best.1 + REPLACE_AFTER;
            if has_stalled && self.estimated_progress().estimated_error < f64::EPSILON {
                // A number whose exact value is zero never settles to within a share of itself.
                self.monitor.waive();
            }

            if self.is_exact() {
                self.remove_rigid_motions();
                return Ok(());
            }
            if !wants_round_off && self.meets_goal() && self.balance.agrees_with_iteration(self.goal.tolerance) {
                if self.finish() {
                    return Ok(());
                }
                stepper.restart();
            }
            if let Some(failure) = obstacle {
                return Err(failure);
            }
            obstacle = self.iterate(&mut stepper, wants_round_off, observe).unwrap_or_else(|Lost| {
                // The last steps went with the device, so they say nothing of the error that is left.
                (stepper, self.estimate) = (Stepper::on_cpu(self.solver), ErrorEstimate::default());
                self.monitor.skip();
                None
            });
            self.replace_residual();
            let has_digits_left = self.estimated_progress().estimated_error >= f64::EPSILON;
            if obstacle.is_some_and(|failure| has_digits_left && stepper.recover(self.solver, failure)) {
                // A damped cycle is slow on the smoothest errors, and a lull could pass for convergence.
                (obstacle, wants_round_off) = (None, true);
            }
        }
    }

    /// Steps until the goal seems met or the residual is due to be replaced. Returns what else stopped it.
    fn iterate(
        &mut self,
        stepper: &mut Stepper,
        wants_round_off: bool,
        observe: &mut dyn FnMut(Progress),
    ) -> Result<Option<Failure>, Lost> {
        let (solver, mut largest_gain, mut obstacle) = (self.solver, 0.0f64, None);
        for _ in 0..REPLACE_AFTER.min(self.goal.maximum_iterations - self.iterations) {
            let step = stepper.step(solver, self.loads, self.u, &mut self.residual)?;
            let Ok(step) = step.inspect_err(|&failure| obstacle = Some(failure)) else { break };
            self.iterations += 1;
            self.estimate.record(step.gain);
            self.potential -= step.gain / 2.0;
            self.balance.energy += 2.0 * step.work - step.gain;
            self.balance.squared_residual = step.squared_residual;
            self.measure(stepper, &step)?;
            observe(self.estimated_progress());
            largest_gain = largest_gain.max(step.gain);
            let is_due = step.gain < REPLACE_AT_GAIN * largest_gain || (self.goal.is_interrupted)();
            if is_due || (!wants_round_off && self.meets_goal()) {
                break;
            }
        }
        stepper.settle(solver, self.u, &mut self.residual)?;
        Ok(obstacle)
    }

    /// Shows a step to the accuracy monitor and to the watcher, if they want it.
    fn measure(&mut self, stepper: &mut Stepper, step: &Step) -> Result<(), Lost> {
        let (solver, body) = (self.solver, self.solver.hierarchy.fine.body);
        let gain = ratio(step.gain, self.balance.energy);
        let is_sampled = self.monitor.wants(gain, self.estimated_progress().estimated_error);
        if !is_sampled {
            self.monitor.skip();
            if !self.watcher.is_watching() {
                return Ok(());
            }
        }
        let (length, direction) = stepper.follow(solver, step, self.u, self.residual.unit)?;
        self.watcher.record(solver.team, body, self.u, length, direction);
        if is_sampled {
            let fields = || FieldChange::new(solver, self.unstrained, self.u, (length, direction), self.balance.energy);
            self.monitor.record(gain, self.resultants(), fields);
        }
        Ok(())
    }

    /// As they would be if the solve ended here.
    fn resultants(&self) -> Resultants {
        // A GPU's steps tell the work of the forces only roughly, but the potential exactly.
        let correction = self.galerkin.correction(self.u, 2.0 * (self.potential + self.loads.work(self.u)));
        Resultants::new(self.solver, self.loads, self.unstrained, self.u, &correction, self.goal.shares)
    }

    /// Corrects the reactions, and checks the result once more against its own float64 residual.
    fn finish(&mut self) -> bool {
        let allowed = self.monitor.tolerance() * self.balance.energy;
        let correction = self.galerkin.correction(self.u, self.balance.energy);
        self.galerkin.apply(&correction, self.u);
        self.remove_rigid_motions();
        self.replace_residual();
        // The gain and r·D⁻¹r / λmax are true lower bounds on the error, so either can expose a wrong estimate.
        let least_error = correction.gain.max(self.balance.residual_energy / self.solver.hierarchy.eigenvalue_bound());
        least_error <= allowed && self.meets_goal()
    }

    fn replace_residual(&mut self) {
        self.balance = self.residual.replace(self.solver.team, &self.solver.hierarchy, self.loads, self.u);
        self.potential = self.balance.energy / 2.0 - self.loads.work(self.u);
    }

    fn remove_rigid_motions(&mut self) {
        self.solver.rigid.remove(self.solver.team, &self.solver.hierarchy, self.u);
        self.loads.impose(self.u);
    }

    /// A mechanism driven to a huge displacement is also at round-off, but it does not carry its load.
    fn is_exact(&self) -> bool {
        // Displacements that only turn hinges leave no energy to measure an error against.
        let only_turns = self.is_stuck && self.loads.forces.is_empty() && self.balance.is_strain_free();
        (only_turns || self.balance.is_at_round_off()) && sqrt(self.balance.squared_residual) <= 1e-4 * self.load_size
    }

    fn meets_goal(&self) -> bool {
        let Progress { estimated_error, residual, .. } = self.estimated_progress();
        self.monitor.is_met(estimated_error) && residual <= self.goal.residual_tolerance && self.watcher.is_met()
    }

    fn estimated_progress(&self) -> Progress {
        let Balance { energy, squared_residual, largest_force, .. } = self.balance;
        Progress {
            iterations: self.iterations,
            estimated_error: ratio(self.estimate.remaining(), energy),
            residual: ratio(sqrt(squared_residual / self.u.len() as f64), largest_force),
            watched: self.watcher.value,
        }
    }

    /// Valid just after the residual has been replaced.
    pub fn progress(&self) -> Progress {
        let progress = self.estimated_progress();
        if !self.is_exact() {
            return progress;
        }
        // An exact start takes no steps to extrapolate from, and a rigid one has no energy or force to compare with.
        Progress {
            estimated_error: progress.estimated_error.min(f64::EPSILON),
            residual: if self.balance.energy > f64::EPSILON * self.balance.diagonal_energy {
                progress.residual
            } else {
                0.0
            },
            ..progress
        }
    }
}
