//! Constitutive laws at one point: a strain and the old state go in, and the stress and the new state come out.
//!
//! Tensors run xx, yy, zz, yz, zx, xy, and shear strains are engineering strains (γ = 2ε). Stresses are in MPa.
//!
//! ```
//! use material::{ConstitutiveLaw, Elasticity, Plasticity, State, von_mises_stress};
//! let (elasticity, plasticity) = (&Elasticity::isotropic(6829.0, 0.3), Plasticity::new("VonMisesIsotropic", &[50.0]));
//! let bone = ConstitutiveLaw { elasticity, factor: 1.0, plasticity: plasticity.as_ref() };
//! let shear = [0.0, 0.0, 0.0, 0.0, 0.0, 0.05];
//! let yielded = bone.next_state(shear, State::virgin()).unwrap();
//! assert!((von_mises_stress(bone.stress(shear, yielded)) - 50.0).abs() < 1e-9);
//! ```
#![no_std]

mod elasticity;
mod laws;
mod tensor;
#[cfg(test)]
mod tests;

pub use elasticity::{Elasticity, hooke, packed};
pub use laws::Plasticity;
pub use tensor::von_mises_stress;

use parallel::{Number, unrolled};

/// What a point remembers of its history.
#[derive(Clone, Copy)]
pub struct State<N> {
    pub plastic_strain: [N; 6],
}

impl<N: Number> State<N> {
    /// The state of a point that has never yielded.
    #[inline(always)]
    pub fn virgin() -> Self {
        Self { plastic_strain: [N::constant(0.0); 6] }
    }

    #[inline(always)]
    pub fn elastic_strain(self, strain: [N; 6]) -> [N; 6] {
        unrolled!(6, |i| strain[i] - self.plastic_strain[i])
    }
}

#[derive(Clone, Copy)]
pub struct ConstitutiveLaw<'a> {
    /// It must be isotropic if the material yields.
    pub elasticity: &'a Elasticity,
    /// The stiffness C is the elasticity times this.
    pub factor: f64,
    pub plasticity: Option<&'a Plasticity>,
}

impl ConstitutiveLaw<'_> {
    /// σ = C (ε − εᵖ).
    #[inline(always)]
    pub fn stress<N: Number>(&self, strain: [N; 6], state: State<N>) -> [N; 6] {
        let stress = hooke(|entry| N::constant(self.elasticity.0[entry]), state.elastic_strain(strain));
        unrolled!(6, |i| N::constant(self.factor) * stress[i])
    }

    /// The state at this strain, by one backward-Euler step from the old one. None if the step is elastic.
    #[inline(always)]
    pub fn next_state<N: Number>(&self, strain: [N; 6], old: State<N>) -> Option<State<N>> {
        let (lambda, mu) = (self.factor * self.elasticity.entry(0, 1), self.factor * self.elasticity.entry(3, 3));
        let flow = self.plasticity?.flow(laws::Lame { lambda, mu }, old.elastic_strain(strain))?;
        Some(State { plastic_strain: unrolled!(6, |i| old.plastic_strain[i] + flow[i]) })
    }

    /// The largest normal stress that a unit strain along one axis gives.
    #[inline(always)]
    pub fn modulus(&self) -> f64 {
        self.factor * self.elasticity.entry(0, 0).max(self.elasticity.entry(1, 1)).max(self.elasticity.entry(2, 2))
    }
}
