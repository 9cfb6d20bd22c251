//! Flexible conjugate gradients (Notay 2000) in two work vectors. They are float32, and all sums are float64.

use super::{Operator, Preconditioner};
use crate::planes::Planes;
use crate::vector::{axpby, dot, parallel_axpby};
use crate::{Failure, NodeVector};

/// A p is not kept, so the β that makes directions conjugate costs a product. While r·z falls to this share in each step, the
/// textbook's ratio of the two does as well. In a slower solve it can jam, if the preconditioner is not quite linear.
const BRISK: f64 = 0.5;

pub struct ConjugateGradients<'a, A, M> {
    pub planes: &'a Planes,
    a: A,
    pub preconditioner: M,
    /// Within a step it holds z, and then A p.
    pub spare: NodeVector,
    /// The search direction of the last step.
    pub p: NodeVector,
    /// p·Ap, if the next direction is to be conjugate to p.
    curvature: Option<f64>,
    /// p·r before the last step, if the residual is still the one that the step left.
    descent: Option<f64>,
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
pub const VECTORS: usize = 2;

impl<'a, A: Operator, M: Preconditioner> ConjugateGradients<'a, A, M> {
    pub fn new(planes: &'a Planes, a: A, preconditioner: M) -> Self {
        let [spare, p] = [(); VECTORS].map(|()| NodeVector::zeros(planes.team, planes.node_count()));
        Self { planes, a, preconditioner, spare, p, curvature: None, descent: None }
    }

    pub fn restart(&mut self) {
        self.curvature = None;
    }

    /// The next direction is made conjugate explicitly, as it must be if the residual is replaced or rescaled.
    pub fn break_recurrence(&mut self) {
        self.descent = None;
    }

    /// Updates the residual, unless it fails. The caller keeps the solution, which needs more digits than float32 has.
    pub fn step(&mut self, r: &mut [f32]) -> Result<Step, Failure> {
        let Self { planes, a, preconditioner, spare: z, p, curvature, descent } = self;

        // z = M⁻¹ r, and p = z + β p.
        preconditioner.apply(r, z);
        let textbook = descent.take().map(|p_r| planes.dot(z, r) / p_r).filter(|beta| (0.0..BRISK).contains(beta));
        if let Some(p_ap) = curvature.take() {
            let beta = textbook.unwrap_or_else(|| -a.coupling(p, z) / p_ap);
            parallel_axpby(planes.team, 1.0, z, beta, p);
        } else {
            core::mem::swap(p, z);
        }

        // α = p·r / p·Ap is the best length along any direction, so the gain is exact even if M is not linear.
        let ap = z;
        let [p_ap, p_r] = a.apply(p, ap, |at, ap| [dot(&p[at.clone()], ap), dot(&p[at.clone()], &r[at])]);
        Step::check(p_ap, p_r)?;
        let alpha = (p_r / p_ap) as f32;
        (*curvature, *descent) = (Some(p_ap), Some(p_r));

        // r = r − α A p.
        let r_r = planes.update(r, |at, r| {
            axpby(-alpha, &ap[at], 1.0, r);
            dot(r, r)
        });
        Ok(Step { alpha, p_r, r_r })
    }
}
