/// Why a solve gave no solution.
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
    /// Large deformation has turned an element inside out.
    InvertedElement,
    /// Every equilibrium that was found is unstable.
    Unstable,
    /// Forces would set a piece of the body moving. This is one of the loaded nodes, numbered in the whole mesh.
    Unsupported {
        node: usize,
    },
    /// Forces would turn a part of a piece about an edge or a corner. This is one of its loaded nodes.
    DrivenHinge {
        node: usize,
    },
}
