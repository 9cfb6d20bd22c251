use crate::krylov::Preconditioner;
use crate::multigrid::{Cycle, Hierarchy};
use crate::{Command, Device, NodeVector};

/// The elastic multigrid cycle, on a GPU for as long as there is one.
pub struct ElasticCycle<'a> {
    pub hierarchy: &'a Hierarchy<'a>,
    pub device: Option<&'a dyn Device>,
    /// This is made when the CPU first needs it.
    pub on_cpu: Option<Cycle<'a>>,
}

impl Preconditioner for ElasticCycle<'_> {
    fn apply(&mut self, r: &[f32], z: &mut NodeVector) {
        self.device =
            self.device.filter(|gpu| gpu.set_residual(r).and_then(|()| gpu.run(Command::Precondition, z)).is_ok());
        if self.device.is_none() {
            self.on_cpu.get_or_insert_with(|| Cycle::new(self.hierarchy)).apply(r, z);
        }
    }
}
