//! A linear solve: conjugate gradients in float32, checked and corrected by residuals in float64.

mod engine;

use super::coarse_step::{CoarseStep, Stepped};
use super::correction::GalerkinSpace;
use super::residual::Residual;
use super::stopping::{FieldChange, REPLACEMENT_INTERVAL, Resultants, StoppingRule, Verdict};
use super::supports::{Hinges, first_guess};
use super::{LoadCase, Loads, Outcome, Progress, Solver, StoppingCriteria};
use crate::krylov::{Step, conjugate_gradients};
use crate::{Displacement, Failure, Lost};
use engine::Engine;

/// The float32 residual is replaced by the float64 one as soon as the gains have shrunk this much.
const REPLACE_AT_GAIN: f64 = 1e-4;
/// Beside those of conjugate gradients there are the residual, and the displacement, which counts as two.
pub const LINEAR_VECTORS: usize = conjugate_gradients::VECTORS + 3;

impl Solver<'_> {
    /// `loads` must fix the freedoms that the solver was set up with. Free rigid motions are removed from the result.
    pub fn solve(
        &self,
        loads: Loads,
        guess: Option<Displacement>,
        criteria: &StoppingCriteria,
        observe: &mut dyn FnMut(Progress),
    ) -> Outcome {
        assert!(self.suits(&loads));
        let Some(pins) = &self.pins else { return self.iterate(loads, guess, criteria, observe) };
        let mut outcome = self.iterate(loads.releasing(&pins.freedoms), guess, criteria, observe);
        pins.meet(&self.hierarchy, &loads, &self.rigid, &mut outcome.displacement);
        outcome
    }

    fn iterate(
        &self,
        mut loads: Loads,
        guess: Option<Displacement>,
        criteria: &StoppingCriteria,
        observe: &mut dyn FnMut(Progress),
    ) -> Outcome {
        let load_size = loads.size(self.body, self.stiffness_unit());
        let guess = self.finite(guess.filter(|_| load_size > 0.0));
        let has_guess = guess.is_some();
        let mut u = guess.unwrap_or_else(|| first_guess(self.body, &loads));
        loads.impose(&mut u);
        loads.surfaces.divide_if_single(self.body);
        let hinges = match self.balance(&mut loads) {
            Ok(hinges) if load_size != 0.0 => hinges,
            other => return Outcome { displacement: u, progress: Progress::START, status: other.map(drop) },
        };

        let unstrained_pieces = &self.rigid.settle_unstrained(&self.hierarchy, &loads, &mut u);
        let case = LoadCase { solver: self, loads: &loads, load_size, unstrained_pieces };
        let mut residual = Residual::new(&case);
        let norms = residual.replace(&case, &u);
        let mut iteration = Iteration {
            case: &case,
            galerkin: GalerkinSpace::new(&case, &u),
            rule: StoppingRule::new(&case, criteria, &u, norms),
            engine: Engine::new(self),
            potential: norms.energy / 2.0 - loads.work(self.body, &u),
            residual,
            u,
        };
        // Only near round-off does a small force that turns a hinge show.
        iteration.rule.aims_at_round_off |= hinges == Hinges::Unchecked;
        iteration.rule.accuracy.starts_from_guess = has_guess;
        let status = iteration.run(observe);
        Outcome { progress: iteration.rule.final_progress(), displacement: iteration.u, status }
    }
}

struct Iteration<'a> {
    case: &'a LoadCase<'a>,
    galerkin: GalerkinSpace<'a>,
    rule: StoppingRule<'a>,
    engine: Engine<'a>,
    u: Displacement,
    residual: Residual,
    /// ½ u·Ku − f·u, carried forward by the steps since the last float64 residual. N·mm.
    potential: f64,
}

impl Iteration<'_> {
    fn run(&mut self, observe: &mut dyn FnMut(Progress)) -> Result<(), Failure> {
        if self.rule.may_start_solved() {
            let step = CoarseStep::new(self.case, &self.residual);
            let u = Stepped(&self.u, Some(&step));
            let resultants = Resultants::new(&self.galerkin, u, self.potential, &self.rule.criteria.shares);
            self.rule.accuracy.start_from(resultants);
        }
        let mut breakdown = None;
        loop {
            match self.rule.judge(breakdown) {
                Verdict::Exact => {
                    self.case.solver.remove_rigid_motions(self.case.loads, &mut self.u);
                    return Ok(());
                }
                Verdict::Converged { .. } if self.finish(observe) => return Ok(()),
                Verdict::Converged { otherwise: None } => self.engine.restart(),
                Verdict::Converged { otherwise: Some(failure) } | Verdict::Failed(failure) => return Err(failure),
                Verdict::Continue => {}
            }
            breakdown = self.take_steps(observe).unwrap_or_else(|Lost| {
                self.engine = Engine::on_cpu(self.case.solver);
                self.rule.forget_steps();
                None
            });
            self.replace_residual();
            if self.rule.wants_damping(breakdown) && self.engine.raise_damping(self.case.solver) {
                // A damped cycle is slow on the smoothest errors, and a plateau could pass for convergence.
                (breakdown, self.rule.aims_at_round_off) = (None, true);
            }
        }
    }

    /// Steps until the solve seems converged or the residual is due to be replaced. Returns any breakdown.
    fn take_steps(&mut self, observe: &mut dyn FnMut(Progress)) -> Result<Option<Failure>, Lost> {
        let (mut largest_gain, mut breakdown) = (0.0f64, None);
        for _ in 0..REPLACEMENT_INTERVAL.min(self.rule.iterations_left()) {
            // On the way to round-off, the cycle's own rounding makes it far from linear.
            if self.rule.aims_at_round_off {
                self.engine.break_recurrence();
            }
            let step = self.engine.step(&mut self.u, &mut self.residual)?;
            let Ok(step) = step.inspect_err(|&failure| breakdown = Some(failure)) else { break };
            let gain = self.record(&step)?;
            observe(self.rule.progress());
            largest_gain = largest_gain.max(gain);
            if gain < REPLACE_AT_GAIN * largest_gain || self.rule.wants_to_judge() {
                break;
            }
        }
        self.engine.synchronize(&mut self.u, &mut self.residual)?;
        Ok(breakdown)
    }

    /// Tells the stopping rule of a step. Returns its gain, the fall in the squared energy norm of the error, in N·mm.
    fn record(&mut self, step: &Step) -> Result<f64, Lost> {
        let Self { case, galerkin, rule, engine, u, residual, potential } = self;
        let gain = residual.length(step.alpha) * step.p_r * residual.unit;
        let work = match engine {
            Engine::Cpu(cg) => residual.length(step.alpha) * case.loads.work(case.solver.body, &cg.p),
            // These are exact for displacements alone, and for forces alone from rest. The next residual mends the rest.
            Engine::Gpu(_) if case.loads.forces.is_empty() => 0.0,
            Engine::Gpu(_) => gain,
        };
        *potential -= gain / 2.0;
        let sampled_gain = rule.record_step(gain, work, step.r_r * residual.unit * residual.unit);
        if sampled_gain.is_some() {
            engine.read_residual(residual)?;
        }
        if sampled_gain.is_some() || rule.monitor.is_active() {
            let (length, direction) = engine.last_change(step.alpha, u, residual)?;
            rule.monitor.record(u, length, direction);
            if let Some(gain) = sampled_gain {
                let fields = || FieldChange::new(case, u, length, direction, rule.norms.energy);
                let step = CoarseStep::new(case, residual);
                let resultants = Resultants::new(galerkin, Stepped(u, Some(&step)), *potential, &rule.criteria.shares);
                rule.accuracy.record(gain, resultants, fields);
            }
        }
        Ok(gain)
    }

    /// Corrects the reactions, and checks the result once more against its own float64 residual.
    fn finish(&mut self, observe: &mut dyn FnMut(Progress)) -> bool {
        let allowed = self.rule.accuracy.tolerance() * self.rule.norms.energy;
        let step = CoarseStep::new(self.case, &self.residual);
        let mut energy = Stepped(&self.u, Some(&step)).energy(self.case, self.potential);
        let coarse_gain = step.apply(&mut self.u);
        let (iterations, mut is_steady) = (self.rule.progress().iterations, true);
        if self.rule.criteria.residual_tolerance.is_finite() {
            is_steady = self.polish();
            energy = self.rule.norms.energy;
        }
        let correction = self.galerkin.correction(Stepped(&self.u, None), energy);
        self.galerkin.apply(&correction, &mut self.u);
        self.case.solver.remove_rigid_motions(self.case.loads, &mut self.u);
        self.replace_residual();
        // The gain and r·D⁻¹r / λmax are true lower bounds on the error, so either can expose a wrong estimate.
        let from_residual = self.rule.norms.residual_energy / self.case.solver.hierarchy.eigenvalue_bound();
        if self.rule.progress().iterations > iterations {
            observe(self.rule.progress());
        }
        self.rule.accepts_finish(is_steady) && (coarse_gain + correction.gain).max(from_residual) <= allowed
    }

    /// Smooths a residual that is above its bound. Cycles would lower it only as fast as the error, at ten times the cost.
    /// Returns whether the reactions are still those that the stopping rule has judged.
    fn polish(&mut self) -> bool {
        self.replace_residual();
        let Some(degree) = self.rule.begin_polish() else { return true };
        let before = self.resultants();
        let (Solver { body, hierarchy, .. }, step) = (self.case.solver, self.engine.spare());
        hierarchy.level(0).polish(degree, &self.residual.values, step);
        self.u.add_scaled(body.team, self.residual.length(1.0), step);
        self.replace_residual();
        self.rule.accuracy.has_room_for(&before, &self.resultants())
    }

    fn resultants(&self) -> Resultants {
        Resultants::new(&self.galerkin, Stepped(&self.u, None), self.potential, &self.rule.criteria.shares)
    }

    fn replace_residual(&mut self) {
        self.rule.norms = self.residual.replace(self.case, &self.u);
        self.potential = self.rule.norms.energy / 2.0 - self.case.loads.work(self.case.solver.body, &self.u);
    }
}
