//! Flexible conjugate gradients (Notay 2000). Vectors are float32, and all sums are float64.

use super::{Operator, Preconditioner};
use crate::planes::Planes;
use crate::vector::{axpby, dot, parallel_axpby};
use crate::{Failure, NodeVector};

pub struct ConjugateGradients<'a, A, M> {
    pub planes: &'a Planes,
    a: A,
    pub preconditioner: M,
    z: NodeVector,
    /// The search direction of the last step.
    pub p: NodeVector,
    ap: NodeVector,
    /// p·Ap, if the next direction is to be conjugate to p.
    curvature: Option<f64>,
}

/// The solution is to move by α p. That lowers the squared energy norm of the error by α p·r.
pub struct Step {
    pub alpha: f32,
    pub p_r: f64,
    /// r·r after the step.
    pub r_r: f64,
}

impl Step {
    /// Fails unless the two products, whose ratio is α, are positive.
    pub fn check(p_ap: f64, p_r: f64) -> Result<(), Failure> {
        if !(p_ap.is_finite() && p_r.is_finite()) {
            Err(Failure::NotANumber)
        } else if p_ap <= 0.0 {
            Err(Failure::NoStiffness)
        } else if p_r <= 0.0 {
            Err(Failure::IndefinitePreconditioner)
        } else {
            Ok(())
        }
    }
}

/// The number of vectors that the iteration allocates.
pub const VECTORS: usize = 3;

impl<'a, A: Operator, M: Preconditioner> ConjugateGradients<'a, A, M> {
    pub fn new(planes: &'a Planes, a: A, preconditioner: M) -> Self {
        let [z, p, ap] = [(); VECTORS].map(|()| NodeVector::zeros(planes.team, planes.node_count()));
        Self { planes, a, preconditioner, z, p, ap, curvature: None }
    }

    pub fn restart(&mut self) {
        self.curvature = None;
    }

    /// Updates the residual, unless it fails. The caller keeps the solution, which needs more digits than float32 has.
    pub fn step(&mut self, r: &mut [f32]) -> Result<Step, Failure> {
        let Self { planes, a, preconditioner, z, p, ap, curvature } = self;

        // z = M⁻¹ r, and p = z + β p.
        preconditioner.apply(r, z);
        if let Some(p_ap) = curvature.take() {
            parallel_axpby(planes.team, 1.0, z, -planes.dot(z, ap) / p_ap, p);
        } else {
            core::mem::swap(p, z);
        }

        // α = p·r / p·Ap. The residual is orthogonal to the last direction, so p·r is the textbook's r·z.
        let [p_ap, p_r] = a.apply(p, ap, |at, ap| [dot(&p[at.clone()], ap), dot(&p[at.clone()], &r[at])]);
        Step::check(p_ap, p_r)?;
        let alpha = (p_r / p_ap) as f32;
        *curvature = Some(p_ap);

        // r = r − α A p.
        let r_r = planes.update(r, |at, r| {
            axpby(-alpha, &ap[at], 1.0, r);
            dot(r, r)
        });
        Ok(Step { alpha, p_r, r_r })
    }
}
