use super::rotations::Rotations;
use crate::krylov::Preconditioner;
use crate::multigrid::{Cycle, Hierarchy};
use crate::{Body, Command, Device, Displacement, NodeVector};
use parallel::Team;

/// The elastic multigrid cycle, on a GPU for as long as there is one.
pub struct ElasticCycle<'a> {
    hierarchy: &'a Hierarchy<'a>,
    device: Option<&'a dyn Device>,
    /// This is made when the CPU first needs it.
    on_cpu: Option<Cycle<'a>>,
    /// For a body that has turned far, with room for the residual in those frames.
    frames: Option<(&'static Team, Rotations, NodeVector)>,
}

impl<'a> ElasticCycle<'a> {
    pub fn new(hierarchy: &'a Hierarchy<'a>, device: Option<&'a dyn Device>) -> Self {
        Self { hierarchy, device, on_cpu: None, frames: None }
    }

    /// Turns the cycle with a body under large deformation.
    pub fn follow(&mut self, body: &Body, u: &Displacement) {
        if body.large_deformation {
            self.frames = None;
            self.frames = Rotations::of(body, u).map(|rotations| (body.team, rotations, body.zeros()));
        }
    }

    pub fn is_turned(&self) -> bool {
        self.frames.is_some()
    }

    fn undeformed(&mut self, r: &[f32], z: &mut NodeVector) {
        self.device =
            self.device.filter(|gpu| gpu.set_residual(r).and_then(|()| gpu.run(Command::Precondition, z)).is_ok());
        if self.device.is_none() {
            self.on_cpu.get_or_insert_with(|| Cycle::new(self.hierarchy)).apply(r, z);
        }
    }
}

impl Preconditioner for ElasticCycle<'_> {
    fn apply(&mut self, r: &[f32], z: &mut NodeVector) {
        let Some((team, rotations, mut turned)) = self.frames.take() else { return self.undeformed(r, z) };
        turned.copy_from_slice(r);
        rotations.turn(team, -1.0, self.hierarchy.weights(), &mut turned);
        self.undeformed(&turned, z);
        rotations.turn(team, 1.0, self.hierarchy.weights(), z);
        self.frames = Some((team, rotations, turned));
    }
}
