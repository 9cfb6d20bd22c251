//! What the solver asks of a GPU. `src/engine/webgpu` is the other side, and knows the commands by these names.

/// The device can do no more, and what it held is gone.
#[derive(Clone, Copy, Debug)]
pub struct Lost;

/// Vectors are in the units of the hierarchy.
#[derive(Clone, Copy, Debug)]
pub enum Command {
    /// Begins a level. The finest begins a new hierarchy.
    AddLevel,
    /// Adds some planes to the level last begun.
    AddSlab,
    /// Adds some rows to one of the factors of the coarsest level's inverse.
    AddFactor,
    EndHierarchy,
    SetResidual,
    /// Takes a step of conjugate gradients, and answers with p·Kp, p·r, α and r·r. α is 0 unless both products are positive.
    Step,
    /// The same along a direction that is not conjugate to the last.
    Restart,
    /// Answers with one multigrid cycle on the residual.
    Precondition,
    ReadResidual,
    /// Answers with the sum of the steps since it was last taken.
    TakeCorrection,
}

pub trait Device: Sync {
    /// The size that no buffer should exceed, unless a single plane needs more.
    fn buffer_bytes(&self) -> usize;
    /// Hands over an array for the next command, under the name that the shaders know it by.
    fn send(&self, name: &str, words: &[u32]);
    /// Waits for the answer. Once a command has failed, all later ones do.
    fn run(&self, command: Command, answer: &mut [f32]) -> Result<(), Lost>;

    fn set_residual(&self, residual: &[f32]) -> Result<(), Lost> {
        self.send("residual", bytemuck::cast_slice(residual));
        self.run(Command::SetResidual, &mut [])
    }
}
