//! Where the steps of conjugate gradients are taken: on the CPU, or on a GPU until it is lost.

use crate::krylov::{ConjugateGradients, Step};
use crate::multigrid::{Cycle, Level};
use crate::solve::residual::Residual;
use crate::{Command, Device, Displacement, Failure, Lost, NodeVector, Solver};
use core::ops::Range;
use parallel::Team;

pub enum Engine<'a> {
    Cpu(ConjugateGradients<'a, Level<'a>, Cycle<'a>>),
    Gpu(Gpu<'a>),
}

/// The device adds up its steps in float32. The displacement and the residual here lag behind until they are read back.
pub struct Gpu<'a> {
    team: &'a Team,
    device: &'a dyn Device,
    correction: NodeVector,
    has_residual: bool,
    /// Whether the device holds steps that the displacement lacks.
    is_ahead: bool,
    next_step: Command,
}

impl<'a> Engine<'a> {
    pub fn new(solver: &'a Solver) -> Self {
        let Some(device) = solver.device else { return Self::on_cpu(solver) };
        let (team, correction) = (solver.body.team, solver.body.zeros());
        Self::Gpu(Gpu { team, device, correction, has_residual: false, is_ahead: false, next_step: Command::Restart })
    }

    pub fn on_cpu(Solver { body, hierarchy, .. }: &'a Solver) -> Self {
        let (stiffness, cycle) = (hierarchy.level(0), Cycle::new(hierarchy));
        Self::Cpu(ConjugateGradients::new(body.planes(), stiffness, cycle))
    }

    pub fn restart(&mut self) {
        match self {
            Self::Cpu(cg) => cg.restart(),
            Self::Gpu(gpu) => gpu.next_step = Command::Restart,
        }
    }

    /// A GPU keeps K p, and makes every direction conjugate explicitly.
    pub fn break_recurrence(&mut self) {
        if let Self::Cpu(cg) = self {
            cg.break_recurrence();
        }
    }

    /// Starts afresh with a more damped cycle, if there is one. Only the CPU can damp its cycle, so it takes over.
    pub fn raise_damping(&mut self, solver: &'a Solver) -> bool {
        let Self::Cpu(cg) = self else {
            *self = Self::on_cpu(solver);
            return self.raise_damping(solver);
        };
        cg.restart();
        cg.preconditioner.raise_damping()
    }

    pub fn step(&mut self, u: &mut Displacement, residual: &mut Residual) -> Result<Result<Step, Failure>, Lost> {
        let gpu = match self {
            Self::Cpu(cg) => {
                let step = cg.step(&mut residual.values);
                return Ok(step.inspect(|step| u.add_scaled(cg.planes.team, residual.length(step.alpha), &cg.p)));
            }
            Self::Gpu(gpu) => gpu,
        };
        if !core::mem::replace(&mut gpu.has_residual, true) {
            gpu.device.set_residual(&residual.values)?;
        }
        gpu.is_ahead = true;
        let mut answer = [0.0; 4];
        gpu.device.run(core::mem::replace(&mut gpu.next_step, Command::Step), &mut answer)?;
        let [p_kp, p_r, alpha, r_r] = answer;
        Ok(Step::check(p_kp.into(), p_r.into()).map(|()| Step { alpha, p_r: p_r.into(), r_r: r_r.into() }))
    }

    /// Brings `u` up to date after a step, and returns how it moved: a length, mm, times a direction.
    pub fn last_change(&mut self, alpha: f32, u: &mut Displacement, r: &Residual) -> Result<(f64, &NodeVector), Lost> {
        match self {
            Self::Cpu(cg) => Ok((r.length(alpha), &cg.p)),
            Self::Gpu(gpu) => gpu.add_correction(u, r).map(|()| (r.length(1.0), &gpu.correction)),
        }
    }

    /// A vector with any content, which the next step does not need.
    pub fn spare(&mut self) -> &mut NodeVector {
        match self {
            Self::Cpu(cg) => &mut cg.spare,
            Self::Gpu(gpu) => &mut gpu.correction,
        }
    }

    /// Brings the residual up to date after a step.
    pub fn read_residual(&self, residual: &mut Residual) -> Result<(), Lost> {
        let Self::Gpu(gpu) = self else { return Ok(()) };
        gpu.device.run(Command::ReadResidual, &mut residual.values)
    }

    /// Brings `u` and the residual up to date, so that the residual can be checked and replaced.
    pub fn synchronize(&mut self, u: &mut Displacement, residual: &mut Residual) -> Result<(), Lost> {
        self.break_recurrence();
        let Self::Gpu(gpu) = self else { return Ok(()) };
        gpu.has_residual = false;
        if gpu.is_ahead {
            gpu.add_correction(u, residual)?;
        }
        self.read_residual(residual)
    }
}

impl Gpu<'_> {
    fn add_correction(&mut self, u: &mut Displacement, residual: &Residual) -> Result<(), Lost> {
        self.device.run(Command::TakeCorrection, &mut self.correction)?;
        self.is_ahead = false;
        let overflows = |range: Range<usize>| f64::from(self.correction[range].iter().any(|x| !x.is_finite()));
        // A step that overflowed has already failed, and must not spoil the last good iterate.
        if self.team.sum(u.len(), overflows) == 0.0 {
            u.add_scaled(self.team, residual.length(1.0), &self.correction);
        }
        Ok(())
    }
}
