//! Where the steps of conjugate gradients are taken: on the CPU, or on a GPU until it is lost.

use super::conjugate::{ConjugateGradients, Step, check_products};
use super::residual::Residual;
use super::{Failure, Loads, Solver};
use crate::device::{Device, Lost, Readable};
use crate::vector::NodeVector;

pub enum Stepper<'a> {
    Cpu(ConjugateGradients),
    Device(DeviceSteps<'a>),
}

/// The device adds up its steps in float32. The displacement and the residual here lag behind until it is settled.
pub struct DeviceSteps<'a> {
    device: &'a dyn Device,
    correction: NodeVector<f32>,
    has_residual: bool,
    /// Whether the device holds steps that the displacement lacks.
    is_ahead: bool,
    restarts: bool,
}

impl<'a> Stepper<'a> {
    pub fn new(solver: &Solver<'a>) -> Self {
        let Some(device) = solver.device else { return Self::on_cpu(solver) };
        let correction = NodeVector::zeros(solver.team, solver.hierarchy.fine.body.node_count());
        Self::Device(DeviceSteps { device, correction, has_residual: false, is_ahead: false, restarts: true })
    }

    pub fn on_cpu(solver: &Solver) -> Self {
        Self::Cpu(ConjugateGradients::new(solver.team, &solver.hierarchy))
    }

    pub fn restart(&mut self) {
        match self {
            Self::Cpu(cg) => cg.restart(),
            Self::Device(steps) => steps.restarts = true,
        }
    }

    /// Whether there is a way to go on after this failure. Only the CPU can damp its cycle, so it takes over.
    pub fn recover(&mut self, solver: &Solver, failure: Failure) -> bool {
        if !matches!(failure, Failure::NoStiffness | Failure::IndefinitePreconditioner) {
            return false;
        }
        if matches!(self, Self::Device(_)) {
            *self = Self::on_cpu(solver);
        }
        match self {
            Self::Cpu(cg) => cg.recover(),
            Self::Device(_) => false,
        }
    }

    pub fn step(
        &mut self,
        solver: &Solver,
        loads: &Loads,
        u: &mut [f64],
        residual: &mut Residual,
    ) -> Result<Result<Step, Failure>, Lost> {
        let steps = match self {
            Self::Cpu(cg) => return Ok(cg.step(solver.team, &solver.hierarchy, loads, u, residual)),
            Self::Device(steps) => steps,
        };
        if !core::mem::replace(&mut steps.has_residual, true) {
            steps.device.set_residual(&residual.values)?;
        }
        steps.is_ahead = true;
        let scalars = steps.device.step(core::mem::take(&mut steps.restarts))?;
        Ok(check_products(scalars.p_kp.into(), scalars.p_r.into()).map(|()| {
            let length = f64::from(scalars.length) * residual.unit / solver.hierarchy.fine.unit;
            let gain = length * f64::from(scalars.p_r) * residual.unit;
            // Exact for displacements alone, or forces alone from rest. The next float64 residual mends the rest.
            let work = if loads.forces.is_empty() { 0.0 } else { gain };
            Step { length, gain, work, squared_residual: f64::from(scalars.r_r) * residual.unit * residual.unit }
        }))
    }

    /// Brings `u` up to date after a step, and returns how it moved: a length, mm, times a direction.
    pub fn follow(
        &mut self,
        solver: &Solver,
        step: &Step,
        u: &mut [f64],
        unit: f64,
    ) -> Result<(f64, &NodeVector<f32>), Lost> {
        match self {
            Self::Cpu(cg) => Ok((step.length, &cg.direction)),
            Self::Device(steps) => Ok((steps.add_correction(solver, u, unit)?, &steps.correction)),
        }
    }

    /// Brings `u` and the residual up to date, so that the residual can be checked and replaced.
    pub fn settle(&mut self, solver: &Solver, u: &mut [f64], residual: &mut Residual) -> Result<(), Lost> {
        let Self::Device(steps) = self else { return Ok(()) };
        steps.has_residual = false;
        if steps.is_ahead {
            steps.add_correction(solver, u, residual.unit)?;
        }
        steps.device.read(Readable::Residual, &mut residual.values)
    }
}

impl DeviceSteps<'_> {
    /// `unit` is the residual's. Returns the length, mm, that one unit of the correction stands for.
    fn add_correction(&mut self, solver: &Solver, u: &mut [f64], unit: f64) -> Result<f64, Lost> {
        self.device.read(Readable::Correction, &mut self.correction)?;
        self.is_ahead = false;
        let (correction, length) = (&self.correction, unit / solver.hierarchy.fine.unit);
        let overflows = solver.team.sum(u.len(), |range| f64::from(correction[range].iter().any(|x| !x.is_finite())));
        // A step that overflowed has already failed, and must not spoil the last good iterate.
        if overflows == 0.0 {
            solver.team.update(u, |range, u| {
                u.iter_mut().zip(&correction[range]).for_each(|(u, &step)| *u += length * f64::from(step));
            });
        }
        Ok(length)
    }
}
